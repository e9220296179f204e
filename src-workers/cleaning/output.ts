import type { Compute } from '../linalg/dense/compute';
import type { CleaningRequest } from './cleaner';

/** Output snapshots cleaned at a time, which bounds the scratch memory. */
export const BATCH_SNAPSHOTS = 512;

/**
 * Fills `cleanedPu` batch by batch. `cleanBatch` is given a range of the block's snapshots, and returns a function
 * from (snapshot within that range, meter) to the cleaned value in units of σ. A meter with no readings stays NaN.
 */
export function writeCleaned(
  compute: Compute,
  { cleanedPu, readingsPu, sigmaPu, outputFirst }: CleaningRequest,
  cleanBatch: (first: number, count: number) => (snapshot: number, meter: number) => number,
): void {
  for (let done = 0; done < cleanedPu.rows; done += BATCH_SNAPSHOTS) {
    const count = Math.min(BATCH_SNAPSHOTS, cleanedPu.rows - done);
    compute.scope(() => {
      const cleaned = cleanBatch(outputFirst + done, count);
      for (let snapshot = 0; snapshot < count; snapshot++) {
        const start = (done + snapshot) * cleanedPu.rowStride;
        for (let meter = 0; meter < cleanedPu.columns; meter++) {
          const silent = Number.isNaN(readingsPu.data[outputFirst * readingsPu.rowStride + meter]);
          cleanedPu.data[start + meter] = silent ? NaN : cleaned(snapshot, meter) * sigmaPu[meter];
        }
      }
    });
    compute.progress((done + count) / cleanedPu.rows);
  }
}
