export type FindingKind =
  | 'spike'
  | 'gap'
  | 'silent'
  | 'reversed'
  | 'mis-scaled'
  | 'frozen'
  | 'bias'
  | 'sigma'
  | 'bad-data'
  | 'critical'
  | 'event'
  | 'topology'
  | 'tap'
  | 'shunt'
  | 'status'
  | 'impedance'
  | 'misfit'
  | 'zero-injection'
  | 'unobservable'
  | 'ill-conditioned'
  | 'not-converged'
  | 'implausible';

/** Something that needs attention in a window, over the snapshots `first` to `last` of that window, both included. */
export interface WindowFinding {
  kind: FindingKind;
  first: number;
  last: number;
  /** The index of the meter it concerns, if it concerns one. */
  meter?: number;
  /** The indices of the buses it concerns. */
  buses?: number[];
  /** The index of the branch it concerns. */
  branch?: number;
  /** Its tag when it concerns no meter, such as `Tap_12`. */
  tag?: string;
  /** How far the fault, left as it is, would move the state: the largest change of a magnitude or an angle. */
  effectPu?: number;
  detail: string;
}
