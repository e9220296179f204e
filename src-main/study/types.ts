import type { FindingKind } from '../../src-workers/findings';
import type { InputFile } from '../formats/input-file';
import type { ControlTag, Meter } from '../formats/meters/meter';
import type { Network } from '../../src-workers/network/model';
import type { NetworkChange } from '../../src-workers/network/schedule';
import type { Spectrum } from '../../src-workers/cleaning/cleaner';
import type { SnapshotVerdict } from '../../src-workers/window';
import type { Stage } from '../pool/progress';
import type { History } from '../formats/history/history';

/** Everything an estimate is made from. */
export interface StudyInputs {
  network: Network;
  history: History;
  /** Sorted by kind, in the order of MEASUREMENT_KINDS. Every per-meter array of a result follows this order. */
  meters: Meter[];
  controlTags: ControlTag[];
  /** An earlier run's values, to apply before anything else. Of several for one parameter, the latest counts. */
  calibration?: CalibratedValue[];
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
  /** The index of the branch it concerns, if it concerns one. */
  branch?: number;
  /** How far the fault, left as it is, would move the state: the largest change of a magnitude or an angle. */
  effectPu?: number;
  detail: string;
}

/** A row of calibration.csv. A meter reads `ratio` × the truth turned by `phase`, plus `offset`. */
export interface CalibratedValue {
  fromMs: number;
  toMs: number;
  /** A meter's tag, or `Tap_<branch>`, `Shunt_<bus>`, `Status_<branch>`, `R_<branch>`, `X_`, `B_` or `G_`. */
  subject: string;
  parameter: 'ratio' | 'phase' | 'offset' | 'tap' | 'shift' | 'shunt' | 'status' | 'r' | 'x' | 'b' | 'g';
  /** What the files and tags say, and what was fitted with its standard deviation, all in `unit`. */
  filed: number;
  estimated: number;
  sigma: number;
  unit: string;
}

/**
 * The estimates for consecutive snapshots, one a row; NaN where there is none. The arrays lie in shared memory that
 * the next window reuses, so whoever keeps them copies them.
 */
export interface WindowResult {
  /** The index in the history of its first snapshot. */
  firstSnapshot: number;
  timesMs: Float64Array;
  /** The network as solved, with what was logged and what was found: `networkAt(network, changes, row)`. */
  changes: NetworkChange[];
  /** The σ that was used, one a meter. */
  sigmaPu: Float64Array;
  /** One column a meter: the readings before any repair, what WLS was given, and h(x̂). */
  rawPu: Float64Array;
  cleanedPu: Float64Array;
  estimatedPu: Float64Array;
  /** One column a bus. */
  vmPu: Float64Array;
  vaRad: Float64Array;
  /** Two columns, P and Q, for each of `tiesOf(network)`: what `BranchFlows` needs besides the voltages. */
  tieFlowsPu: Float64Array;
  /** Standard deviations of the errors: one column a bus, and two a branch, for its Pf and Qf. NaN where unknown. */
  vmSigmaPu: Float32Array;
  vaSigmaRad: Float32Array;
  flowSigmaPu: Float32Array;
  calibration: CalibratedValue[];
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
