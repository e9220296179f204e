import { wordsOf } from './labelled-nan';

/** Closed intervals of numbers. None reaches across zero. */
export type Intervals = [low: number, high: number][];

/** A double's exponent and its first six binary digits, from its high word. */
const bucketOf = (highWord: number): number => (highWord & 0x7fffffff) >>> 14;

let latest: { key: string; isTouched: Uint8Array } | undefined;

function touchedBuckets(intervals: Intervals): Uint8Array {
  const key = intervals.join();
  if (latest?.key === key) return latest.isTouched;
  latest = { key, isTouched: new Uint8Array(bucketOf(-1) + 1) };
  for (const interval of intervals) {
    const words = wordsOf(Float64Array.from(interval, Math.abs).sort());
    latest.isTouched.fill(1, bucketOf(words[1]), bucketOf(words[3]) + 1);
  }
  return latest.isTouched;
}

function nextTouched(words: Uint32Array, cell: number, isTouched: Uint8Array): number {
  while (2 * cell < words.length && isTouched[bucketOf(words[2 * cell + 1])] === 0) cell++;
  return cell;
}

/** The cells that lie in any of the intervals. Few do, so a table of magnitudes passes over most with no comparison. */
export function cellsWithin(cells: Float64Array, intervals: Intervals): number[] {
  const [words, isTouched, bounds] = [wordsOf(cells), touchedBuckets(intervals), new Float64Array(intervals.flat())];
  const found: number[] = [];
  for (let cell = -1; (cell = nextTouched(words, cell + 1, isTouched)) < cells.length;) {
    let at = 0;
    while (at < bounds.length && !(cells[cell] >= bounds[at] && cells[cell] <= bounds[at + 1])) at += 2;
    if (at < bounds.length) found.push(cell);
  }
  return found;
}

export const valuesWithin = (cells: Float64Array, intervals: Intervals): number[] => [
  ...new Set(cellsWithin(cells, intervals).map((cell) => cells[cell])),
];
