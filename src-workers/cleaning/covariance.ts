import type { Compute } from '../linalg/dense/compute';
import { bandPays, type EigenOptions, Eigensystem } from '../linalg/dense/eigen';
import { createMatrix, type Matrix } from '../linalg/dense/matrix';
import { addGram, packInPlace } from '../linalg/dense/product';

/** Rounding to this adds 0.001σ rms, and fits 16 bits while the readings move by up to 6σ rms. */
const ROUNDING_STEP_SIGMAS = 1 / 256;
/** That moves the eigenvalues by about this much, and so may rounding within the reduction. */
const EIGENVALUE_TOLERANCE = 0.004;

interface Decomposition extends Pick<EigenOptions, 'passengers'> {
  /** Whether float32, and rounding X, are accurate enough. */
  single: boolean;
  border?: Float64Array;
  /** How many vectors will be taken into the eigenbasis, if that is more than a few. */
  vectorCount?: number;
  /** So many of the first columns of X are never read again, and nor is anything before them in their array. */
  spentColumns?: number;
}

/** The eigensystem of X·Xᵀ / (columns of X), plus b·bᵀ if a border b is given. X is in units of σ. */
export function decomposeCovariance(
  compute: Compute,
  x: Matrix,
  { single, border, vectorCount = 0, spentColumns = 0, passengers }: Decomposition,
): Eigensystem {
  const order = x.rows + (border ? 1 : 0);
  const ready = single ? packInPlace(compute, x, spentColumns, ROUNDING_STEP_SIGMAS) : [];
  const gram = createMatrix(compute, order, order, single);
  // The product costs rows² · columns, and the reduction about 1.5 rows³.
  const share = x.columns / (x.columns + 1.5 * x.rows);
  compute.step(0, share, () => addGram(compute, gram, x, 1 / x.columns, ROUNDING_STEP_SIGMAS, ready));
  if (border) gram.data.set(border, x.rows * gram.rowStride);
  const tolerance = single ? EIGENVALUE_TOLERANCE : 0;
  const options = { bordered: border !== undefined, byBand: bandPays(gram, vectorCount), tolerance, passengers };
  return compute.step(share, 1, () => new Eigensystem(compute, gram, options));
}

/** The largest eigenvalue of pure noise (Marchenko-Pastur), for q = shorter side / longer side. */
export function noiseEdge(q: number): number {
  return (1 + Math.sqrt(q)) ** 2;
}

/** The weight of a component that minimises the Frobenius error (Gavish and Donoho, 2017). */
export function shrinkage(eigenvalue: number, q: number): number {
  return eigenvalue > noiseEdge(q) ? Math.sqrt(Math.max(0, (eigenvalue - q - 1) ** 2 - 4 * q)) / eigenvalue : 0;
}
