import type { MeteredNetwork } from './network/measurements';
import type { NetworkChange } from './network/schedule';
import type { Arena } from './shared/arena';
import { readShared, type SharedValue } from './shared/value';
import type { TaskContext } from './task-context';

/** What a cell of `Window.readingsPu` holds. */
export const Quality = {
  /** An independent sample. */
  measured: 0,
  /** No reading. The cell is NaN. */
  missing: 1,
  /** Held or interpolated from another time by the historian or by alignment, so not an independent sample. */
  held: 2,
  /** A reading judged bad, which counts as missing whatever the cell holds. */
  rejected: 3,
} as const;

/**
 * Consecutive snapshots. A stage never changes a window: it returns another. Every array lies in `arena`, so a window goes to a worker by reference.
 * Matrices hold one snapshot a row: meter m at snapshot t is `[t * meterCount + m]`.
 */
export interface Window {
  arena: Arena;
  /** The network as filed. Measurements are sorted by kind, one a meter. */
  grid: SharedValue<MeteredNetwork>;
  /** How the network differs from the file in time, counted from the window's first snapshot. */
  changes?: SharedValue<NetworkChange[]>;
  /** The buses whose injection is held at zero, besides the internal ones. */
  zeroBuses?: number[];
  meterCount: number;
  snapshotCount: number;
  timesMs: Float64Array;
  /** Scaled, with the given bias removed. */
  readingsPu: Float64Array;
  quality: Uint8Array;
  /** One a meter. NaN, until the meters are profiled, where it has to be estimated. */
  sigmaPu: Float64Array;
  /** The snapshots to estimate. The others are only context for cleaning. */
  outputFirst: number;
  outputCount: number;
}

export const isHole = (mark: number): boolean => mark === Quality.missing || mark === Quality.rejected;
/** A Buffer searches by `memchr`, several times as fast as a typed array does, but takes a while to make. */
export const hasMark = (marks: Uint8Array, mark: number): boolean =>
  (marks.length < 256 ? marks : Buffer.from(marks.buffer, marks.byteOffset, marks.length)).includes(mark);
export const hasHoles = (marks: Uint8Array): boolean =>
  hasMark(marks, Quality.missing) || hasMark(marks, Quality.rejected);

/** Writes a snapshot's readings, with NaN in its holes. */
export function readingsAt({ readingsPu, quality, meterCount }: Window, snapshot: number, valuesPu: Float64Array) {
  const [first, end] = [snapshot * meterCount, (snapshot + 1) * meterCount];
  const marks = quality.subarray(first, end);
  valuesPu.set(readingsPu.subarray(first, end));
  if (hasHoles(marks)) for (let meter = 0; meter < meterCount; meter++) if (isHole(marks[meter])) valuesPu[meter] = NaN;
  return valuesPu;
}

/** Calls `visit` with the snapshots on either side of each run of missing or rejected cells. */
export function forEachHole(
  { meterCount, snapshotCount, quality }: Window,
  context: TaskContext,
  visit: (meter: number, before: number, after: number) => void,
): void {
  const lastKept = new Int32Array(meterCount).fill(-1);
  for (let snapshot = 0; snapshot <= snapshotCount; snapshot++) {
    context.progress(snapshot / snapshotCount);
    for (let meter = 0; meter < meterCount; meter++) {
      if (snapshot < snapshotCount && isHole(quality[snapshot * meterCount + meter])) continue;
      if (lastKept[meter] < snapshot - 1) visit(meter, lastKept[meter], snapshot);
      lastKept[meter] = snapshot;
    }
  }
}

/** What WLS is given, one row an output snapshot. */
export interface Cleaned {
  /** NaN leaves the meter out. */
  valuesPu: Float64Array;
  /** States that nearly fit the values, if the method has them, but for the uncleaned snapshots. */
  states?: Float64Array;
  /** Multiplies 1/σ², cell by cell. Absent when every factor is 1. */
  weightFactors?: Float32Array;
  /** The share of the noise's variance that is left, laid out as `ErrorVariances`. Absent if the method cannot say. */
  keptShares?: Float64Array;
  /** 1 for each snapshot that follows its readings, and so keeps all of their noise. */
  isUncleaned?: Uint8Array;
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
  /** Two columns, P and Q, for each tie. */
  tieFlowsPu: Float64Array;
  /** Standard deviations of the errors: one column a bus, and two a branch. */
  vmSigmaPu: Float32Array;
  vaSigmaRad: Float32Array;
  flowSigmaPu: Float32Array;
}

export const changesOf = ({ changes }: Pick<Window, 'changes'>): NetworkChange[] =>
  changes ? readShared(changes) : [];

/** The snapshots at which a breaker, a tap or a shunt has just moved. */
export const changeTimes = (window: Window): Set<number> =>
  new Set(changesOf(window).flatMap(({ first }) => first || []));
