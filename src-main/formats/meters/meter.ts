import type { Measurement } from '../../../src-workers/network/measurements';

/** A tag tied to the network. In per unit, a reading is `(value − bias) * puPerUnit`. */
export interface Meter extends Measurement {
  tag: string;
  /** Its index in `History.tags`. */
  tagIndex: number;
  unit: string;
  /** Includes the meter's `scale`, so it is negative for a meter declared reversed. */
  puPerUnit: number;
  /** In the meter's unit; or a share of its mean absolute reading; or null, to have it estimated. */
  sigma: number | { share: number } | null;
  /** In the meter's unit. */
  bias: number;
}

export const CONTROL_KINDS = ['Status', 'StatusFrom', 'StatusTo', 'Tap', 'Shunt'] as const;

/** A tag that logs a setting of the network. A status is 1 while closed and 0 while open. */
export interface ControlTag {
  tag: string;
  tagIndex: number;
  kind: (typeof CONTROL_KINDS)[number];
  /** The index of a bus for a Shunt, and otherwise of a branch. */
  element: number;
  /** For a Shunt: an index into `shunts`, if the tag is of one bank alone. A tag in `step` always is. */
  device?: number;
  /** Empty for a status; `ratio`, `deg` or `step` for a Tap; `Mvar` or `step` for a Shunt. */
  unit: string;
  /** What a reading is multiplied by to be in that unit. */
  scale: number;
}

export const isControlKind = (kind: string | undefined): kind is ControlTag['kind'] =>
  CONTROL_KINDS.includes(kind as ControlTag['kind']);

export const isStatusKind = (kind: string): boolean => kind.startsWith('Status');
