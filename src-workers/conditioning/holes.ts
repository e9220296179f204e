import type { TaskContext } from '../task-context';
import { IMPOSSIBLE_PU } from '../units/scale';
import { Quality, type Window } from '../window';
import type { Range } from './series';

export const isHole = (mark: number): boolean => mark === Quality.missing || mark === Quality.rejected;

/** Adding keeps up with memory, where testing each cell does not, and a NaN or an absurd term shows in the sum. */
function areAllReadings(values: Float64Array, from: number, to: number): boolean {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let cell = from;
  for (; cell + 4 <= to; cell += 4) {
    a += Math.abs(values[cell]);
    b += Math.abs(values[cell + 1]);
    c += Math.abs(values[cell + 2]);
    d += Math.abs(values[cell + 3]);
  }
  for (; cell < to; cell++) a += Math.abs(values[cell]);
  return a + b + c + d <= IMPOSSIBLE_PU;
}

export interface HoleCensus {
  /** Meters with a missing reading. */
  holed: number[];
  /** Snapshots with no reading at all. */
  emptySnapshots: number[];
}

/** Marks the cells of these snapshots that hold no reading. */
export function markHoles(
  { window, snapshots }: { window: Window; snapshots: Range },
  context: TaskContext,
): HoleCensus {
  const { meterCount, readingsPu, quality } = window;
  const isHoled = new Uint8Array(meterCount);
  const emptySnapshots: number[] = [];
  for (let snapshot = snapshots.first; snapshot < snapshots.first + snapshots.count; snapshot++) {
    context.checkpoint();
    const row = snapshot * meterCount;
    if (areAllReadings(readingsPu, row, row + meterCount)) continue;
    let holes = 0;
    for (let meter = 0; meter < meterCount; meter++) {
      if (Math.abs(readingsPu[row + meter]) <= IMPOSSIBLE_PU) continue;
      readingsPu[row + meter] = NaN;
      quality[row + meter] = Quality.missing;
      isHoled[meter] = 1;
      holes++;
    }
    if (holes === meterCount) emptySnapshots.push(snapshot);
  }
  return { holed: [...isHoled.keys()].filter((meter) => isHoled[meter]), emptySnapshots };
}

/** The most readings averaged on each side of a hole. A wider hole takes more, so that one reading's noise does not fill it. */
const ANCHOR_READINGS = 8;

/** The mean of up to `count` unbroken readings, going from `snapshot` in the direction `step`. */
function anchorPu(window: Window, meter: number, snapshot: number, step: number, count: number): number {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  let sumPu = 0;
  let taken = 0;
  for (let at = snapshot; taken < count && at >= 0 && at < snapshotCount; at += step, taken++) {
    if (isHole(quality[at * meterCount + meter])) break;
    sumPu += readingsPu[at * meterCount + meter];
  }
  return sumPu / taken;
}

/** Fills the cells between the snapshots `before` and `after`, either of which may lie outside the window. */
function fillBetween(window: Window, meter: number, before: number, after: number): void {
  const { meterCount, snapshotCount, readingsPu, timesMs } = window;
  const count = Math.min(ANCHOR_READINGS, Math.ceil((after - before - 1) / 2));
  const beforePu = anchorPu(window, meter, before, -1, count);
  const afterPu = anchorPu(window, meter, after, 1, count);
  const bridged = before >= 0 && after < snapshotCount;
  for (let snapshot = before + 1; snapshot < after; snapshot++) {
    const share = bridged ? (timesMs[snapshot] - timesMs[before]) / (timesMs[after] - timesMs[before]) : NaN;
    const edgePu = before < 0 ? afterPu : beforePu;
    readingsPu[snapshot * meterCount + meter] = bridged ? beforePu + share * (afterPu - beforePu) : edgePu;
  }
}

/** Calls `visit` with the snapshots on either side of each run of missing or rejected cells. */
export function forEachHole(
  { meterCount, snapshotCount, quality }: Window,
  meters: number[],
  context: TaskContext,
  visit: (meter: number, before: number, after: number) => void,
): void {
  const lastKept = new Int32Array(meters.length).fill(-1);
  for (let snapshot = 0; snapshot <= snapshotCount; snapshot++) {
    context.progress(snapshot / snapshotCount);
    for (let lane = 0; lane < meters.length; lane++) {
      if (snapshot < snapshotCount && isHole(quality[snapshot * meterCount + meters[lane]])) continue;
      if (lastKept[lane] < snapshot - 1) visit(meters[lane], lastKept[lane], snapshot);
      lastKept[lane] = snapshot;
    }
  }
}

/** Fills missing and rejected cells by interpolation in time. A meter with no reading left becomes NaN throughout. */
export function fillHoles({ window, meters }: { window: Window; meters: number[] }, context: TaskContext): void {
  forEachHole(window, meters, context, (meter, before, after) => fillBetween(window, meter, before, after));
}

/** Makes rejected cells NaN, as missing ones are, for plain WLS to leave out. */
export function emptyHoles({ window, meters }: { window: Window; meters: number[] }, context: TaskContext): void {
  forEachHole(window, meters, context, (meter, before, after) => {
    for (let snapshot = before + 1; snapshot < after; snapshot++)
      window.readingsPu[snapshot * window.meterCount + meter] = NaN;
  });
}

/** 1/noise², but 0 for a meter that has no reading in these snapshots. */
export function presentWeights(
  { meterCount, quality }: Window,
  { first, count }: Range,
  noisePu: Float64Array,
): Float64Array {
  return noisePu.map((noise, meter) => {
    for (let snapshot = first; snapshot < first + count; snapshot++)
      if (!isHole(quality[snapshot * meterCount + meter])) return 1 / noise ** 2;
    return 0;
  });
}
