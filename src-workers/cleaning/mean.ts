import type { Cleaner } from './cleaner';

/** A moving average, centred unless it has to be trailing, and shorter at the ends of the block. */
export const mean: Cleaner = (compute, { readingsPu, cleanedPu, outputFirst, span }) => {
  const ahead = span.trailing ? 0 : Math.floor((span.snapshots - 1) / 2);
  const sumsPu = new Float64Array(readingsPu.columns);
  const add = (snapshot: number, sign: number): void => {
    const start = snapshot * readingsPu.rowStride;
    for (let meter = 0; meter < sumsPu.length; meter++) sumsPu[meter] += sign * readingsPu.data[start + meter];
  };
  let first = Math.max(0, outputFirst + ahead + 1 - span.snapshots);
  let end = first;
  for (let row = 0; row < cleanedPu.rows; row++) {
    const wantedEnd = outputFirst + row + ahead + 1;
    while (end < Math.min(wantedEnd, readingsPu.rows)) add(end++, 1);
    while (first < wantedEnd - span.snapshots) add(first++, -1);
    const start = row * cleanedPu.rowStride;
    for (let meter = 0; meter < sumsPu.length; meter++) cleanedPu.data[start + meter] = sumsPu[meter] / (end - first);
    compute.progress(row / cleanedPu.rows);
  }
  return {};
};
