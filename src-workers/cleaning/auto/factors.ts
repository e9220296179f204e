import { combinations, projections } from '../../linalg/state-vectors';
import type { TaskContext } from '../../task-context';
import type { ModelAlgebra } from './linear-model';
import { combination, eigenpairs, innerProducts, type Rows, whitener } from '../../linalg/vectors';

const MOST_FACTORS = 8;
/** Noise alone can push an eigenvalue a little past the Marchenko-Pastur edge. */
const EDGE_MARGIN = 1.05;

/**
 * The directions in which many buses move together: the principal components of the snapshots' estimates that stand
 * above the noise, strongest first. They solve Σ g·gᵀ·φ = λ·G·φ, by subspace iteration, and have φᵀGφ = 1.
 *
 * @param spectrum the cosine coefficients of the gradients, without the mean
 * @param earlier the last answer, as a start
 */
export function findFactors(algebra: ModelAlgebra, spectrum: Rows, earlier: Rows | null, context: TaskContext): Rows {
  const { held } = algebra.model;
  algebra.factor();
  const orthonormalSolutions = (rightSides: Rows): Rows => {
    const solutions = rightSides.map((row) => row.slice());
    solutions.forEach((row) => algebra.solve(row));
    return whitener(innerProducts(solutions, rightSides)).map((weights) => combination(weights, solutions));
  };
  let basis = earlier ?? orthonormalSolutions(spectrum.slice(0, MOST_FACTORS));
  if (basis.length === 0) return [];
  for (let round = earlier ? 1 : 3; ; round--) {
    context.checkpoint();
    const images = combinations(projections(basis, spectrum), spectrum);
    const pairs = eigenpairs(innerProducts(basis, images));
    const edge = (Math.sqrt(spectrum.length) + Math.sqrt(held.filter((isHeld) => !isHeld).length)) ** 2;
    const kept = round > 1 ? pairs : pairs.filter(({ value }) => value > EDGE_MARGIN * edge);
    basis = orthonormalSolutions(kept.map(({ vector }) => combination(vector, images)));
    if (round === 1) return basis;
  }
}
