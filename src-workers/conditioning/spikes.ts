import type { TaskContext } from '../task-context';
import { Quality, type Window } from '../window';
import { isHole } from './holes';
import { fitAt, type NetworkFit } from './network-fit';
import { medianReadings } from './robust-fit';
import type { Range } from './series';
import { judgeExcursions, type Excursion } from './spike-judge';
import { medianInPlace } from './statistics';

export interface Spike {
  snapshot: number;
  meter: number;
  sizePu: number;
}

/** Gaussian noise strays this far from the running median about once in ten million readings. */
const SPIKE_SIGMAS = 6;
/** Real loads jump by less than this often enough that the network has to confirm a smaller spike. */
const PLAIN_SPIKE_SIGMAS = 9;
/** Only a reading this far from its recent level is worth a median. */
const SCREEN_SIGMAS = 4;
/** The median takes this many readings on each side, so a spike may last that long and a step is never one. */
const SIDE_READINGS = 3;
/** How far to look for them. */
const SIDE_SNAPSHOTS = 64;
/** The share of each change that the recent level follows. */
const LEVEL_GAIN = 0.25;
const WARM_UP_SNAPSHOTS = 8;
const HABITUAL_SPIKES = { count: 10, share: 0.8 };

const around = new Float64Array(2 * SIDE_READINGS + 1);

/** Appends a meter's nearest fresh readings in the direction `step` to `around`, until that holds `wanted`. */
function gather(window: Window, meter: number, snapshot: number, step: number, count: number, wanted: number): number {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  for (let distance = 1; distance <= SIDE_SNAPSHOTS && count < wanted; distance++) {
    const at = snapshot + step * distance;
    if (at < 0 || at >= snapshotCount) break;
    if (quality[at * meterCount + meter] === Quality.measured) around[count++] = readingsPu[at * meterCount + meter];
  }
  return count;
}

function excursionAt(window: Window, meter: number, snapshot: number, noisePu: number): Excursion | undefined {
  const valuePu = window.readingsPu[snapshot * window.meterCount + meter];
  around[0] = valuePu;
  const withLater = gather(window, meter, snapshot, 1, 1, 1 + SIDE_READINGS);
  const laterPu = Array.from(around.subarray(1, withLater));
  let count = gather(window, meter, snapshot, -1, withLater, around.length);
  // At the window's start the later readings make up the number.
  if (count < around.length && withLater > SIDE_READINGS) {
    around.copyWithin(1, withLater, count);
    count = gather(window, meter, snapshot, 1, 1 + count - withLater, around.length);
  }
  if (count <= SIDE_READINGS) return undefined;
  const sizePu = valuePu - medianInPlace(around, count);
  if (Math.abs(sizePu) <= SPIKE_SIGMAS * noisePu) return undefined;
  const returns = laterPu.some((later) => Math.abs(later - (valuePu - sizePu)) < Math.abs(sizePu) / 2);
  return { meter, sizePu, looksLikeSpike: returns && Math.abs(sizePu) > PLAIN_SPIKE_SIGMAS * noisePu };
}

/** A snapshot of nothing but zeros satisfies the equations of a dead network, but is a dropout of the historian. */
function isDropout({ meterCount, readingsPu }: Window, snapshot: number): boolean {
  return readingsPu.subarray(snapshot * meterCount, (snapshot + 1) * meterCount).every((value) => !value);
}

export interface SpikeSearch {
  window: Window;
  snapshots: Range;
  /** Each meter's σ, or its scatter where that is larger. */
  noisePu: Float64Array;
  operatingPoint: Float64Array;
}

/** Finds the spikes in these snapshots. It writes nothing, so that tasks on neighbouring snapshots see the same cells. */
export function findSpikes({ window, snapshots, noisePu, operatingPoint }: SpikeSearch, context: TaskContext): Spike[] {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  const start = Math.max(0, snapshots.first - WARM_UP_SNAPSHOTS);
  const end = snapshots.first + snapshots.count;
  const opening = Array.from({ length: Math.min(around.length, snapshotCount - start) }, (_, at) => start + at);
  const levelsPu = medianReadings(window, opening);
  const changesPu = new Float64Array(meterCount);
  const spikes: Spike[] = [];
  let fit: NetworkFit | undefined;
  let excursionCount = 0;

  for (let snapshot = start; snapshot < end; snapshot++) {
    context.progress((snapshot - start) / (end - start));
    const row = snapshot * meterCount;
    const excursions: Excursion[] = [];
    for (let meter = 0; meter < meterCount; meter++) {
      const changePu = readingsPu[row + meter] - levelsPu[meter];
      changesPu[meter] = changePu;
      if (Math.abs(changePu) < SCREEN_SIGMAS * noisePu[meter]) continue;
      if (Number.isNaN(changePu)) changesPu[meter] = 0;
      if (isHole(quality[row + meter])) continue;
      if (Number.isNaN(changePu)) levelsPu[meter] = readingsPu[row + meter];
      const excursion = excursionAt(window, meter, snapshot, noisePu[meter]);
      if (excursion) excursions.push(excursion);
    }

    if (excursions.length > 0) {
      let found: Excursion[];
      if (isDropout(window, snapshot)) {
        found = Array.from(changesPu, (sizePu, meter) => ({ meter, sizePu, looksLikeSpike: true }));
        found = found.filter(({ sizePu }) => sizePu !== 0);
      } else {
        fit ??= fitAt(window, operatingPoint).linearise(presentWeights(window, snapshots, noisePu));
        // Where nearly every excursion so far has been a spike, the next one is presumed to be as well.
        if (spikes.length >= HABITUAL_SPIKES.count && spikes.length > HABITUAL_SPIKES.share * excursionCount)
          for (const excursion of excursions) excursion.looksLikeSpike = true;
        if (snapshot >= snapshots.first) excursionCount += excursions.length;
        found = judgeExcursions(fit, changesPu.slice(), excursions);
      }
      for (const { meter, sizePu } of found) {
        changesPu[meter] -= sizePu;
        if (snapshot >= snapshots.first) spikes.push({ snapshot, meter, sizePu });
      }
    }
    // Every meter's level follows by the same rule, so that the levels too satisfy the network's equations.
    for (let meter = 0; meter < meterCount; meter++) levelsPu[meter] += LEVEL_GAIN * changesPu[meter];
  }
  return spikes;
}

/** 1/noise², but 0 for a meter that has no reading in these snapshots. */
export function presentWeights(
  { meterCount, quality }: Window,
  { first, count }: Range,
  noisePu: Float64Array,
): Float64Array {
  return noisePu.map((noise, meter) => {
    for (let snapshot = first; snapshot < first + count; snapshot++)
      if (!isHole(quality[snapshot * meterCount + meter])) return 1 / noise ** 2;
    return 0;
  });
}
