import { rowOf } from '../linalg/vectors';
import { isAngleKind } from '../network/measurements';
import { indicesWhere } from '../shared/collections';
import { median, quantileInPlace, robustScale } from '../shared/statistics';
import type { Range, Stretch } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { hasHoles, hasMark, isHole, Quality, type Window } from '../window';
import { filledIn } from './held';
import { type PackedProfiles, packProfiles } from './packed-profiles';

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
  const kept = indicesWhere(snapshots.length, keeps);
  const series = { snapshots: new Int32Array(kept.length), valuesPu: new Float64Array(kept.length) };
  kept.forEach((from, at) => {
    series.snapshots[at] = snapshots[from];
    series.valuesPu[at] = valuesPu[from];
  });
  return series;
}

function movesOf({ valuesPu }: Series): Float64Array {
  const moving = indicesWhere(valuesPu.length, (at) => at > 0 && valuesPu[at] !== valuesPu[at - 1]);
  return new Float64Array(moving.map((at) => Math.abs(valuesPu[at] - valuesPu[at - 1])));
}

/** Writes columns of a matrix as rows of `target`, from the cell `first` on. */
function transposeInto<Cells extends Float64Array | Uint8Array>(
  target: Cells,
  matrix: Cells,
  first: number,
  width: number,
  stride: number,
): void {
  const length = target.length / SWEEP_METERS;
  for (let at = 0; at < length; at++)
    for (let lane = 0, cell = first + at * stride; lane < width; lane++)
      target[lane * length + at] = matrix[cell + lane];
}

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
function writeDistances({ snapshots, valuesPu }: Series, timesMs: Float64Array, distancesPu: Float64Array): void {
  let lastBeforeMs = NaN;
  let lastAfterMs = NaN;
  let a = NaN;
  let scale = NaN;
  for (
    let at = 1, timeMs = timesMs[snapshots[1]], beforeMs = timeMs - timesMs[snapshots[0]];
    at + 1 < valuesPu.length;
    at++
  ) {
    const afterMs = timesMs[snapshots[at + 1]] - timeMs;
    if (beforeMs !== lastBeforeMs || afterMs !== lastAfterMs) {
      a = afterMs / (beforeMs + afterMs);
      scale = 1 / Math.sqrt(1 + a * a + (1 - a) * (1 - a));
      lastBeforeMs = beforeMs;
      lastAfterMs = afterMs;
    }
    distancesPu[at - 1] = scale * Math.abs(a * valuesPu[at - 1] + (1 - a) * valuesPu[at + 1] - valuesPu[at]);
    timeMs += beforeMs = afterMs;
  }
}

function scatterOf(series: Series, timesMs: Float64Array, scratch: Float64Array): number {
  if (series.valuesPu.length < LEAST_READINGS) return NaN;
  writeDistances(series, timesMs, scratch);
  return robustScale(scratch.subarray(0, series.valuesPu.length - 2));
}

function blipsOf({ snapshots, valuesPu }: Series, scatterPu: number): MeterProfile['blips'] {
  const blips: MeterProfile['blips'] = [];
  const [limitPu, last] = [BLIP_SCATTERS * scatterPu, valuesPu.length - 1];
  for (let at = 0; at <= last; at++) {
    // A blip of up to three readings is far from the reading three before it or the one three after.
    const beforePu = valuesPu[at >= 3 ? at - 3 : at + 4];
    const afterPu = valuesPu[at + 3 <= last ? at + 3 : at - 4];
    if (!(Math.abs(2 * valuesPu[at] - beforePu - afterPu) > limitPu)) continue;
    const first = Math.max(0, Math.min(at - 3, last - 6));
    let farCount = 0;
    for (let other = first; other < first + 7; other++)
      if (Math.abs(valuesPu[other] - valuesPu[at]) > limitPu) farCount++;
    if (farCount < 4) continue;
    const sizePu = valuesPu[at] - median(valuesPu.subarray(first, first + 7));
    if (Math.abs(sizePu) > limitPu) blips.push({ snapshot: snapshots[at], sizePu });
  }
  return blips;
}

/** The runs of one value, with the number of readings in each. */
function runsOf({ snapshots, valuesPu }: Series): (Flatline & { readings: number })[] {
  const runs: ReturnType<typeof runsOf> = [];
  for (let at = 1, first = 0; at <= valuesPu.length; at++) {
    if (at < valuesPu.length && valuesPu[at] === valuesPu[first]) continue;
    if (at - first > 1)
      runs.push({ first: snapshots[first], last: snapshots[at - 1], valuePu: valuesPu[first], readings: at - first });
    first = at;
  }
  return runs;
}

/** What the repeats and the held readings say of a meter. `fresh` are the readings that show its noise. */
function habitsOf(all: Series, marks: Uint8Array, runs: ReturnType<typeof runsOf>) {
  const count = all.valuesPu.length;
  const isHeld = (at: number): boolean => marks[at] === Quality.held;
  const heldCount = hasMark(marks, Quality.held) ? indicesWhere(count, isHeld).length : 0;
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
  const long = runs
    .filter(({ readings }) => readings >= LEAST_READINGS)
    .sort((a, b) => b.readings - a.readings)
    .slice(0, 4);
  const habit = 1 + long.reduce((left, { readings }) => left - readings + 1, repeats) / (count - repeats);
  const flatlines: Flatline[] = long.filter(({ readings }) => readings >= LEAST_READINGS * habit);
  const holdLength = count / (count - Math.max(Math.min(heldCount, count - 1), repeats)) || 1;
  return { fresh, stepPu, deadbandPu, heldShare: heldCount / count || 0, holdLength, flatlines };
}

function sizeOf({ valuesPu }: Series, scratch: Float64Array): number {
  let sampled = 0;
  for (let at = 0, step = Math.ceil(valuesPu.length / 15); at < valuesPu.length; at += step)
    scratch[sampled++] = Math.abs(valuesPu[at]);
  return quantileInPlace(scratch.subarray(0, sampled), 0.5);
}

/** @param marks the quality of each reading */
function profileOf(all: Series, marks: Uint8Array, timesMs: Float64Array, scratch: Float64Array): MeterProfile {
  const runs = runsOf(all);
  const habits = runs.length > 0 || hasMark(marks, Quality.held) ? habitsOf(all, marks, runs) : undefined;
  const { fresh = all, stepPu = 0, deadbandPu = 0, heldShare = 0, holdLength = 1, flatlines = [] } = habits ?? {};
  const scatterPu = Math.max(scatterOf(fresh, timesMs, scratch), stepPu / Math.sqrt(12));
  const movePu = all.valuesPu.length < LEAST_READINGS ? median(movesOf(all)) : NaN;
  const [sizePu, blips] = [sizeOf(all, scratch), blipsOf(fresh, scatterPu)];
  return { sizePu, scatterPu, movePu, deadbandPu, heldShare, holdLength, blips, flatlines };
}

/**
 * Profiles some meters on the snapshots from `first` on. What a historian filled in gets `Quality.held`, which completes
 * the reading of the window.
 */
export function profileMeters(
  { window, meters, first }: { window: Window; meters: Range; first: number },
  context: TaskContext,
): PackedProfiles {
  const { meterCount, snapshotCount, readingsPu, quality, timesMs } = window;
  const { measurements } = readShared(window.grid);
  const length = snapshotCount - first;
  const [columns, marks] = [new Float64Array(SWEEP_METERS * length), new Uint8Array(SWEEP_METERS * length)];
  const [snapshots, scratch] = [new Int32Array(length).map((_, at) => first + at), new Float64Array(length)];
  const unmarked = new Uint8Array(meters.count);
  const isMarked = snapshots.some((at) =>
    Buffer.compare(unmarked, quality.subarray(at * meterCount + meters.first).subarray(0, meters.count)),
  );
  const profiles = Array.from({ length: meters.count }, (_, index): MeterProfile => {
    const [meter, lane] = [meters.first + index, index % SWEEP_METERS];
    if (lane === 0) {
      context.progress(index / meters.count);
      const width = Math.min(SWEEP_METERS, meters.count - index);
      transposeInto(columns, readingsPu, first * meterCount + meter, width, meterCount);
      if (isMarked) transposeInto(marks, quality, first * meterCount + meter, width, meterCount);
      else marks.fill(Quality.measured);
    }
    const [column, own] = [rowOf(columns, length, lane), rowOf(marks, length, lane)];
    const isAngle = isAngleKind(measurements[meter].kind);
    const fresh = hasMark(own, Quality.held) ? column.map((pu, at) => (own[at] ? NaN : pu)) : column;
    if (!isAngle && !measurements[meter].isPseudo)
      for (const at of filledIn(fresh) ?? []) own[at] = quality[(first + at) * meterCount + meter] = Quality.held;
    const whole = { snapshots, valuesPu: column };
    const profile = hasHoles(own)
      ? profileOf(
          select(whole, (at) => !isHole(own[at])),
          own.filter((mark) => !isHole(mark)),
          timesMs,
          scratch,
        )
      : profileOf(whole, own, timesMs, scratch);
    // An angle turns with its frame, so time alone says nothing of it.
    if (isAngle) return { ...profile, scatterPu: NaN, deadbandPu: 0, blips: [], flatlines: [] };
    return measurements[meter].isPseudo ? { ...profile, blips: [], flatlines: [] } : profile;
  });
  return packProfiles(profiles);
}
