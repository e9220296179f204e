import type { Compute } from '../linalg/dense/compute';
import { Eigensystem } from '../linalg/dense/eigen';
import { createMatrix, type Matrix } from '../linalg/dense/matrix';
import { addGram } from '../linalg/dense/product';

/** The eigensystem of X·Xᵀ / (columns of X), plus b·bᵀ if a border b is given. */
export function decomposeCovariance(compute: Compute, x: Matrix, single: boolean, border?: Float64Array): Eigensystem {
  const order = x.rows + (border ? 1 : 0);
  const gram = createMatrix(compute, order, order, single);
  // The product costs rows² · columns, and the reduction about 1.5 rows³.
  const share = x.columns / (x.columns + 1.5 * x.rows);
  compute.step(0, share, () => addGram(compute, gram, x, 1 / x.columns));
  if (border) gram.data.set(border, x.rows * gram.rowStride);
  return compute.step(share, 1, () => new Eigensystem(compute, gram, border !== undefined));
}

/** The largest eigenvalue of pure noise (Marchenko-Pastur), for q = shorter side / longer side. */
export function noiseEdge(q: number): number {
  return (1 + Math.sqrt(q)) ** 2;
}
