import type { TaskContext } from '../task-context';
import type { Block } from './blocks';
import type { NetworkFit } from './network-fit';
import { fitRobustly, sizesPu } from './robust-fit';
import { robustScale } from './statistics';

/** A disagreement must be this many standard deviations: one in 1.7 million by chance. */
export const SUSPECT_SIGMAS = 5;
const CLEARED_SIGMAS = 4;
/** In the search for gross faults every meter may err by this share, so that no single one can outvote the others. */
const GROSS_TOLERANCE = 0.02;
/** A robust residual beyond this starts the search outside the fit. */
const OUTLIER_MISFIT = 3;
const MOST_ROUNDS = 12;
/** Too few redundant meters say nothing of how well meters agree in general. */
const LEAST_BACKGROUND_METERS = 20;

/**
 * How many times worse than their weights claim the meters agree in general; at least 1. A rough network model or
 * errors in every meter raise it, and with it the bar for blaming any one meter.
 */
export function backgroundOf(fit: NetworkFit, errorsPu: Float64Array, deviationsPu: Float64Array): number {
  const scores = new Float64Array(fit.meterCount);
  let count = 0;
  for (let meter = 0; meter < fit.meterCount; meter++)
    if (fit.weights[meter] > 0 && fit.redundancies[meter] > 0.01)
      scores[count++] = Math.abs(errorsPu[meter]) / deviationsPu[meter];
  return count < LEAST_BACKGROUND_METERS ? 1 : Math.max(1, robustScale(scores.subarray(0, count)));
}

/**
 * Largest normalised residuals, many at a time: each round leaves out the worst meter of every neighbourhood, and takes
 * back those that agree after all. `differences` gives the readings less h(x) under the weights it is given.
 * Meters in `suspects` at the start have to prove themselves. A variance of NaN keeps a meter out of it all.
 */
export function sift(
  fit: NetworkFit,
  variances: Float64Array,
  suspects: Set<number>,
  differences: (weights: Float64Array) => Float64Array,
  context: TaskContext,
): void {
  const everCleared = new Set<number>();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    context.checkpoint();
    const weights = variances.map((variance) => 1 / variance || 0);
    for (const meter of suspects) weights[meter] = 0;
    const differencesPu = differences(weights);
    const { errorsPu, deviationsPu } = fit.linearise(weights).disagreements(differencesPu);
    const background = backgroundOf(fit, errorsPu, deviationsPu);
    const scores = new Map<number, number>();
    const cleared: number[] = [];
    for (let meter = 0; meter < fit.meterCount; meter++) {
      const isOut = weights[meter] === 0;
      const deviationPu = isOut ? Math.sqrt(deviationsPu[meter] ** 2 + variances[meter]) : deviationsPu[meter];
      const score = Math.abs(errorsPu[meter]) / (background * deviationPu);
      if (isOut && score < CLEARED_SIGMAS) cleared.push(meter);
      if (!isOut && score > SUSPECT_SIGMAS) scores.set(meter, score);
    }
    if (scores.size + cleared.length === 0) return;
    // Meters far apart can rest on each other, as angles do. Left out together they are all cleared, so they go singly.
    fit.worstOfEachNeighbourhood(scores).forEach((meter, rank) => {
      if (rank === 0 || !everCleared.has(meter)) suspects.add(meter);
    });
    for (const meter of cleared) {
      suspects.delete(meter);
      everCleared.add(meter);
    }
  }
}

/** Moves the fit to a block's state, and returns the meters that are grossly wrong in it. */
export function grossSuspects(fit: NetworkFit, { meansPu, variances }: Block, context: TaskContext): Set<number> {
  const misfits = fitRobustly(fit, meansPu, context);
  const suspects = new Set<number>();
  misfits.forEach((misfit, meter) => Math.abs(misfit) > OUTLIER_MISFIT && suspects.add(meter));
  const tolerant = sizesPu(fit.measurements, fit.estimatedPu).map((sizePu, meter) =>
    Number.isNaN(meansPu[meter]) ? NaN : variances[meter] + (GROSS_TOLERANCE * sizePu) ** 2,
  );
  sift(
    fit,
    tolerant,
    suspects,
    (weights) => {
      fit.step(meansPu, weights);
      return fit.residualsOf(meansPu);
    },
    context,
  );
  return suspects;
}

/** An error in another meter is ruled out when it would give that meter a normalised residual beyond this. */
const RULED_OUT_SIGMAS = 4;
const LEAST_DEPENDENCE = 0.02;

/**
 * Whether one other meter could as well be the cause of this error, as when a flow has just two meters. The fit must
 * be linearised with `meter` left out. A prediction that moves by k with the other's reading needs e / k of error there.
 */
export function hasRival(fit: NetworkFit, meter: number, errorPu: number, background: number): boolean {
  return fit.dependenceOf(meter).some((dependence, other) => {
    if (Math.abs(dependence) < LEAST_DEPENDENCE) return false;
    const sigmas = Math.abs(errorPu / dependence) * Math.sqrt(fit.weights[other] * fit.redundancies[other]);
    return sigmas < RULED_OUT_SIGMAS * background;
  });
}

const MAIN_WITNESS_DEPENDENCE = 0.6;

/** The meter that supplies most of the prediction for `meter`, if one does. The fit must be as for `hasRival`. */
export function mainWitnessOf(fit: NetworkFit, meter: number): number | undefined {
  const dependences = fit.dependenceOf(meter).map(Math.abs);
  const witness = dependences.reduce((best, dependence, other) => (dependence > dependences[best] ? other : best), 0);
  return dependences[witness] > MAIN_WITNESS_DEPENDENCE ? witness : undefined;
}

/**
 * Whether the block is explained as well by reversing `witness` as by reversing `meter`. Losses and currents are the
 * same for a flow either way, which the linear test of `hasRival` mistakes for evidence. It moves the fit.
 */
export function isEitherReversed(
  fit: NetworkFit,
  block: Block,
  meter: number,
  witness: number,
  context: TaskContext,
): boolean {
  const [own, other] = [meter, witness].map((reversed) => {
    const valuesPu = block.meansPu.map((valuePu, at) => (at === reversed ? -valuePu : valuePu));
    return fitRobustly(fit.restart(), valuesPu, context).reduce((cost, misfit) => cost + Math.log1p(misfit ** 2), 0);
  });
  return other < own + 1;
}
