import { Quality, type Window } from '../window';
import { medianInPlace } from './statistics';

/** A reading far from the readings before and after it. It is a spike, or part of a short real event. */
export interface Excursion {
  meter: number;
  /** The reading less the median of those round it. */
  sizePu: number;
  /** Whether its course alone suggests a spike: it is large, and later readings are back at the earlier level. */
  looksLikeSpike: boolean;
}

/** Gaussian noise strays this far from the running median about once in ten million readings. */
const SPIKE_SIGMAS = 6;
/** Real loads jump by less than this often enough that the network has to confirm a smaller spike. */
const PLAIN_SPIKE_SIGMAS = 9;
/** The median takes this many readings on each side, so a spike may last that long and a step is never one. */
const SIDE_READINGS = 3;
/** How far to look for them. */
const SIDE_SNAPSHOTS = 64;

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

/** The reading's excursion from its running median, if it is large enough to be a spike. */
export function excursionAt(window: Window, meter: number, snapshot: number, noisePu: number): Excursion | undefined {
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
