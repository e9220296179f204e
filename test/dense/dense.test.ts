import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Compute } from '../../src-workers/linalg/dense/compute';
import { Eigensystem, symmetricEigen } from '../../src-workers/linalg/dense/eigen';
import { createMatrix, transposed } from '../../src-workers/linalg/dense/matrix';
import { addGram, multiply } from '../../src-workers/linalg/dense/product';
import { QlRotations } from '../../src-workers/linalg/dense/ql';
import { Strips } from '../../src-workers/linalg/dense/strips';
import { Tape } from '../../src-workers/linalg/dense/tape';
import { createArena } from '../../src-workers/shared/arena';
import { UNSUPERVISED } from '../../src-workers/task-context';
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

test('a rounded Gram matrix is that of the rounded entries, and a block that would overflow is not rounded', () => {
  const peaks = fc.constantFrom(1, 120, 130, -130, 1e6, NaN);
  check(40, awkward, depths, seeds, peaks, fc.boolean(), (rows, depth, seed, peak, flip) => {
    const raw = gaussian(rows, depth, seed).map((row) => row.map((x) => x / 2));
    raw[seed % rows][depth - 1] = peak;
    const firstExact = Math.abs(peak) > 128 ? 384 * Math.floor((depth - 1) / 384) : Infinity;
    const x = tabulate(rows, depth, (i, j) => (j < firstExact ? Math.round(256 * raw[i][j]) / 256 : raw[i][j]) || 0);
    const gram = createMatrix(compute, rows, rows, true);
    addGram(compute, gram, flip ? transposed(toMatrix(transpose(raw))) : toMatrix(raw), 1, 1 / 256);
    const [found, expected] = [toRows(gram), times(x, transpose(x))];
    const relative = (i, j) => (found[i][j] - expected[i][j]) / Math.sqrt(expected[i][i] * expected[j][j] || 1);
    const errors = tabulate(rows, rows, (i, j) => (j <= i ? Math.abs(relative(i, j)) : 0));
    expect(Math.max(...errors.flat())).toBeLessThan(3e-6);
  });
});

test('entries that each fit 16 bits, but whose sum of squares does not fit 32, are not rounded', () => {
  const gram = createMatrix(compute, 1, 1, true);
  addGram(compute, gram, toMatrix([Array(384).fill(20)]), 1, 1 / 256);
  expect(gram.data[0]).toBe(384 * 400);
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

const ways = [false, true].flatMap((single) => [false, true].map((byBand) => ({ single, byBand })));

test.each(ways)('a matrix large enough for chunks has its known eigenvalues: %o', ({ single, byBand }) => {
  // min(i, j) has the eigenvalues 1 / (4 sin²((2k − 1)π / (4n + 2))).
  const size = 1203;
  const matrix = createMatrix(compute, size, size, single);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) matrix.data[i * matrix.rowStride + j] = j + 1;
  const values = new Eigensystem(compute, matrix, { byBand }).sortedValues();
  const known = [...values.keys()].map((k) => 0.25 / Math.sin(((2 * k + 1) * Math.PI) / (4 * size + 2)) ** 2);
  expect(largestDifference([[...values]], [known]) / known[0]).toBeLessThan(single ? 2e-6 : 1e-13);
});

const roundings = [false, true].flatMap((byBand) =>
  ['noise', 'a signal', 'a wild row'].map((kind) => ({ byBand, kind })),
);

test.each(roundings)('rounding in the reduction moves the eigenvalues by less than it may: %o', ({ byBand, kind }) => {
  const x = gaussian(901, 1080, 6);
  if (kind === 'a signal') x.forEach((row, i) => row.forEach((_, j) => (row[j] += 3 * Math.sin(i) * Math.cos(j))));
  if (kind === 'a wild row') x[300] = x[300].map((entry) => 40 * entry);
  const [exact, rounded] = [0, 0.004].map((tolerance) =>
    compute.scope(() => {
      const gram = createMatrix(compute, 901, 901, true);
      addGram(compute, gram, toMatrix(x), 1 / 1080);
      return [...new Eigensystem(compute, gram, { byBand, tolerance }).sortedValues()];
    }),
  );
  const moved = largestDifference([exact.slice(1)], [rounded.slice(1)]);
  expect(moved).toBeGreaterThan(0);
  expect(moved).toBeLessThan(0.004);
  expect(rounded[0] / exact[0]).toBeCloseTo(1, 3);
});

test('rotations that are recomputed in segments equal those that are kept', () => {
  const [diagonal, offDiagonal] = gaussian(2, 50, 3).map((row) => Float64Array.from(row));
  const vectors = gaussian(9, 50, 4);
  const [kept, recomputed] = [undefined, 240].map((tapeNumbers) => {
    const tape = new Tape(compute, 50, tapeNumbers);
    const { segments, values } = new QlRotations(compute, diagonal, offDiagonal, tape);
    const strips = new Strips(compute, 9, 50).update((_, i, j) => vectors[i][j]);
    tape.play(segments, strips, false);
    strips.update((value, _, entry) => value * values[entry]);
    tape.play(segments, strips, true);
    return tabulate(9, 50, (i, j) => strips.data[strips.at(i, j)]);
  });
  const t = tabulate(50, 50, (i, j) => [diagonal[i], offDiagonal[Math.min(i, j)]][Math.abs(i - j)] ?? 0);
  expect(recomputed).toEqual(kept);
  expect(largestDifference(kept, times(vectors, t))).toBeLessThan(1e-12);
});

/** U·diag(values)·Uᵀ·(x + b) for each of `vectors`, where a bordered matrix's last row is b. */
function timesRebuilt(a, vectors, single, { onTheWay, ...options }) {
  const matrix = createMatrix(compute, a.length, a.length, single);
  a.forEach((row, i) => matrix.data.set(row.slice(0, i + 1), i * matrix.rowStride));
  const strips = new Strips(compute, vectors.length, vectors[0].length).update((_, i, j) => vectors[i][j]);
  const system = new Eigensystem(compute, matrix, { ...options, passengers: onTheWay ? strips : undefined });
  if (!onTheWay) system.toEigenbasis(strips);
  system.fromEigenbasis(strips.update((value, _, entry) => value * system.values[entry]));
  return tabulate(vectors.length, vectors[0].length, (i, j) => strips.data[strips.at(i, j)]);
}

test.each(ways)(
  'the transforms rebuild a matrix, bordered or not, and alike when recomputed or applied on the way: %o',
  ({ single, byBand }) => {
    const sizes = fc.constantFrom(1, 2, 3, 31, 32, 33, 34, 35, 63, 64, 65, 66, 97, 130, 203);
    check(40, sizes, seeds, fc.constantFrom(...Object.values(shapes)), fc.boolean(), (size, seed, shape, bordered) => {
      const body = shape(gaussian(size, size, seed));
      const [border, ...vectors] = gaussian(10, size, seed + 1);
      const b = border.map((entry) => entry * Number(bordered));
      const stored = bordered ? [...body, [...b, 0]] : body;
      const [kept, recomputed, carried] = [{}, { tapeNumbers: 1 }, { tapeNumbers: 1, onTheWay: true }].map((way) =>
        timesRebuilt(stored, vectors, single, { bordered, byBand, ...way }),
      );
      const shifted = tabulate(9, size, (i, j) => vectors[i][j] + b[j]);
      const expected = times(
        shifted,
        tabulate(size, size, (i, j) => body[i][j] + b[i] * b[j]),
      );
      const scale = Math.max(1, ...expected.flat().map(Math.abs));
      expect([recomputed, carried]).toEqual([kept, kept]);
      expect(largestDifference(kept, expected) / scale).toBeLessThan(single ? 1e-5 : 1e-13);
    });
  },
);

test.each(ways)(
  'addresses past 2 GiB, which are negative as signed numbers, change nothing: %o',
  ({ single, byBand }) => {
    const x = gaussian(330, 350, 5);
    const [low, high] = [0, 2 ** 31].map((unusedBytes) => {
      const own = new Compute(createArena(), UNSUPERVISED);
      own.allocate(Float64Array, unusedBytes / 8);
      const source = createMatrix(own, 330, 350);
      x.forEach((row, i) => source.data.set(row, i * source.rowStride));
      const gram = createMatrix(own, 330, 330, single);
      addGram(own, gram, source, 1 / 350, 1 / 256);
      return toRows(new Eigensystem(own, gram, { byBand, tolerance: single ? 0.004 : 0 }).leadingVectors(3));
    });
    expect(high).toEqual(low);
  },
);
