export type FindingKind =
  | 'spike'
  | 'gap'
  | 'silent'
  | 'reversed'
  | 'mis-scaled'
  | 'frozen'
  | 'bias'
  | 'sigma'
  | 'event'
  | 'topology'
  | 'bad-data'
  | 'critical'
  | 'unobservable'
  | 'ill-conditioned'
  | 'not-converged';

/** Something that needs attention in a window, over the snapshots `first` to `last` of that window, both included. */
export interface WindowFinding {
  kind: FindingKind;
  first: number;
  last: number;
  /** The index of the meter it concerns, if it concerns one. */
  meter?: number;
  /** The indices of the buses it concerns. */
  buses?: number[];
  detail: string;
}
