import type { TaskContext } from '../../task-context';
import { Group, type LinearModel, type ModelAlgebra } from './linear-model';
import { addCombinations, combinations, projections } from '../../linalg/state-vectors';
import { combination, type Rows, subtract, whitener } from '../../linalg/vectors';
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
  /** The share of each coordinate's variance S that the readings resolve, were the factors known. */
  gains: Float64Array;
  /** What is left open of the state, were the factors known, laid out as `ErrorVariances`. Only the last round has it. */
  errorVariances?: Float64Array;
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

/** 1 − posterior / S, less what the balance of power takes from the variance before any reading is seen. */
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

/** G·φ for each factor. */
const pullsOf = new WeakMap<Float64Array, Float64Array>();

/** Writes M⁻¹·g to `fitted` for each of `gradients`. `completeBand` then takes the factors into account. */
export function solveBand(
  algebra: ModelAlgebra,
  { variances, factors, gradients, fitted }: { variances: Float64Array; factors: Rows; gradients: Rows; fitted: Rows },
  context: TaskContext,
): BandSolution {
  algebra.factor(variances);
  const pulls = factors.map((factor) => pullsOf.get(factor) ?? pullsOf.set(factor, algebra.gain(factor)).get(factor)!);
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
  return { imitations, whitening, information, scores, gains: resolvedShares(algebra, variances) };
}

function addSquares(sums: Float64Array, values: Float64Array): void {
  for (let at = 0; at < sums.length; at++) sums[at] += values[at] * values[at];
}

/** Turns each of `fitted` into the estimate of Φ·f + e, and gathers the evidence on e. */
export function completeBand(
  algebra: ModelAlgebra,
  band: { variances: Float64Array; factors: Rows; fitted: Rows; solution: BandSolution; courses: FactorCourse[] },
  context: TaskContext,
  onFactor?: (variance: number, unimitated: Float64Array) => void,
): Evidence {
  const { variances, factors, fitted, solution, courses } = band;
  const gains = solution.gains.slice();
  const parts = courses.map(({ weights, variance }) => {
    const imitation = combination(weights, solution.imitations.slice(0, weights.length));
    algebra.coordinatesOf(imitation).forEach((value, at) => (gains[at] -= (variance * value * value) / variances[at]));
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
  gains.forEach((gain, at) => (gains[at] = Math.min(1 - LEAST_GAIN, Math.max(LEAST_GAIN, gain))));
  return {
    sampleCount: fitted.length,
    powers: squares.map((square, at) => square / fitted.length / gains[at] ** 2),
    noises: variances.map((variance, at) => variance * (1 / gains[at] - 1)),
  };
}
