import type { TaskContext } from '../task-context';
import type { Window } from '../window';
import { isHole } from './holes';
import { LEAST_READINGS } from './scatter';
import { median } from './statistics';
import { lengthOf, type Stretch } from './stretches';

/** A run of one value that is far longer than the meter's habit. It is a fault only if the network says so too. */
export interface Standstill extends Stretch {
  meter: number;
  valuePu: number;
  /** How far the quantity may stray from the value before a sound meter of this habit would have moved. */
  allowancePu: number;
}

const LEAST_SNAPSHOTS = 12;
/** A standstill lasts this many times as long as the meter's other values do. */
const HABIT_MULTIPLE = 12;
/** A meter whose values last longer than this on average repeats as a matter of course. */
const REPEATING_HABIT = 1.2;
const KEPT_RUNS = 4;
/** A meter with few steps of its own is taken to share the deadband of the others, once this share of them show one. */
const DEADBAND_SHARE = 0.25;
/** Rounding errs by at most √3 σ. */
const ROUNDING_SIGMAS = 2;

type Run = Omit<Standstill, 'allowancePu'> & { readings: number };

export interface Repeats {
  standstills: Standstill[];
  /** Where many meters mostly repeat, the usual size of their steps in units of their noise: the deadband. Otherwise 0. */
  bandSigmas: number;
}

export function surveyRepeats(window: Window, noisePu: Float64Array, context: TaskContext): Repeats {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  const valuesPu = new Float64Array(meterCount).fill(NaN);
  const travelPu = new Float64Array(meterCount);
  const [firsts, lasts, repeats, allRepeats, changes] = Array.from({ length: 5 }, () => new Int32Array(meterCount));
  const longest = new Map<number, Run[]>();
  const endRun = (meter: number): void => {
    const readings = repeats[meter] + 1;
    if (readings >= LEAST_SNAPSHOTS) {
      const run = { meter, first: firsts[meter], last: lasts[meter], valuePu: valuesPu[meter], readings };
      const runs = [...(longest.get(meter) ?? []), run].sort((one, other) => other.readings - one.readings);
      longest.set(meter, runs.slice(0, KEPT_RUNS));
    }
    allRepeats[meter] += repeats[meter];
    repeats[meter] = 0;
  };
  for (let snapshot = 0, cell = 0; snapshot < snapshotCount; snapshot++) {
    context.checkpoint();
    for (let meter = 0; meter < meterCount; meter++, cell++) {
      if (isHole(quality[cell])) continue;
      const stepPu = Math.abs(readingsPu[cell] - valuesPu[meter]);
      if (stepPu === 0) {
        repeats[meter]++;
        lasts[meter] = snapshot;
        continue;
      }
      if (repeats[meter] > 0) endRun(meter);
      if (stepPu > 0) travelPu[meter] += stepPu;
      changes[meter]++;
      valuesPu[meter] = readingsPu[cell];
      firsts[meter] = snapshot;
    }
  }
  for (let meter = 0; meter < meterCount; meter++) endRun(meter);

  const meanStepPu = (meter: number): number => travelPu[meter] / (changes[meter] - 1) || 0;
  const holding = [...noisePu.keys()].filter((meter) => allRepeats[meter] > changes[meter]);
  const steps = holding.filter((meter) => changes[meter] > 1).map((meter) => meanStepPu(meter) / noisePu[meter]);
  const bandSigmas = holding.length > DEADBAND_SHARE * meterCount ? median(steps) || 0 : 0;

  const standstills = [...longest].flatMap(([meter, runs]) => {
    const otherRepeats = runs.reduce((count, run) => count - (run.readings - 1), allRepeats[meter]);
    const habit = 1 + otherRepeats / changes[meter];
    const stepPu = Math.max(habit > REPEATING_HABIT ? meanStepPu(meter) : 0, bandSigmas * noisePu[meter]);
    return runs
      .filter((run) => lengthOf(run) >= HABIT_MULTIPLE * habit)
      .map(({ first, last, valuePu }) => {
        // A meter that hardly ever moves may be rounding, and one that reads exactly 0 may be cutting off small values.
        const mayBeCoarse = changes[meter] < LEAST_READINGS || valuePu === 0;
        return {
          meter,
          first,
          last,
          valuePu,
          allowancePu: Math.max(stepPu, mayBeCoarse ? ROUNDING_SIGMAS * noisePu[meter] : 0),
        };
      });
  });
  return { standstills, bandSigmas };
}
