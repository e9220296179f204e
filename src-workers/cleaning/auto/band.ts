import type { TaskContext } from '../../task-context';
import { Group, type LinearModel, type ModelAlgebra } from './linear-model';
import { addCombinations, combinations, projections } from '../../linalg/state-vectors';
import { addScaled, combination, type Rows, subtract, whitener, zeroRows } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';

const LEAST_BAND_LENGTH = 3;
const BAND_GROWTH = 1.6;
/** Keeps rounding error in a gain near zero from passing for information. */
const LEAST_GAIN = 1e-7;

/** The cosine orders from 1 on, in bands of growing length. Order 0 is the mean, which is never shrunk. */
export function frequencyBands(snapshotCount: number): Range[] {
  const bands: Range[] = [];
  for (let first = 1; first < snapshotCount; first += bands[bands.length - 1].count) {
    const count = Math.max(LEAST_BAND_LENGTH, Math.round(first * (BAND_GROWTH - 1)));
    bands.push({ first, count: first + 1.5 * count > snapshotCount ? snapshotCount - first : count });
  }
  return bands;
}

/**
 * A band's samples are ξ = Φ·f + e, seen through noise of covariance G⁻¹. The own movement e has the precision JᵀS⁻¹J.
 * With M = G + JᵀS⁻¹J, its estimate is M⁻¹·(g − G·Φ·f), and the samples less Φ·f have the precision G − G·M⁻¹·G.
 */
export interface BandSolution {
  /** M⁻¹·G·Φ: the part of each factor that own movement would imitate. */
  imitations: Rows;
  /** Lower triangular. Its rows combine the factors into ones whose estimates have independent noise of variance 1. */
  whitening: Rows;
  /** ΦᵀC⁻¹Φ, where C is the covariance of own movement plus noise. */
  information: Rows;
  /** Those estimates: a row for each whitened factor and a column for each sample. */
  scores: Rows;
}

export type BandScores = Pick<BandSolution, 'whitening' | 'information' | 'scores'>;

/** A combination of factors that is in use in a band, with the variance of its estimate and that estimate by sample. */
export interface FactorCourse {
  weights: Float64Array;
  variance: number;
  course: Float64Array;
}

/**
 * What a band says about each coordinate, with all others at their present variances: the mean square of its unshrunk
 * estimate, and the part of that which is noise.
 */
export interface Evidence {
  sampleCount: number;
  powers: Float64Array;
  noises: Float64Array;
}

/**
 * The share of each coordinate's variance S that the readings resolve, were the factors known, with M factored. It is
 * 1 − posterior / S, less what the balance of power takes from the variance before any reading is seen.
 */
export function resolvedShares(algebra: ModelAlgebra, variances: Float64Array): Float64Array {
  const { meterCount, groups } = algebra.model;
  const posterior = algebra.fittedVariances().subarray(meterCount);
  const balanced = balancedShares(algebra.model, variances);
  return variances.map((variance, at) =>
    groups[at] === Group.none ? 0 : Math.max(LEAST_GAIN, 1 - balanced[at] - posterior[at] / variance),
  );
}

function balancedShares({ balance, groups }: LinearModel, variances: Float64Array): Float64Array {
  const totals = new Float64Array(balance.islandCount);
  const parts = variances.map((variance, at) => (groups[at] === Group.none ? 0 : variance * balance.shares[at] ** 2));
  parts.forEach((part, at) => part > 0 && (totals[balance.islandOf[at >> 1]] += part));
  return parts.map((part, at) => part && part / totals[balance.islandOf[at >> 1]]);
}

/**
 * Factors M, and writes M⁻¹·g to `fitted` for each of `gradients`. `completeBand` then takes the factors into account.
 * `pulls` are G·φ.
 */
export function solveBand(
  algebra: ModelAlgebra,
  band: { variances: Float64Array } & Record<'factors' | 'pulls' | 'gradients' | 'fitted', Rows>,
  context: TaskContext,
): BandSolution {
  const { variances, factors, pulls, gradients, fitted } = band;
  algebra.factor(variances);
  const imitations = pulls.map((pull) => pull.slice());
  imitations.forEach((imitation) => algebra.solve(imitation));
  const remainders = factors.map((factor, index) => subtract(factor.slice(), factor, imitations[index]));
  const information = projections(remainders, pulls);
  const whitening = whitener(information);
  const probes = factors.length > 0 ? combinations(whitening, remainders) : [];
  const scores = projections(probes, gradients);
  gradients.forEach((gradient, sample) => {
    context.progress(sample / gradients.length);
    fitted[sample].set(gradient);
    algebra.solve(fitted[sample]);
  });
  return { imitations, whitening, information, scores };
}

function addSquares(sums: Float64Array, values: Float64Array): void {
  for (let at = 0; at < sums.length; at++) sums[at] += values[at] * values[at];
}

/**
 * Turns each of `fitted` into the estimate of Φ·f + e, and gives the sum of e's squares. From `gains`, which are the
 * `resolvedShares`, it takes what is lost by not knowing the factors.
 */
export function completeBand(
  algebra: ModelAlgebra,
  band: Record<'factors' | 'imitations' | 'fitted', Rows> & {
    variances: Float64Array;
    courses: FactorCourse[];
    gains?: Float64Array;
  },
  context: TaskContext,
  onFactor?: (variance: number, unimitated: Float64Array) => void,
): Float64Array {
  const { variances, factors, imitations, fitted, courses, gains } = band;
  const parts = courses.map(({ weights, variance }) => {
    const imitation = combination(weights, imitations.slice(0, weights.length));
    if (gains && variance > 0)
      algebra
        .coordinatesOf(imitation)
        .forEach((value, at) => (gains[at] -= (variance * value * value) / variances[at]));
    const direction = combination(weights, factors.slice(0, weights.length));
    onFactor?.(
      variance,
      direction.map((value, at) => value - imitation[at]),
    );
    return { imitation, direction };
  });
  const squares = new Float64Array(variances.length);
  const weights = courses.map(({ course }) => course);
  addCombinations(
    fitted,
    -1,
    weights,
    parts.map(({ imitation }) => imitation),
  );
  for (const row of fitted) {
    context.checkpoint();
    addSquares(squares, algebra.coordinatesOf(row));
  }
  addCombinations(
    fitted,
    1,
    weights,
    parts.map(({ direction }) => direction),
  );
  return squares;
}

/** @param squares what `completeBand` gave for each part of the band's samples */
export function evidenceOf(variances: Float64Array, gains: Float64Array, squares: Rows, sampleCount: number): Evidence {
  const [powers, noises] = zeroRows(2, variances.length);
  for (const part of squares) addScaled(powers, 1, part);
  for (let at = 0; at < variances.length; at++) {
    const gain = Math.min(1 - LEAST_GAIN, Math.max(LEAST_GAIN, gains[at]));
    powers[at] /= sampleCount * gain * gain;
    noises[at] = variances[at] * (1 / gain - 1);
  }
  return { sampleCount, powers, noises };
}
