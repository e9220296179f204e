import type { History } from '../../formats/history/history';

const SAMPLE_SNAPSHOTS = 16;

/** A few snapshots spread evenly over a history, one a row, with one column for each of `tagIndices`. */
export function sampleOf(history: History, tagIndices: Int32Array, most = SAMPLE_SNAPSHOTS): Float64Array[] {
  const total = history.timesMs.length;
  const count = Math.min(most, total);
  return Array.from({ length: count }, (_, at) => {
    const row = new Float64Array(tagIndices.length);
    history.read(Math.floor(((at + 0.5) * total) / count), 1, tagIndices, row);
    return row;
  });
}

/** NaN is passed over, and is the median of nothing. */
export function median(values: number[]): number {
  const sorted = Float64Array.from(values.filter((value) => !Number.isNaN(value))).sort();
  return sorted.length === 0 ? NaN : (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Each tag's median over a sample, as exported. */
export function typicalReadings(history: History): number[] {
  const rows = sampleOf(history, Int32Array.from(history.tags.keys()));
  return history.tags.map((_, tag) => median(rows.map((row) => row[tag])));
}
