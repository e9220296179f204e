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

/** Visits each meter's fresh samples from snapshot `first` on. The arrays are reused from one visit to the next. */
export function forEachSeries(window: Window, meters: number[], first: number, visit: (series: Series) => void): void {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  const width = Math.min(SWEEP_METERS, meters.length);
  const length = snapshotCount - first;
  const snapshots = new Int32Array(width * length);
  const valuesPu = new Float64Array(width * length);
  for (let start = 0; start < meters.length; start += width) {
    const sweep = Int32Array.from(meters.slice(start, start + width));
    const ends = sweep.map((_, lane) => lane * length);
    for (let snapshot = first, row = first * meterCount; snapshot < snapshotCount; snapshot++, row += meterCount) {
      for (let lane = 0; lane < sweep.length; lane++) {
        const cell = row + sweep[lane];
        if (quality[cell] !== Quality.measured) continue;
        snapshots[ends[lane]] = snapshot;
        valuesPu[ends[lane]++] = readingsPu[cell];
      }
    }
    sweep.forEach((meter, lane) => {
      const [from, to] = [lane * length, ends[lane]];
      visit({ meter, snapshots: snapshots.subarray(from, to), valuesPu: valuesPu.subarray(from, to) });
    });
  }
}
