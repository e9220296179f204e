import { CLEAR_SIGMAS } from '../estimation/limits';
import type { Residuals } from '../estimation/residuals';
import { lineariseIn, overRows, residualsAt } from '../estimation/scans';
import { solversFor } from '../estimation/solvers';
import { judgingWeights, type Survey, surveyRow } from '../estimation/survey';
import { addScaled, rowOf, zeroRows } from '../linalg/vectors';
import type { Measurement } from '../network/measurements';
import { groupBy, indicesWhere } from '../shared/collections';
import type { Range } from '../shared/stretches';
import type { TaskContext } from '../task-context';
import type { Window } from '../window';

/** Changes are taken over two snapshots, since a deadband makes the errors of neighbours alike. */
const CHANGES = { lag: 2, most: 300 };

/** What some changes show, one number a meter. */
export interface Tally {
  /** Of the squared normalised changes, their number, and how much of that the noise can show in. */
  sums: Float64Array;
  counts: Float64Array;
  shown: Float64Array;
  redundancies: Float64Array;
}

/** The change of the residuals up to a snapshot, over √2. Neither the load nor a steady error gets into it. */
interface Change {
  snapshot: number;
  changesPu: Float64Array;
  /** The readings that are missing, for each one that is there. */
  missingOdds: number;
}

/** Replaces the residuals by their changes, where a meter was in both fits or in neither. Counts the others. */
function toChanges(residualsPu: Float64Array, beforePu: Float64Array, isOut: Uint8Array, wasOut: Uint8Array): number {
  let missing = 0;
  for (let meter = 0; meter < residualsPu.length; meter++) {
    residualsPu[meter] = isOut[meter] === wasOut[meter] ? (residualsPu[meter] - beforePu[meter]) * Math.SQRT1_2 : NaN;
    if (Number.isNaN(residualsPu[meter])) missing++;
  }
  return missing;
}

/** Adds a change, which `residuals` has loaded, to each meter's sum of squares, its count, and the noise that can show. */
function addChange(
  window: Window,
  residuals: Residuals,
  change: Change,
  { sums, counts, shown, redundancies }: Tally,
): void {
  const { snapshot, changesPu, missingOdds } = change;
  const { squares } = residuals;
  const [nowPu, thenPu] = [0, CHANGES.lag].map((lag) => rowOf(window.readingsPu, sums.length, snapshot - lag));
  for (let meter = 0; meter < sums.length; meter++) {
    if (Number.isNaN(changesPu[meter]) || squares[meter] === 0) continue;
    // Capped at 4 σ, which bounds what an event can add, and still lets a variance grow tenfold a round.
    sums[meter] += Math.min(squares[meter], 16);
    counts[meter]++;
    // A repeated reading repeats its noise, and with fewer neighbours less of the noise shows in the residual.
    if (nowPu[meter] !== thenPu[meter])
      shown[meter] += missingOdds === 0 ? 1 : 1 / (1 + (1 - redundancies[meter]) * missingOdds);
  }
}

/** The snapshots whose changes are sampled. */
export function changedSnapshots({ first, count }: Range, meterCount: number): number[] {
  const stride = Math.ceil(count / Math.min(CHANGES.most, Math.max(60, 2e6 / meterCount)));
  return Array.from(
    { length: Math.ceil((count - CHANGES.lag) / stride) },
    (_, at) => first + CHANGES.lag + at * stride,
  );
}

/** Judges the changes at some snapshots by the noise as it is known so far. Undefined if nothing could be fitted. */
export function tallyChanges(
  {
    window,
    survey,
    noisePu,
    snapshots,
  }: { window: Window; survey: Survey; noisePu: Float64Array; snapshots: number[] },
  context: TaskContext,
): Tally | undefined {
  const linear = lineariseIn(window, survey, solversFor(window), judgingWeights(window, noisePu));
  if (!linear) return undefined;
  const { residuals } = linear;
  const [sums, counts, shown, beforePu, changesPu] = zeroRows(5, window.meterCount);
  const tally = { sums, counts, shown, redundancies: sums.map((_, meter) => residuals.redundancy(meter)) };
  for (const snapshot of snapshots) {
    context.checkpoint();
    residualsAt(window, survey, snapshot - CHANGES.lag, beforePu);
    const [out, wasOut] = [snapshot, snapshot - CHANGES.lag].map((at) => surveyRow(survey, survey.isLeftOut, at));
    const missing = toChanges(residualsAt(window, survey, snapshot, changesPu), beforePu, out, wasOut);
    residuals.load(overRows(linear, changesPu));
    addChange(window, residuals, { snapshot, changesPu, missingOdds: missing / (changesPu.length - missing) }, tally);
  }
  return tally;
}

/**
 * One round of measuring each meter's white noise, by variance components. Scatter in time bounds it, but for a precise
 * meter that is mostly the load's own jitter. Jitter obeys the network equations and noise does not, so the residuals tell
 * them apart, as far as a meter's redundancy ρ allows: n changes hold nρ² / 2 of information. The rest is borrowed from
 * its kind.
 */
export function refinedNoise(
  measurements: readonly Measurement[],
  [{ sums, counts, shown, redundancies }, ...others]: Tally[],
  { noisePu, leastPu, mostPu }: Record<'noisePu' | 'leastPu' | 'mostPu', Float64Array>,
): { noisePu: Float64Array; hasMoved: boolean } {
  for (const other of others) {
    addScaled(sums, 1, other.sums);
    addScaled(counts, 1, other.counts);
    addScaled(shown, 1, other.shown);
  }
  const informations = counts.map((count, meter) => (count * redundancies[meter] ** 2) / 2);
  // What is hidden is known only roughly, so it may keep a variance from falling, and never raises one.
  const logRatios = sums.map(
    (sum, meter) => Math.log(Math.max(sum / counts[meter], Math.min(1, sum / shown[meter]))) || 0,
  );
  const real = indicesWhere(noisePu.length, (meter) => !measurements[meter].isPseudo);
  const nextPu = noisePu.slice();
  for (const meters of groupBy(real, (meter) => measurements[meter].kind).values()) {
    const information = meters.reduce((sum, meter) => sum + informations[meter], 0);
    const pooled = Math.log(
      meters.reduce((sum, meter) => sum + informations[meter] * Math.exp(logRatios[meter]), 0) / information,
    );
    const ofKind = Math.abs(pooled) > Math.max(0.1, CLEAR_SIGMAS / Math.sqrt(information)) ? pooled : 0;
    meters.forEach((meter) => {
      const own = logRatios[meter] - ofKind;
      const isClear = Math.abs(own) > CLEAR_SIGMAS * Math.sqrt(2 / counts[meter]);
      const step = ofKind + (isClear ? (own * informations[meter]) / (informations[meter] + 1) : 0);
      nextPu[meter] = Math.max(leastPu[meter], Math.min(mostPu[meter], noisePu[meter] * Math.exp(step / 2)));
    });
  }
  return { noisePu: nextPu, hasMoved: nextPu.some((pu, meter) => Math.abs(Math.log(pu / noisePu[meter])) > 0.2) };
}
