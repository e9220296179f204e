import type { MeteredNetwork } from './network/measurements';
import type { Arena } from './shared/arena';
import type { SharedValue } from './shared/value';

/** What a cell of `Window.readingsPu` holds. */
export const Quality = {
  /** An independent sample. */
  measured: 0,
  /** No reading. The cell is NaN until holes are filled, and stays NaN if the meter has no reading in the window. */
  missing: 1,
  /** Held or interpolated from another time by the historian or by alignment, so not an independent sample. */
  held: 2,
  /** A reading judged bad, and replaced like a missing one. */
  rejected: 3,
} as const;

/**
 * Consecutive snapshots with one topology. Every array lies in `arena`, so a window goes to a worker by reference.
 * Matrices hold one snapshot a row: meter m at snapshot t is `[t * meterCount + m]`.
 */
export interface Window {
  arena: Arena;
  /** Branches are in service as the Status tags have them. Measurements are sorted by kind, one a meter. */
  grid: SharedValue<MeteredNetwork>;
  meterCount: number;
  snapshotCount: number;
  timesMs: Float64Array;
  /** Scaled, with the given bias removed. */
  readingsPu: Float64Array;
  quality: Uint8Array;
  /** One a meter. NaN, until the window is prepared, where it has to be estimated. */
  sigmaPu: Float64Array;
  /** The snapshots to estimate. The others are only context for cleaning. */
  outputFirst: number;
  outputCount: number;
}

/** What WLS is given, one row an output snapshot. */
export interface Cleaned {
  /** NaN leaves the meter out. */
  valuesPu: Float64Array;
  /** Multiplies 1/σ², cell by cell. Absent when every factor is 1. */
  weightFactors?: Float32Array;
}

export interface ChiSquare {
  value: number;
  degreesOfFreedom: number;
  limit: number;
  passed: boolean;
}

export interface SnapshotVerdict {
  /**
   * `partial`: some islands or buses are solved, and the others are NaN. `implausible`: the best fit is no state that a
   * network can be in, or misses many of the readings by far.
   */
  status: 'solved' | 'partial' | 'unobservable' | 'ill-conditioned' | 'not-converged' | 'implausible';
  iterations: number;
  /** The largest change of any state variable in the last iteration. */
  lastStepPu: number;
  /** χ² as read: of the readings as they came, on the network as filed and logged. Null with no redundancy or fit. */
  chiSquare: ChiSquare | null;
  /** χ² as accepted: without the readings left out, and with the corrections made. Version 1 of a study has none. */
  chiSquareAccepted?: ChiSquare | null;
}

/** One row an output snapshot. Whatever was not solved is NaN. */
export interface States {
  /** One column a bus. */
  vmPu: Float64Array;
  vaRad: Float64Array;
  /** h(x̂), one column a meter. */
  estimatedPu: Float64Array;
}
