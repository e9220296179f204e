import type { ModelAlgebra } from './linear-model';
import { combination, eigenpairs, innerProducts, type Rows, whitener } from '../../linalg/vectors';

// The factors are the directions in which many buses move together: the principal components of the snapshots' estimates
// that stand above the noise, strongest first. With g the cosine coefficients of the gradients but for the mean, they solve
// Σ g·gᵀ·φ = λ·G·φ, by subspace iteration, and have φᵀGφ = 1.

export const MOST_FACTORS = 8;
/** Noise alone can push an eigenvalue a little past the Marchenko-Pastur edge. */
const EDGE_MARGIN = 1.05;

/** G⁻¹ times each of these, made orthonormal. G must be factored. */
export function firstFactors(algebra: ModelAlgebra, rightSides: Rows): Rows {
  const solutions = rightSides.map((row) => row.slice());
  solutions.forEach((row) => algebra.solve(row));
  return whitener(innerProducts(solutions, rightSides)).map((weights) => combination(weights, solutions));
}

/**
 * One step of the iteration.
 *
 * @param images Σ g·gᵀ·φ for each factor
 * @param orderCount the number of g, to keep only the factors that stand above their noise
 */
export function refinedFactors(algebra: ModelAlgebra, factors: Rows, images: Rows, orderCount?: number): Rows {
  const free = algebra.model.held.filter((isHeld) => !isHeld).length;
  const least = orderCount === undefined ? -Infinity : EDGE_MARGIN * (Math.sqrt(orderCount) + Math.sqrt(free)) ** 2;
  const kept = eigenpairs(innerProducts(factors, images)).filter(({ value }) => value > least);
  algebra.factor();
  return firstFactors(
    algebra,
    kept.map(({ vector }) => combination(vector, images)),
  );
}
