import { Quality, type Window } from '../window';

export interface Range {
  first: number;
  count: number;
}

/** The fresh samples of one meter, in time order. */
export interface Series {
  meter: number;
  snapshots: Int32Array;
  valuesPu: Float64Array;
}

/** Meters gathered in one sweep down the window, so that each cache line and page is fetched once. */
const SWEEP_METERS = 32;

/** Visits each meter's fresh samples. The arrays are reused from one visit to the next. */
export function forEachSeries(window: Window, meters: number[], visit: (series: Series) => void): void {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  const width = Math.min(SWEEP_METERS, meters.length);
  const snapshots = new Int32Array(width * snapshotCount);
  const valuesPu = new Float64Array(width * snapshotCount);
  for (let start = 0; start < meters.length; start += width) {
    const sweep = Int32Array.from(meters.slice(start, start + width));
    const ends = sweep.map((_, lane) => lane * snapshotCount);
    for (let snapshot = 0, row = 0; snapshot < snapshotCount; snapshot++, row += meterCount) {
      for (let lane = 0; lane < sweep.length; lane++) {
        const cell = row + sweep[lane];
        if (quality[cell] !== Quality.measured) continue;
        snapshots[ends[lane]] = snapshot;
        valuesPu[ends[lane]++] = readingsPu[cell];
      }
    }
    sweep.forEach((meter, lane) => {
      const [from, to] = [lane * snapshotCount, ends[lane]];
      visit({ meter, snapshots: snapshots.subarray(from, to), valuesPu: valuesPu.subarray(from, to) });
    });
  }
}
