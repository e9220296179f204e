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

/** A tag that is 1 while a branch is closed and 0 while it is open. */
export interface StatusTag {
  tag: string;
  tagIndex: number;
  branch: number;
}
