import { isAngleKind } from '../network/measurements';
import { median, quantileInPlace, robustScale } from '../shared/statistics';
import type { Range, Stretch } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { isHole, Quality, type Window } from '../window';
import { filledIn } from './held';

/** Twelve readings give σ to about 30%, and a value that lasts twelve times as long as the others is out of the way. */
export const LEAST_READINGS = 12;
/** A blip stands this many times its meter's scatter from the median of the seven readings round it. */
const BLIP_SCATTERS = 6;
/** Meters gathered in one sweep down the window, so that each cache line and page is fetched once. */
const SWEEP_METERS = 32;

/** A run of one value that is far longer than the meter's habit. It is a fault only if the network says so too. */
export interface Flatline extends Stretch {
  valuePu: number;
}

/** What a meter's own readings say of it, without the network. */
export interface MeterProfile {
  /** The median magnitude of its readings. NaN when there are none. */
  sizePu: number;
  /** Their standard deviation about a smooth trajectory: noise and the load's own jitter. NaN when too few differ. */
  scatterPu: number;
  /** How far the quantity can stray before the reading moves, by a deadband or by rounding. 0 if it always moves. */
  deadbandPu: number;
  /** With too few readings for a scatter, their median move. Otherwise NaN. */
  movePu: number;
  heldShare: number;
  /** The mean number of readings from one fresh value to the next. */
  holdLength: number;
  blips: { snapshot: number; sizePu: number }[];
  flatlines: Flatline[];
}

/** A meter's readings in time, without its holes. */
interface Series {
  snapshots: Int32Array;
  valuesPu: Float64Array;
}

function select({ snapshots, valuesPu }: Series, keeps: (at: number) => boolean): Series {
  return { snapshots: snapshots.filter((_, at) => keeps(at)), valuesPu: valuesPu.filter((_, at) => keeps(at)) };
}

const movesOf = ({ valuesPu }: Series): Float64Array =>
  valuesPu.map((valuePu, at) => Math.abs(valuePu - valuesPu[at - 1])).filter((pu) => pu > 0);

/** The step of a meter that moves in coarse steps, and otherwise 0. */
function resolutionPu(stepsPu: Float64Array): number {
  const smallestPu = stepsPu.reduce((least, stepPu) => Math.min(least, stepPu), Infinity);
  const smallCount = stepsPu.reduce((count, stepPu) => count + Number(stepPu < 1.25 * smallestPu), 0);
  return smallCount >= Math.max(LEAST_READINGS / 2, stepsPu.length / 4) ? smallestPu : 0;
}

/**
 * A reading's distance from the line through its two neighbours, a·z₋ + (1 − a)·z₊ − z, has variance
 * σ²(1 + a² + (1 − a)²) whatever the level and slope of the load (Gasser, Sroka and Jennen-Steinmetz).
 */
function scatterOf({ snapshots, valuesPu }: Series, timesMs: Float64Array, scratch: Float64Array): number {
  if (valuesPu.length < LEAST_READINGS) return NaN;
  for (let at = 1; at + 1 < valuesPu.length; at++) {
    const afterMs = timesMs[snapshots[at + 1]];
    const a = (afterMs - timesMs[snapshots[at]]) / (afterMs - timesMs[snapshots[at - 1]]);
    const distancePu = a * valuesPu[at - 1] + (1 - a) * valuesPu[at + 1] - valuesPu[at];
    scratch[at - 1] = Math.abs(distancePu) / Math.sqrt(1 + a * a + (1 - a) * (1 - a));
  }
  return robustScale(scratch.subarray(0, valuesPu.length - 2));
}

function blipsOf({ snapshots, valuesPu }: Series, scatterPu: number): MeterProfile['blips'] {
  const blips: MeterProfile['blips'] = [];
  const [limitPu, last] = [BLIP_SCATTERS * scatterPu, valuesPu.length - 1];
  for (let at = 0; at <= last; at++) {
    // A blip of up to three readings is far from the reading three before it or the one three after.
    const [beforePu, afterPu] = [valuesPu[at >= 3 ? at - 3 : at + 4], valuesPu[at + 3 <= last ? at + 3 : at - 4]];
    if (!(Math.abs(2 * valuesPu[at] - beforePu - afterPu) > limitPu)) continue;
    const first = Math.max(0, Math.min(at - 3, last - 6));
    const sizePu = valuesPu[at] - median(valuesPu.subarray(first, first + 7));
    if (Math.abs(sizePu) > limitPu) blips.push({ snapshot: snapshots[at], sizePu });
  }
  return blips;
}

/** The runs of one value, with the number of readings in each. */
function runsOf({ snapshots, valuesPu }: Series): (Flatline & { readings: number })[] {
  const runs: ReturnType<typeof runsOf> = [];
  for (let at = 1, first = 0; at <= valuesPu.length; at++) {
    if (valuesPu[at] === valuesPu[first]) continue;
    if (at - first > 1)
      runs.push({ first: snapshots[first], last: snapshots[at - 1], valuePu: valuesPu[first], readings: at - first });
    first = at;
  }
  return runs;
}

function profileOf(all: Series, isHeld: (at: number) => boolean, timesMs: Float64Array, scratch: Float64Array) {
  const count = all.valuesPu.length;
  let sampled = 0;
  for (let at = 0; at < count; at += Math.ceil(count / 15)) scratch[sampled++] = Math.abs(all.valuesPu[at]);
  const sizePu = quantileInPlace(scratch.subarray(0, sampled), 0.5);
  let heldCount = 0;
  for (let at = 0; at < count; at++) heldCount += Number(isHeld(at));
  const runs = runsOf(all);
  const repeats = runs.reduce((sum, { readings }) => sum + readings - 1, 0);
  let [fresh, stepPu, deadbandPu] = [all, 0, 0];
  // Even seven digits repeat now and then.
  if (heldCount > 0 || repeats > count / 100) {
    stepPu = resolutionPu(movesOf(all));
    // A finely resolved meter does not repeat by chance, so its repeats are copies and say nothing of its noise.
    fresh = select(all, (at) => !isHeld(at) && (stepPu > 0 || all.valuesPu[at] !== all.valuesPu[at - 1]));
    const movesPu = movesOf(fresh);
    const shortRepeats = runs.reduce((sum, run) => sum + (run.readings < 2 * LEAST_READINGS ? run.readings - 1 : 0), 0);
    if (Math.max(heldCount, shortRepeats) > 0.1 * count && movesPu.length >= LEAST_READINGS / 2)
      deadbandPu = median(movesPu);
  }
  const scatterPu = Math.max(scatterOf(fresh, timesMs, scratch), stepPu / Math.sqrt(12));
  const long = runs
    .filter(({ readings }) => readings >= LEAST_READINGS)
    .sort((a, b) => b.readings - a.readings)
    .slice(0, 4);
  const habit = 1 + long.reduce((left, { readings }) => left - readings + 1, repeats) / (count - repeats);
  const flatlines = long.filter(({ readings }) => readings >= LEAST_READINGS * habit);
  const blips = blipsOf(fresh, scatterPu);
  const holdLength = count / (count - Math.max(Math.min(heldCount, count - 1), repeats)) || 1;
  const movePu = count < LEAST_READINGS ? median(movesOf(all)) : NaN;
  return { sizePu, scatterPu, movePu, deadbandPu, heldShare: heldCount / count || 0, holdLength, blips, flatlines };
}

/**
 * Profiles some meters on the snapshots from `first` on. What a historian filled in gets `Quality.held`, which completes
 * the reading of the window.
 */
export function profileMeters(
  { window, meters, first }: { window: Window; meters: Range; first: number },
  context: TaskContext,
): MeterProfile[] {
  const { meterCount, snapshotCount, readingsPu, quality, timesMs } = window;
  const { measurements } = readShared(window.grid);
  const length = snapshotCount - first;
  const [columns, marks] = [new Float64Array(SWEEP_METERS * length), new Uint8Array(SWEEP_METERS * length)];
  const [snapshots, valuesPu, scratch] = [new Int32Array(length), new Float64Array(length), new Float64Array(length)];
  return Array.from({ length: meters.count }, (_, index): MeterProfile => {
    const [meter, lane] = [meters.first + index, index % SWEEP_METERS];
    if (lane === 0) {
      context.progress(index / meters.count);
      const width = Math.min(SWEEP_METERS, meters.count - index);
      for (let at = 0; at < length; at++)
        for (
          let to = at, cell = (first + at) * meterCount + meter, end = cell + width;
          cell < end;
          cell++, to += length
        ) {
          marks[to] = quality[cell];
          columns[to] = readingsPu[cell];
        }
    }
    const [column, own] = [columns, marks].map((all) => all.subarray(lane * length, (lane + 1) * length));
    const isAngle = isAngleKind(measurements[meter].kind);
    const fresh = own.includes(Quality.held) ? column.map((pu, at) => (own[at] ? NaN : pu)) : column;
    if (!isAngle && !measurements[meter].isPseudo)
      filledIn(fresh as Float64Array)?.forEach((isFilled, at) => {
        if (isFilled) own[at] = quality[(first + at) * meterCount + meter] = Quality.held;
      });
    let count = 0;
    for (let at = 0; at < length; at++) {
      if (isHole(own[at])) continue;
      snapshots[count] = first + at;
      valuesPu[count++] = column[at];
    }
    const series = { snapshots: snapshots.subarray(0, count), valuesPu: valuesPu.subarray(0, count) };
    const profile = profileOf(series, (at) => own[snapshots[at] - first] === Quality.held, timesMs, scratch);
    // An angle turns with its frame, so time alone says nothing of it.
    if (isAngle) return { ...profile, scatterPu: NaN, deadbandPu: 0, blips: [], flatlines: [] };
    return measurements[meter].isPseudo ? { ...profile, blips: [], flatlines: [] } : profile;
  });
}
