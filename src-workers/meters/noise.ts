import { CLEAR_SIGMAS } from '../estimation/limits';
import type { Residuals } from '../estimation/residuals';
import { lineariseIn, overRows, residualsAt } from '../estimation/scans';
import { solversFor } from '../estimation/solvers';
import { judgingWeights, type Survey, surveyRow } from '../estimation/survey';
import { rowOf } from '../linalg/vectors';
import { groupBy, indicesWhere } from '../shared/collections';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import type { Window } from '../window';

/** Changes are taken over two snapshots, since a deadband makes the errors of neighbours alike. */
const CHANGES = { lag: 2, most: 300, rounds: 5 };

export interface NoiseRequest {
  window: Window;
  survey: Survey;
  /** One a meter: where to start, and the bounds. */
  startPu: Float64Array;
  leastPu: Float64Array;
  mostPu: Float64Array;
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
function addChange(window: Window, residuals: Residuals, change: Change, [sums, counts, shown]: Float64Array[]): void {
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
      shown[meter] += missingOdds === 0 ? 1 : 1 / (1 + (1 - residuals.redundancy(meter)) * missingOdds);
  }
}

function sampleChanges({ window, survey }: NoiseRequest): Change[] {
  const { first, count } = survey.range;
  const changes: Change[] = [];
  const beforePu = new Float64Array(window.meterCount);
  const stride = Math.ceil(count / Math.min(CHANGES.most, Math.max(60, 2e6 / window.meterCount)));
  for (let snapshot = first + CHANGES.lag; snapshot < first + count; snapshot += stride) {
    residualsAt(window, survey, snapshot - CHANGES.lag, beforePu);
    const [out, wasOut] = [snapshot, snapshot - CHANGES.lag].map((at) => surveyRow(survey, survey.isLeftOut, at));
    const changesPu = residualsAt(window, survey, snapshot, new Float64Array(window.meterCount));
    const missing = toChanges(changesPu, beforePu, out, wasOut);
    changes.push({ snapshot, changesPu, missingOdds: missing / (changesPu.length - missing) });
  }
  return changes;
}

/**
 * Each meter's white noise, by variance components. Scatter in time bounds it, but for a precise meter that is mostly the
 * load's own jitter. Jitter obeys the network equations and noise does not, so the residuals tell them apart, as far as
 * a meter's redundancy ρ allows: n changes hold nρ² / 2 of information. The rest is borrowed from its kind.
 */
export function measureNoise(request: NoiseRequest, context: TaskContext): Float64Array {
  const { window, survey, leastPu, mostPu } = request;
  const { measurements } = readShared(window.grid);
  const [solvers, changes, noisePu] = [solversFor(window), sampleChanges(request), request.startPu.slice()];
  const real = indicesWhere(window.meterCount, (meter) => !measurements[meter].isPseudo);
  const kinds = [...groupBy(real, (meter) => measurements[meter].kind).values()];
  for (let round = 0, hasMoved = true; round < CHANGES.rounds && hasMoved; round++) {
    const linear = lineariseIn(window, survey, solvers, judgingWeights(window, noisePu));
    if (!linear) break;
    const { residuals } = linear;
    const [sums, counts, shown] = [0, 1, 2].map(() => new Float64Array(window.meterCount));
    for (const change of changes) {
      context.checkpoint();
      residuals.load(overRows(linear, change.changesPu));
      addChange(window, residuals, change, [sums, counts, shown]);
    }
    hasMoved = false;
    for (const meters of kinds) {
      const informationOf = (meter: number): number => (counts[meter] * residuals.redundancy(meter) ** 2) / 2;
      // What is hidden is known only roughly, so it may keep a variance from falling, and never raises one.
      const logRatioOf = (meter: number): number =>
        Math.log(Math.max(sums[meter] / counts[meter], Math.min(1, sums[meter] / shown[meter]))) || 0;
      const information = meters.reduce((sum, meter) => sum + informationOf(meter), 0);
      const pooled = Math.log(
        meters.reduce((sum, meter) => sum + informationOf(meter) * Math.exp(logRatioOf(meter)), 0) / information,
      );
      const ofKind = Math.abs(pooled) > Math.max(0.1, CLEAR_SIGMAS / Math.sqrt(information)) ? pooled : 0;
      for (const meter of meters) {
        const own = logRatioOf(meter) - ofKind;
        const isClear = Math.abs(own) > CLEAR_SIGMAS * Math.sqrt(2 / counts[meter]);
        const step = ofKind + (isClear ? (own * informationOf(meter)) / (informationOf(meter) + 1) : 0);
        const nextPu = Math.max(leastPu[meter], Math.min(mostPu[meter], noisePu[meter] * Math.exp(step / 2)));
        hasMoved ||= Math.abs(Math.log(nextPu / noisePu[meter])) > 0.2;
        noisePu[meter] = nextPu;
      }
    }
  }
  return noisePu;
}
