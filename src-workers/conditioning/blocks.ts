import type { TaskContext } from '../task-context';
import { Quality, type Window } from '../window';
import { isHole } from './holes';
import type { Standstill } from './repeats';
import { lengthOf, type Stretch } from './stretches';

/** Consecutive snapshots averaged into one, whose noise is small enough to show a steady fault. */
export interface Block extends Stretch {
  /** One a meter. NaN where it has too few readings. */
  meansPu: Float64Array;
  /** The variance of each mean. */
  variances: Float64Array;
}

const EVEN_BLOCKS = 12;
const LEAST_EVEN_SNAPSHOTS = 6;
const MOST_BLOCKS = 28;

export const covers = (outer: Stretch, inner: Stretch): boolean =>
  outer.first <= inner.first && inner.last <= outer.last;

function between(edges: Set<number>): Stretch[] {
  const sorted = [...edges].sort((one, other) => one - other);
  return sorted.slice(1).map((end, at) => ({ first: sorted[at], last: end - 1 }));
}

/** Even blocks, cut further so that a standstill covers at least one: the newest first, then the longest. */
export function cutBlocks(snapshotCount: number, standstills: Standstill[]): Stretch[] {
  const count = Math.max(1, Math.min(EVEN_BLOCKS, Math.floor(snapshotCount / LEAST_EVEN_SNAPSHOTS)));
  const edges = new Set(Array.from({ length: count + 1 }, (_, at) => Math.floor((at * snapshotCount) / count)));
  const urgency = (run: Stretch): number => lengthOf(run) + (run.last === snapshotCount - 1 ? snapshotCount : 0);
  for (const run of standstills.toSorted((one, other) => urgency(other) - urgency(one))) {
    if (edges.size >= MOST_BLOCKS) break;
    if (!between(edges).some((block) => covers(run, block))) edges.add(run.first).add(run.last + 1);
  }
  return between(edges);
}

/**
 * A hole counts as the reading before it, so that every meter's mean covers the same time. Only fresh readings that
 * differ from the last one bring the variance down, and a meter that lags adds the movement it may have missed.
 */
export function averageBlock(
  window: Window,
  { first, last }: Stretch,
  noisePu: Float64Array,
  context: TaskContext,
): Block {
  const { meterCount, readingsPu, quality } = window;
  const length = last - first + 1;
  const [sumsPu, squares] = [new Float64Array(meterCount), new Float64Array(meterCount)];
  const [originsPu, latestPu] = [new Float64Array(meterCount).fill(NaN), new Float64Array(meterCount).fill(NaN)];
  const [fresh, holeRuns, longestHoles] = Array.from({ length: 3 }, () => new Int32Array(meterCount));
  for (let snapshot = first, cell = first * meterCount; snapshot <= last; snapshot++) {
    context.checkpoint();
    for (let meter = 0; meter < meterCount; meter++, cell++) {
      if (isHole(quality[cell])) {
        longestHoles[meter] = Math.max(longestHoles[meter], ++holeRuns[meter]);
        if (Number.isNaN(originsPu[meter])) continue;
      } else {
        if (Number.isNaN(originsPu[meter])) originsPu[meter] = readingsPu[cell];
        if (quality[cell] === Quality.measured && readingsPu[cell] !== latestPu[meter]) fresh[meter]++;
        latestPu[meter] = readingsPu[cell];
        holeRuns[meter] = 0;
      }
      const offsetPu = latestPu[meter] - originsPu[meter];
      sumsPu[meter] += offsetPu;
      squares[meter] += offsetPu * offsetPu;
    }
  }
  const meansPu = sumsPu.map((sumPu, meter) =>
    longestHoles[meter] > length / 3 ? NaN : originsPu[meter] + sumPu / length,
  );
  const variances = noisePu.map((noise, meter) => {
    const staleShare = 1 - fresh[meter] / length;
    const movement = Math.max(0, squares[meter] / length - (sumsPu[meter] / length) ** 2 - noise ** 2);
    return (noise ** 2 * (1 + staleShare)) / Math.max(1 + staleShare, fresh[meter]) + staleShare ** 2 * movement;
  });
  return { first, last, meansPu, variances };
}
