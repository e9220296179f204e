import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Eigensystem, symmetricEigen } from '../../src-workers/linalg/dense/eigen';
import { createMatrix, transposed } from '../../src-workers/linalg/dense/matrix';
import { addGram, multiply } from '../../src-workers/linalg/dense/product';
import { QlRotations } from '../../src-workers/linalg/dense/ql';
import { Strips } from '../../src-workers/linalg/dense/strips';
import * as plain from './plain';
import { compute, gaussian, largestDifference, tabulate, times, toMatrix, toRows, transpose } from './plain';

// Sizes on both sides of the vector, tile, block and chunk lengths.
const awkward = fc.constantFrom(1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 18, 33, 63, 64, 65, 67);
const depths = fc.oneof(awkward, fc.constantFrom(383, 384, 385, 770));
const seeds = fc.integer({ min: 1, max: 1e6 });
const check = (numRuns, ...parts) => {
  const body = parts.pop();
  const scoped = (...values) => compute.scope(() => body(...values));
  fc.assert(fc.property(...parts, scoped), { seed: 7, numRuns });
};

test('a product equals the plain one, whichever way its operands are stored', () => {
  check(60, awkward, depths, awkward, seeds, fc.boolean(), (rows, depth, columns, seed, flip) => {
    const [a, b] = [gaussian(rows, depth, seed), gaussian(depth, columns, seed + 1)];
    const stored = (m, turned) => (turned ? transposed(toMatrix(transpose(m))) : toMatrix(m));
    const product = multiply(compute, stored(a, flip), stored(b, seed % 2));
    expect(largestDifference(toRows(product), times(a, b))).toBeLessThan(1e-11);
  });
});

test('a Gram matrix standardises as it goes, and counts NaN as zero, in both precisions', () => {
  check(40, awkward, depths, seeds, fc.boolean(), fc.boolean(), (rows, depth, seed, single, perRow) => {
    const raw = gaussian(rows, depth, seed);
    raw[seed % rows][seed % depth] = NaN;
    const [offsets, scales] = gaussian(2, perRow ? rows : depth, seed + 1).map((row) => toMatrix([row]).data);
    const x = tabulate(rows, depth, (i, j) => (raw[i][j] - offsets[perRow ? i : j]) * scales[perRow ? i : j] || 0);
    const gram = createMatrix(compute, rows, rows, single);
    addGram(compute, gram, { ...toMatrix(raw), standardise: { per: perRow ? 'row' : 'column', offsets, scales } }, 1);
    const lower = (m) => m.map((row, i) => row.slice(0, i + 1));
    const error = largestDifference(lower(toRows(gram)), lower(times(x, transpose(x))));
    expect(error / depth).toBeLessThan(single ? 1e-4 : 1e-12);
  });
});

const shapes = {
  indefinite: (g) => tabulate(g.length, g.length, (i, j) => g[i][j] + g[j][i]),
  'rank one': (g) => tabulate(g.length, g.length, (i, j) => g[0][i] * g[0][j]),
  'repeated eigenvalues': (g) => tabulate(g.length, g.length, (i, j) => Number(i === j) + g[0][i] * g[0][j]),
  diagonal: (g) => tabulate(g.length, g.length, (i, j) => (i === j ? Math.round(g[i][i]) : 0)),
  graded: (g) => tabulate(g.length, g.length, (i, j) => (g[i][j] + g[j][i]) * 0.6 ** (i + j)),
  zero: (g) => tabulate(g.length, g.length, () => 0),
};

test.each(Object.keys(shapes))('the eigensolver agrees with Jacobi and rebuilds the matrix: %s', (shape) => {
  check(10, awkward, seeds, (size, seed) => {
    const a = shapes[shape](gaussian(size, size, seed));
    const { values, vectors } = symmetricEigen(compute, toMatrix(a));
    const u = toRows(vectors);
    const weighted = u.map((row, i) => row.map((x) => x * values[i]));
    const identity = tabulate(size, size, (i, j) => Number(i === j));
    expect(largestDifference([[...values]], [plain.jacobiEigen(a).values])).toBeLessThan(1e-11);
    expect(largestDifference(times(transpose(u), weighted), a)).toBeLessThan(1e-11);
    expect(largestDifference(times(u, transpose(u)), identity)).toBeLessThan(1e-12);
  });
});

test.each([false, true])('a matrix large enough for chunks has its known eigenvalues (float32: %s)', (single) => {
  // min(i, j) has the eigenvalues 1 / (4 sin²((2k − 1)π / (4n + 2))).
  const size = 1203;
  const matrix = createMatrix(compute, size, size, single);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) matrix.data[i * matrix.rowStride + j] = j + 1;
  const values = new Eigensystem(compute, matrix).sortedValues();
  const known = [...values.keys()].map((k) => 0.25 / Math.sin(((2 * k + 1) * Math.PI) / (4 * size + 2)) ** 2);
  expect(largestDifference([[...values]], [known]) / known[0]).toBeLessThan(single ? 2e-6 : 1e-13);
});

test('rotations that are recomputed in segments equal those that are kept', () => {
  const [diagonal, offDiagonal] = gaussian(2, 50, 3).map((row) => Float64Array.from(row));
  const vectors = gaussian(9, 50, 4);
  const [kept, recomputed] = [undefined, 120].map((segmentRotations) => {
    const rotations = new QlRotations(compute, diagonal, offDiagonal, segmentRotations);
    const strips = new Strips(compute, 9, 50).update((_, i, j) => vectors[i][j]);
    rotations.apply(strips, false);
    rotations.apply(
      strips.update((value, _, entry) => value * rotations.values[entry]),
      true,
    );
    return tabulate(9, 50, (i, j) => strips.data[strips.at(i, j)]);
  });
  const t = tabulate(50, 50, (i, j) => [diagonal[i], offDiagonal[Math.min(i, j)]][Math.abs(i - j)] ?? 0);
  expect(recomputed).toEqual(kept);
  expect(largestDifference(kept, times(vectors, t))).toBeLessThan(1e-12);
});
