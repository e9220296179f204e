import { wordsOf } from './labelled-nan';

/** Closed intervals of numbers. None reaches across zero. */
export type Intervals = [low: number, high: number][];

/** A double's exponent and its first six binary digits, from its high word. */
const bucketOf = (highWord: number): number => (highWord & 0x7fffffff) >>> 14;

let latest: { key: string; isTouched: Uint8Array; bounds: Float64Array } | undefined;

function tablesOf(intervals: Intervals): NonNullable<typeof latest> {
  const key = intervals.join();
  if (latest?.key === key) return latest;
  latest = { key, isTouched: new Uint8Array(bucketOf(-1) + 1), bounds: new Float64Array(intervals.flat()) };
  for (const interval of intervals) {
    const words = wordsOf(Float64Array.from(interval, Math.abs).sort());
    latest.isTouched.fill(1, bucketOf(words[1]), bucketOf(words[3]) + 1);
  }
  return latest;
}

function collect(
  cells: Float64Array,
  isTouched: Uint8Array,
  bounds: Float64Array,
  words: Uint32Array,
  found: number[],
): void {
  for (let cell = 0; cell < cells.length; cell++) {
    if (isTouched[bucketOf(words[2 * cell + 1])] === 0) continue;
    let at = 0;
    while (at < bounds.length && !(cells[cell] >= bounds[at] && cells[cell] <= bounds[at + 1])) at += 2;
    if (at < bounds.length) found.push(cell);
  }
}

/** The cells that lie in any of the intervals. Few do, so a table of magnitudes passes over most with no comparison. */
export function cellsWithin(cells: Float64Array, intervals: Intervals): number[] {
  const found: number[] = [];
  const { isTouched, bounds } = tablesOf(intervals);
  collect(cells, isTouched, bounds, wordsOf(cells), found);
  return found;
}

export const valuesWithin = (cells: Float64Array, intervals: Intervals): number[] => [
  ...new Set(cellsWithin(cells, intervals).map((cell) => cells[cell])),
];
