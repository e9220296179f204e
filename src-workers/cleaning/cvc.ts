import type { Compute } from '../linalg/dense/compute';
import { Eigensystem } from '../linalg/dense/eigen';
import { columnRange, createMatrix, entryOf } from '../linalg/dense/matrix';
import { addGram } from '../linalg/dense/product';
import { Strips } from '../linalg/dense/strips';
import { type Covariance, type EigenvalueRule, spectralCleaner } from './spectral';

/** Leaving one out costs about 6·N²·T divisions, which is a second at this size. */
const LEAVE_ONE_OUT_UP_TO = 2e8;
const FOLDS = 10;
const ROOT_STEPS = 40;

/**
 * Without a column w (in the eigenbasis), the eigenvalues μ solve Σ wⱼ² / (λⱼ − μ) = T, one below each λ, and w's
 * squared component along the new eigenvector is T² / Σ wⱼ² / (λⱼ − μ)². This finds it for the μ below λ[rank].
 */
function leftOutVariance(lambdas: Float64Array, squares: Float64Array, rank: number, columns: number): number {
  const lowest = rank === lambdas.length - 1;
  const gap = lambdas[rank] - (lowest ? -lambdas[rank] : lambdas[rank + 1]);
  if (gap <= 0 || squares[rank] === 0) return 0;
  // The unknown is δ = λ[rank] − μ. Each step fits one pole at each end of (0, gap), and solves the fit exactly.
  let [delta, slope] = [gap / 2, 0];
  for (let step = 0; step < ROOT_STEPS; step++) {
    let [sum, slopeAbove, slopeBelow] = [-columns, 0, 0];
    for (let other = 0; other < lambdas.length; other++) {
      const inverse = 1 / (lambdas[other] - lambdas[rank] + delta);
      const term = squares[other] * inverse;
      sum += term;
      if (other <= rank) slopeAbove += term * inverse;
      else slopeBelow += term * inverse;
    }
    slope = slopeAbove + slopeBelow;
    const [above, below] = [slopeAbove * delta ** 2, slopeBelow * (gap - delta) ** 2];
    const constant = sum - above / delta + below / (gap - delta);
    // constant + above / δ − below / (gap − δ) = 0
    const linear = above + below - constant * gap;
    const root = Math.sqrt(Math.max(0, linear ** 2 + 4 * constant * above * gap));
    const next = linear > 0 ? (2 * above * gap) / (linear + root) : (root - linear) / (2 * constant);
    if (!(next > 0 && next < gap) || Math.abs(next - delta) < 1e-9 * Math.min(delta, gap - delta)) break;
    delta = next;
  }
  return columns ** 2 / slope;
}

function leaveOneOut(covariance: Covariance, compute: Compute): Float64Array {
  const { x, eigenvalues, order } = covariance;
  const projected = covariance.project(0, x.columns);
  const variances = new Float64Array(x.rows);
  for (let column = 0; column < x.columns; column++) {
    const squares = Float64Array.from(order, (entry) => projected.data[projected.at(column, entry)] ** 2);
    for (let rank = 0; rank < x.rows; rank++) {
      variances[rank] += leftOutVariance(eigenvalues, squares, rank, x.columns) / x.columns;
    }
    compute.checkpoint();
  }
  return variances;
}

function leaveFoldsOut({ x }: Covariance, compute: Compute): Float64Array {
  const variances = new Float64Array(x.rows);
  for (let fold = 0; fold < FOLDS; fold++) {
    const [first, end] = [fold, fold + 1].map((edge) => Math.floor((edge * x.columns) / FOLDS));
    compute.scope(() => {
      const gram = createMatrix(compute, x.rows, x.rows);
      addGram(compute, gram, columnRange(x, 0, first), 1);
      addGram(compute, gram, columnRange(x, end, x.columns - end), 1);
      const system = new Eigensystem(compute, gram);
      const heldOut = new Strips(compute, end - first, x.rows).update((_, column, row) =>
        entryOf(x, row, first + column),
      );
      system.toEigenbasis(heldOut);
      system.descending.forEach((entry, rank) => {
        for (let column = 0; column < heldOut.count; column++) {
          variances[rank] += heldOut.data[heldOut.at(column, entry)] ** 2 / x.columns;
        }
      });
    });
  }
  return variances;
}

/** The variance of held-out columns along each eigenvector of the other columns, less the noise's 1. */
export const crossValidated: EigenvalueRule = (covariance, compute) => {
  const { rows, columns } = covariance.x;
  const inFolds = rows * rows * columns > LEAVE_ONE_OUT_UP_TO;
  return {
    signal: (inFolds ? leaveFoldsOut : leaveOneOut)(covariance, compute).map((variance) => variance - 1),
    note: inFolds
      ? `A matrix is too large to leave one snapshot out at a time, so ${FOLDS} folds were used.`
      : undefined,
  };
};

export const cvc = spectralCleaner(crossValidated, 'readings');
