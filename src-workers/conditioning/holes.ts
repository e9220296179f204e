import type { TaskContext } from '../task-context';
import { Quality, type Window } from '../window';
import type { Range } from './series';

/** A sum is finite only if every term is, and adding keeps up with memory where testing each cell does not. */
function allFinite(values: Float64Array, from: number, to: number): boolean {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let cell = from;
  for (; cell + 4 <= to; cell += 4) {
    a += values[cell];
    b += values[cell + 1];
    c += values[cell + 2];
    d += values[cell + 3];
  }
  for (; cell < to; cell++) a += values[cell];
  return Number.isFinite(a + b + c + d);
}

/** Marks the cells of these snapshots that hold no finite number, and counts them for each meter. */
export function markHoles(
  { window, snapshots }: { window: Window; snapshots: Range },
  context: TaskContext,
): Int32Array {
  const { meterCount, readingsPu, quality } = window;
  const holeCounts = new Int32Array(meterCount);
  for (let done = 0; done < snapshots.count; done++) {
    context.checkpoint();
    const row = (snapshots.first + done) * meterCount;
    if (allFinite(readingsPu, row, row + meterCount)) continue;
    for (let meter = 0; meter < meterCount; meter++) {
      if (Number.isFinite(readingsPu[row + meter])) continue;
      readingsPu[row + meter] = NaN;
      quality[row + meter] = Quality.missing;
      holeCounts[meter]++;
    }
  }
  return holeCounts;
}

/** Fills the missing and rejected cells of these meters by interpolation in time. */
export function fillHoles({ window, meters }: { window: Window; meters: number[] }, context: TaskContext): void {
  const { meterCount, snapshotCount, readingsPu, quality, timesMs } = window;
  const lastKept = new Int32Array(meters.length).fill(-1);
  const fill = (meter: number, before: number, after: number): void => {
    if (before < 0 && after === snapshotCount) return;
    const [from, to] = [before < 0 ? after : before, after === snapshotCount ? before : after];
    const startPu = readingsPu[from * meterCount + meter];
    const slope = to === from ? 0 : (readingsPu[to * meterCount + meter] - startPu) / (timesMs[to] - timesMs[from]);
    for (let snapshot = before + 1; snapshot < after; snapshot++)
      readingsPu[snapshot * meterCount + meter] = startPu + slope * (timesMs[snapshot] - timesMs[from]);
  };
  for (let snapshot = 0; snapshot <= snapshotCount; snapshot++) {
    context.checkpoint();
    for (let lane = 0; lane < meters.length; lane++) {
      const mark = snapshot < snapshotCount ? quality[snapshot * meterCount + meters[lane]] : Quality.measured;
      if (mark === Quality.missing || mark === Quality.rejected) continue;
      if (lastKept[lane] < snapshot - 1) fill(meters[lane], lastKept[lane], snapshot);
      lastKept[lane] = snapshot;
    }
  }
}
