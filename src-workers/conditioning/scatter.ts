import type { TaskContext } from '../task-context';
import type { Window } from '../window';
import { forEachSeries, type Series } from './series';
import { quantileInPlace, robustScale } from './statistics';

/** One entry for each meter asked about. */
export interface Scatter {
  /** The standard deviation of the readings about a smooth course. NaN when too few of them differ. */
  scatterPu: Float64Array;
  /** The median magnitude of the readings. NaN when there are none. */
  sizePu: Float64Array;
}

/** Twelve readings give σ to about 30%. */
export const LEAST_READINGS = 12;
/** A meter’s size only sets defaults and floors, so a few readings spread over the window give it. */
const SIZE_READINGS = 15;

/** The step of a meter that moves in coarse steps (rounding, or a deadband), and otherwise 0. */
function coarseStepPu({ valuesPu }: Series, scratch: Float64Array): number {
  let count = 0;
  let smallestPu = Infinity;
  for (let at = 1; at < valuesPu.length; at++) {
    const stepPu = Math.abs(valuesPu[at] - valuesPu[at - 1]);
    if (stepPu === 0) continue;
    scratch[count++] = stepPu;
    if (stepPu < smallestPu) smallestPu = stepPu;
  }
  let smallCount = 0;
  for (let at = 0; at < count; at++) if (scratch[at] < 1.25 * smallestPu) smallCount++;
  return smallCount >= Math.max(LEAST_READINGS / 2, count / 4) ? smallestPu : 0;
}

/** Keeps the first of each run of equal values, in place. */
function withoutRepeats({ meter, snapshots, valuesPu }: Series): Series {
  let count = 0;
  for (let at = 0; at < valuesPu.length; at++) {
    if (count > 0 && valuesPu[at] === valuesPu[count - 1]) continue;
    snapshots[count] = snapshots[at];
    valuesPu[count++] = valuesPu[at];
  }
  return { meter, snapshots: snapshots.subarray(0, count), valuesPu: valuesPu.subarray(0, count) };
}

/**
 * A reading's distance from the line through its two neighbours, a·z₋ + (1 − a)·z₊ − z, has variance
 * σ²(1 + a² + (1 − a)²) whatever the level and slope of the load (Gasser, Sroka and Jennen-Steinmetz).
 */
function scatterOf(series: Series, timesMs: Float64Array, scratch: Float64Array): number {
  const stepPu = coarseStepPu(series, scratch);
  // A finely resolved meter does not repeat by chance, so its repeats are copies and say nothing of its noise.
  const { snapshots, valuesPu } = stepPu > 0 ? series : withoutRepeats(series);
  if (valuesPu.length < LEAST_READINGS) return NaN;
  for (let at = 1; at + 1 < valuesPu.length; at++) {
    const afterMs = timesMs[snapshots[at + 1]];
    const a = (afterMs - timesMs[snapshots[at]]) / (afterMs - timesMs[snapshots[at - 1]]);
    const distancePu = a * valuesPu[at - 1] + (1 - a) * valuesPu[at + 1] - valuesPu[at];
    scratch[at - 1] = Math.abs(distancePu) / Math.sqrt(1 + a * a + (1 - a) * (1 - a));
  }
  return Math.max(robustScale(scratch.subarray(0, valuesPu.length - 2)), stepPu / Math.sqrt(12));
}

/** Measures these meters on the window's newest `snapshotCount` snapshots. */
export function measureScatter(
  { window, meters, snapshotCount }: { window: Window; meters: number[]; snapshotCount: number },
  context: TaskContext,
): Scatter {
  const [scatterPu, sizePu] = [new Float64Array(meters.length), new Float64Array(meters.length)];
  const first = Math.max(0, window.snapshotCount - snapshotCount);
  const scratch = new Float64Array(window.snapshotCount - first);
  let done = 0;
  forEachSeries(window, meters, first, (series) => {
    if (done % 64 === 0) context.progress(done / meters.length);
    const { valuesPu } = series;
    const stride = Math.ceil(valuesPu.length / SIZE_READINGS);
    let count = 0;
    for (let at = 0; at < valuesPu.length; at += stride) scratch[count++] = Math.abs(valuesPu[at]);
    sizePu[done] = quantileInPlace(scratch.subarray(0, count), 0.5);
    scatterPu[done++] = scatterOf(series, window.timesMs, scratch);
  });
  return { scatterPu, sizePu };
}

const GLANCED_SNAPSHOTS = 32;
/** The mean magnitude of a second difference of white noise, in σ: √6 · √(2/π). */
const MEAN_BEND_SIGMAS = 1.954;

/** Each meter's scatter on the newest few snapshots, quickly and not robustly. NaN where it has holes or never changes. */
export function glanceAtScatter({ window }: { window: Window }): Float64Array {
  const { meterCount, snapshotCount, readingsPu } = window;
  const sumsPu = new Float64Array(meterCount);
  const count = Math.min(GLANCED_SNAPSHOTS, snapshotCount - 2);
  for (let cell = (snapshotCount - 1 - count) * meterCount, done = 0; done < count; done++) {
    for (let meter = 0; meter < meterCount; meter++, cell++)
      sumsPu[meter] += Math.abs(readingsPu[cell - meterCount] - 2 * readingsPu[cell] + readingsPu[cell + meterCount]);
  }
  return sumsPu.map((sumPu) => sumPu / (count * MEAN_BEND_SIGMAS) || NaN);
}
