import { allocate } from '../shared/arena';
import type { TaskContext } from '../task-context';
import { forEachHole, hasHoles, isHole, type Window } from '../window';

/** A filled value counts as a reading with ten times the σ: enough to keep a bus observable, too little to mislead. */
const FILLED_WEIGHT = 0.01;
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

/**
 * A matrix method needs every cell, so this interpolates the holes in time, into their own cells, whose marks say that they are no readings.
 * A meter with no reading stays NaN throughout.
 */
export function fillHoles({ window }: { window: Window }, context: TaskContext): void {
  forEachHole(window, context, (meter, before, after) => fillBetween(window, meter, before, after));
}

/** WLS's weight factors for the output snapshots, or nothing when no cell of them was filled in. */
export function filledCellWeights({ window }: { window: Window }): Float32Array | undefined {
  const { arena, meterCount, outputFirst, outputCount } = window;
  const quality = window.quality.subarray(outputFirst * meterCount, (outputFirst + outputCount) * meterCount);
  if (!hasHoles(quality)) return undefined;
  const factors = allocate(arena, Float32Array, quality.length);
  for (let cell = 0; cell < quality.length; cell++) factors[cell] = isHole(quality[cell]) ? FILLED_WEIGHT : 1;
  return factors;
}
