import type { FindingKind } from '../../src-workers/findings';
import type { Measurement } from '../../src-workers/network/measurements';
import type { Network } from '../../src-workers/network/model';
import type { Spectrum } from '../../src-workers/cleaning/cleaner';
import type { SnapshotVerdict } from '../../src-workers/window';
import type { Stage } from '../pool/progress';
import type { History } from './history';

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

export interface InputFile {
  role: 'network' | 'measurements' | 'meters';
  path: string;
  sha256: string;
}

/** Everything an estimate is made from. */
export interface StudyInputs {
  network: Network;
  history: History;
  /** Sorted by kind, in the order of MEASUREMENT_KINDS. Every per-meter array of a result follows this order. */
  meters: Meter[];
  statusTags: StatusTag[];
  /** Empty when the inputs came as arrays. */
  files: InputFile[];
  /** What the readers left out or assumed, one sentence each. */
  warnings: string[];
}

export interface Finding {
  kind: FindingKind;
  fromMs: number;
  toMs: number;
  /** Empty when it concerns no single tag. */
  tag: string;
  /** The numbers of the buses it concerns. */
  busIds: number[];
  detail: string;
}

/**
 * The estimates for consecutive snapshots, one a row; NaN where there is none. The arrays lie in shared memory that
 * the next window reuses, so whoever keeps them copies them.
 */
export interface WindowResult {
  /** The index in the history of its first snapshot. */
  firstSnapshot: number;
  timesMs: Float64Array;
  /** Indices of the branches that are out of service in this window. */
  openBranches: number[];
  /** The σ that was used, one a meter. */
  sigmaPu: Float64Array;
  /** One column a meter: the readings before any repair, what WLS was given, and h(x̂). */
  rawPu: Float64Array;
  cleanedPu: Float64Array;
  estimatedPu: Float64Array;
  /** One column a bus. */
  vmPu: Float64Array;
  vaRad: Float64Array;
  verdicts: SnapshotVerdict[];
  findings: Finding[];
  spectra: Spectrum[];
  warnings: string[];
}

export interface RunTotals {
  snapshots: number;
  /** Snapshots with any status but `solved`. */
  unsolved: number;
  /** Wall time. */
  seconds: Record<Stage, number>;
  /** The most shared memory in use at once. */
  sharedMemoryBytes: number;
  warnings: string[];
}
