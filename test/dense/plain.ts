// Plain, slow linear algebra on arrays of rows, for the kernels to be checked against.
import { randomLcg, randomNormal } from 'd3-random';
import { Compute } from '../../src-workers/linalg/dense/compute';
import { entryOf, viewRowMajor } from '../../src-workers/linalg/dense/matrix';
import { createArena } from '../../src-workers/shared/arena';
import { UNSUPERVISED } from '../../src-workers/task-context';

export const compute = new Compute(createArena(), UNSUPERVISED);

export const tabulate = (rows, columns, entry) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i, j)));
export const gaussian = (rows, columns, seed) => tabulate(rows, columns, randomNormal.source(randomLcg(seed))());
export const transpose = (a) => tabulate(a[0].length, a.length, (i, j) => a[j][i]);
export const times = (a, b) => tabulate(a.length, b[0].length, (i, j) => a[i].reduce((s, x, k) => s + x * b[k][j], 0));

const differences = (a, b) => a.flatMap((row, i) => row.map((x, j) => x - b[i][j]));
export const largestDifference = (a, b) => differences(a, b).reduce((most, x) => Math.max(most, Math.abs(x)), 0);
export const rmsDifference = (a, b) =>
  Math.sqrt(differences(a, b).reduce((sum, x) => sum + x * x, 0) / a.length / a[0].length);

export function toMatrix(rows) {
  const data = compute.allocate(Float64Array, rows.length * rows[0].length);
  rows.forEach((row, i) => data.set(row, i * row.length));
  return viewRowMajor(data, rows.length, rows[0].length);
}
export const toRows = (matrix) => tabulate(matrix.rows, matrix.columns, (i, j) => entryOf(matrix, i, j));

/** Cyclic Jacobi. Gives the eigenvalues, largest first, and the eigenvectors as rows. */
export function jacobiEigen(symmetric) {
  const a = symmetric.map((row) => [...row]);
  const vectors = tabulate(a.length, a.length, (i, j) => Number(i === j));
  for (let sweep = 0; sweep < 14; sweep++) {
    for (let p = 0; p < a.length; p++) {
      for (let q = p + 1; q < a.length; q++) {
        if (a[p][q] === 0) continue;
        const angle = Math.atan((2 * a[p][q]) / (a[q][q] - a[p][p])) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        for (const row of a) [row[p], row[q]] = [c * row[p] - s * row[q], s * row[p] + c * row[q]];
        for (const m of [a, vectors]) {
          [m[p], m[q]] = [m[p].map((x, k) => c * x - s * m[q][k]), m[p].map((x, k) => s * x + c * m[q][k])];
        }
      }
    }
  }
  const order = [...a.keys()].sort((i, j) => a[j][j] - a[i][i]);
  return { values: order.map((i) => a[i][i]), vectors: order.map((i) => vectors[i]) };
}
