import type { TaskContext } from '../task-context';
import type { Block } from './blocks';
import type { NetworkFit } from './network-fit';
import type { Standstill } from './repeats';
import { sizesPu } from './robust-fit';
import { median, robustScale } from './statistics';
import { lengthOf } from './stretches';
import { backgroundOf, sift } from './suspects';

/** A block with the state that its sound meters agree on. */
export interface SolvedBlock extends Block {
  state: Float64Array;
  estimatedPu: Float64Array;
  residualsPu: Float64Array;
}

/** No network model is exact. A mean may be out by this share of its meter's noise, and of its value. */
const STEADY_TOLERANCE = { ofNoise: 0.05, ofSize: 0.001 };

/**
 * The variance of each meter's mean that averaging does not remove. Part of that is curvature: losses grow with the square
 * of a flow, so the mean of h(x) is not h of the mean. h(a) + h(b) − 2h((a + b) / 2) between neighbouring blocks shows
 * its size.
 */
export function steadyTolerances(fit: NetworkFit, blocks: SolvedBlock[], noisePu: Float64Array): Float64Array {
  const tolerances = sizesPu(fit.measurements, fit.estimatedPu).map(
    (sizePu, meter) => (STEADY_TOLERANCE.ofNoise * noisePu[meter]) ** 2 + (STEADY_TOLERANCE.ofSize * sizePu) ** 2,
  );
  for (let at = 1; at < blocks.length; at++) {
    const [before, after] = [blocks[at - 1], blocks[at]];
    const middlePu = fit.moveTo(before.state.map((value, variable) => (value + after.state[variable]) / 2)).estimatedPu;
    for (let meter = 0; meter < fit.meterCount; meter++)
      tolerances[meter] +=
        (before.estimatedPu[meter] + after.estimatedPu[meter] - 2 * middlePu[meter]) ** 2 / blocks.length;
  }
  return tolerances;
}

/** Each meter's residual over the whole window and its variance, leaving out standstills. NaN for a meter with none. */
export function meanResiduals(
  blocks: SolvedBlock[],
  tolerances: Float64Array,
  standstills: Standstill[],
): { meansPu: Float64Array; variances: Float64Array } {
  const meterCount = blocks[0].meansPu.length;
  const [sumsPu, squares, lengths] = Array.from({ length: 3 }, () => new Float64Array(meterCount));
  for (const block of blocks) {
    const still = new Set(
      standstills.filter((run) => run.first <= block.last && run.last >= block.first).map(({ meter }) => meter),
    );
    const length = lengthOf(block);
    for (let meter = 0; meter < meterCount; meter++) {
      if (Number.isNaN(block.meansPu[meter]) || (still.size > 0 && still.has(meter))) continue;
      sumsPu[meter] += length * block.residualsPu[meter];
      squares[meter] += length ** 2 * block.variances[meter];
      lengths[meter] += length;
    }
  }
  return {
    meansPu: sumsPu.map((sumPu, meter) => sumPu / lengths[meter] || 0),
    variances: squares.map((square, meter) => square / lengths[meter] ** 2 + tolerances[meter]),
  };
}

/** Meters that agree this many times worse than their noise allows have steady errors throughout. */
const WIDESPREAD_BACKGROUND = 2;
/** The values of c tried in Var(bias) ∝ σ² + c², as multiples of the median σ. */
const COMMON_PARTS = [0, 0.1, 0.3, 1, 3, 30];
/** A residual counts for no more than this in the likelihood, so that a few broken meters do not choose c. */
const LARGEST_SQUARE = 16;

/**
 * The variance of each meter's own steady error, when all have one. Such errors may grow with σ or be alike in every
 * meter, so it takes the mix under which the meters predict each other best (leave-one-out likelihood).
 */
function biasVariances(
  fit: NetworkFit,
  meansPu: Float64Array,
  variances: Float64Array,
  noisePu: Float64Array,
): Float64Array {
  const checked = [...meansPu.keys()].filter((meter) => variances[meter] > 0 && fit.redundancies[meter] > 1e-4);
  const usualPu = median(noisePu);
  const candidates = COMMON_PARTS.map((part) => {
    const shape = noisePu.map((noise) => noise ** 2 + (part * usualPu) ** 2);
    const weights = shape.map((variance, meter) => (variances[meter] > 0 ? 1 / variance : 0));
    const { errorsPu, deviationsPu } = fit.linearise(weights).disagreements(meansPu);
    const scoreOf = (meter: number): number => Math.abs(errorsPu[meter]) / deviationsPu[meter];
    const scale = robustScale(Float64Array.from(checked, scoreOf));
    const cost = checked.reduce(
      (sum, meter) =>
        sum + 2 * Math.log(scale * deviationsPu[meter]) + Math.min(LARGEST_SQUARE, (scoreOf(meter) / scale) ** 2),
      0,
    );
    return { cost, variances: shape.map((variance) => variance * scale ** 2) };
  });
  return candidates.reduce((best, candidate) => (candidate.cost < best.cost ? candidate : best)).variances;
}

/**
 * The meters whose mean residual stands out, and, if the others still disagree far beyond their noise, the variance of
 * the steady error that each of them has. A variance of NaN keeps a meter out.
 */
export function findSteadyErrors(
  fit: NetworkFit,
  meansPu: Float64Array,
  variances: Float64Array,
  noisePu: Float64Array,
  context: TaskContext,
): { biased: Set<number>; widespread?: Float64Array } {
  const biased = new Set<number>();
  sift(fit, variances, biased, () => meansPu, context);
  const { errorsPu, deviationsPu } = fit.disagreements(meansPu);
  if (backgroundOf(fit, errorsPu, deviationsPu) < WIDESPREAD_BACKGROUND) return { biased };
  const widespread = biasVariances(fit, meansPu, variances, noisePu);
  biased.clear();
  sift(
    fit,
    variances.map((variance, meter) => variance + widespread[meter]),
    biased,
    () => meansPu,
    context,
  );
  return { biased, widespread };
}
