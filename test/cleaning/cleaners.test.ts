import { describe, expect, test } from 'vitest';
import { nonIncreasing } from '../../src-workers/cleaning/iso-cvc';
import { rbecEigenvalues } from '../../src-workers/cleaning/rbec';
import { CLEANERS } from '../../src-workers/cleaning/tasks';
import { withCompute } from '../../src-workers/linalg/dense/compute';
import { createMatrix, viewRowMajor } from '../../src-workers/linalg/dense/matrix';
import { allocate, createArena, peakBytes } from '../../src-workers/shared/arena';
import { UNSUPERVISED } from '../../src-workers/task-context';
import * as plain from '../dense/plain';
import { compute, gaussian, jacobiEigen, largestDifference, rmsDifference, tabulate, times } from '../dense/plain';

/** Cleans z, given in units of σ with one meter a row, by way of readings with a different σ on every meter. */
function clean(method, z, options = {}) {
  return compute.scope(() => {
    const sigmaPu = Float64Array.from(z, (_, meter) => 0.01 * (1 + (meter % 5)));
    const readingsPu = plain.toMatrix(tabulate(z[0].length, z.length, (t, m) => z[m][t] * sigmaPu[m]));
    const cleanedPu = createMatrix(compute, z[0].length - (options.outputFirst ?? 0), z.length);
    const request = { label: 'test', readingsPu, sigmaPu, cleanedPu, outputFirst: 0, ...options };
    const report = CLEANERS[method](compute, request);
    const cleaned = tabulate(
      z.length,
      cleanedPu.rows,
      (m, t) => cleanedPu.data[t * cleanedPu.rowStride + m] / sigmaPu[m],
    );
    return { ...report, cleaned };
  });
}

/** Means of `level` σ, and two slow movements of `swing` σ. */
function history(meters, snapshots, { level = 20, swing = 1 } = {}) {
  const [shape, noise] = [gaussian(meters, 3, 11), gaussian(meters, snapshots, 12)];
  const moved = (m, turn) => shape[m][1] * Math.sin(turn) + shape[m][2] * Math.cos(3 * turn);
  const truth = tabulate(meters, snapshots, (m, t) => level * shape[m][0] + swing * moved(m, (7 * t) / snapshots));
  return { truth, z: tabulate(meters, snapshots, (m, t) => truth[m][t] + noise[m][t]) };
}

const covarianceOf = (z) => times(z, plain.transpose(z)).map((row) => row.map((x) => x / z[0].length));

describe('rbec', () => {
  test("equals the paper's Hermitian construction, formed in full", () => {
    const [n, t] = [17, 21];
    const { z } = history(n, t);
    const hermitian = tabulate(n + t, n + t, (i, j) => (i < n === j < n ? 0 : z[Math.min(i, j)][Math.max(i, j) - n]));
    const { values, vectors } = jacobiEigen(hermitian);
    const lambdas = Float64Array.from(values.slice(0, n), (value) => value ** 2 / t);
    const roots = [...rbecEigenvalues(lambdas, n / t)].map((xi, i) =>
      Math.sqrt(t * Math.min(Math.max(xi, 0), lambdas[i])),
    );
    const cleanedValues = [...roots, ...Array(t - n).fill(0), ...roots.map((root) => -root).reverse()];
    const weighted = vectors.map((vector, i) => vector.map((x) => x * cleanedValues[i]));
    const rebuilt = times(plain.transpose(vectors), weighted);
    const corner = tabulate(n, t, (i, j) => rebuilt[i][n + j]);
    expect(largestDifference(clean('rbec', z).cleaned, corner)).toBeLessThan(1e-8);
  });

  test('gives a lone spike the variance that theory does', () => {
    // A signal of variance θ shows as λ = (1 + θ)(1 + q/θ), and has θ times the squared overlap along that vector.
    const [q, theta] = [0.5, 6];
    const noise = clean('rbec', gaussian(400, 800, 5), { outputFirst: 799 }).spectrum.before;
    const xi = rbecEigenvalues(Float64Array.of((1 + theta) * (1 + q / theta), ...noise.subarray(1)), q)[0];
    expect(xi).toBeCloseTo((theta * (1 - q / theta ** 2)) / (1 + q / theta), 1);
  });

  test('does not shrink the voltages of a small group', () => {
    const z = gaussian(30, 36, 2).map((row) => row.map((noise) => 100 + noise));
    const all = clean('rbec', z).cleaned.flat();
    expect(Math.abs(all.reduce((sum, x) => sum + x) / all.length - 100)).toBeLessThan(0.1);
  });

  test('cleans the transpose of a short window, and says so', () => {
    const { z } = history(40, 13);
    const { cleaned, note } = clean('rbec', z);
    expect(largestDifference(cleaned, plain.transpose(clean('rbec', plain.transpose(z)).cleaned))).toBeLessThan(1e-8);
    expect(note).toMatch(/outside the paper's range/);
  });
});

test('the spectrum of pure noise follows the Marchenko-Pastur law', () => {
  const [n, t] = [500, 1000];
  const { before } = clean('rbec', gaussian(n, t, 9), { outputFirst: t - 1 }).spectrum;
  const [q, steps] = [n / t, 2000];
  const [low, high] = [(1 - Math.sqrt(q)) ** 2, (1 + Math.sqrt(q)) ** 2];
  expect(before[0]).toBeLessThan(1.03 * high);
  expect(before[n - 1]).toBeGreaterThan(0.9 * low);
  for (let step = 0, share = 0; step < steps; step++) {
    const x = low + ((step + 0.5) * (high - low)) / steps;
    share += (Math.sqrt((high - x) * (x - low)) / (2 * Math.PI * q * x)) * ((high - low) / steps);
    expect(Math.abs(before.filter((value) => value < x).length / n - share)).toBeLessThan(0.015);
  }
});

describe.each(['rbec', 'optimal'])('%s in float32', (method) => {
  test.each([
    { level: 20, swing: 0, single: true },
    { level: 10_000, swing: 3.9, single: true },
    { level: 1000, swing: 300, single: false },
  ])('is within 0.02σ rms of float64, or is not used: %o', ({ single, ...signal }) => {
    const { z } = history(600, 720, signal);
    const [fast, exact] = [false, true].map((exact) => clean(method, z, { exact, outputFirst: 700 }));
    expect(rmsDifference(fast.cleaned, exact.cleaned)).toBeLessThan(0.02);
    expect(fast.spectrum.before[300] !== exact.spectrum.before[300]).toBe(single);
  });
});

describe('optimal on a large matrix', () => {
  const noise = gaussian(1300, 1000, 21);
  const [shapes, courses] = [gaussian(60, 1300, 22), gaussian(60, 1000, 23)];
  /** Components with these variances, where that of the noise's edge is about 1. */
  const planted = (strengths) =>
    noise.map((row, m) => {
      const own = Float64Array.from(row, (x) => x + 1000 * shapes[0][m]);
      strengths.forEach((s, k) =>
        own.forEach((_, t) => (own[t] += Math.sqrt(s / 1000) * shapes[k][m] * courses[k][t])),
      );
      return own;
    });

  test.each([
    { name: 'noise alone', strengths: [], isFew: true },
    { name: 'strong components, two of them alike', strengths: [3e4, 200, 200], isFew: true },
    { name: 'components near the edge', strengths: [50, 2, 1.2], isFew: true },
    { name: 'many strong ones', strengths: Array.from({ length: 12 }, (_, k) => 30 * 1.5 ** k), isFew: false },
    { name: 'a crowd of weak ones', strengths: Array(60).fill(1.1), isFew: false },
  ])('takes the short way only if they are few, and stays within 0.02σ rms: $name', ({ strengths, isFew }) => {
    const z = planted(strengths);
    z[5].fill(NaN);
    const [fast, exact] = [false, true].map((exact) => clean('optimal', z, { exact, outputFirst: 980 }));
    expect(fast.spectrum === undefined).toBe(isFew);
    expect(fast.cleaned[5].every(Number.isNaN)).toBe(true);
    expect(rmsDifference(fast.cleaned.slice(6), exact.cleaned.slice(6))).toBeLessThan(0.02);
  });

  test('with no noise at all, it takes the long way', () => {
    const z = tabulate(1300, 1000, (m, t) => (m < 3 ? 100 * courses[m][t] : 0));
    const { spectrum, cleaned } = clean('optimal', z, { outputFirst: 999 });
    expect(spectrum.before.filter((value) => value > 1)).toHaveLength(3);
    expect(cleaned[0][0]).toBeCloseTo(z[0][999], 1);
  });

  test('gives the same values when its spectrum is wanted too', () => {
    const z = planted([50]);
    const [alone, charted] = [false, true].map((needsSpectrum) =>
      clean('optimal', z, { needsSpectrum, outputFirst: 999 }),
    );
    expect(charted.cleaned).toEqual(alone.cleaned);
    expect(charted.spectrum.before).toHaveLength(1000);
  });
});

test('rbec by way of a band, with every product in 16 bits, is within 0.02σ rms of float64', () => {
  const { z } = history(2700, 3240, { swing: 0.5 });
  const [fast, exact] = [false, true].map((exact) => clean('rbec', z, { exact, outputFirst: 3236 }));
  expect(rmsDifference(fast.cleaned, exact.cleaned)).toBeLessThan(0.02);
});

test.each(['rbec', 'nls', 'cvc'])('%s gives the same when it may reuse the memory of the readings', (method) => {
  const { z } = history(400, 1600);
  z[7][500] += 300;
  z[9].fill(NaN);
  const [kept, reused] = [false, true].map((isLastUse) => {
    const arena = createArena();
    const data = allocate(arena, Float64Array, 400 * 1600);
    data.forEach((_, cell) => (data[cell] = z[cell % 400][Math.floor(cell / 400)]));
    const cleanedPu = viewRowMajor(allocate(arena, Float64Array, 400), 1, 400);
    const request = { readingsPu: viewRowMajor(data, 1600, 400), sigmaPu: new Float64Array(400).fill(1), cleanedPu };
    withCompute({ arena }, UNSUPERVISED, (own) => CLEANERS[method](own, { ...request, outputFirst: 1599, isLastUse }));
    return { cleaned: [...cleanedPu.data], bytes: peakBytes(arena) };
  });
  expect(reused.cleaned).toEqual(kept.cleaned);
  expect(kept.cleaned.filter(Number.isNaN)).toHaveLength(1);
  expect(reused.bytes < kept.bytes).toBe(method !== 'cvc');
});

test.each([
  [30, 70],
  [45, 24],
])('optimal equals the Gavish-Donoho shrinker computed plainly, at %i × %i', (n, t) => {
  const { z } = history(n, t, { swing: 2 });
  const means = z.map((row) => row.reduce((sum, x) => sum + x) / t);
  const y = tabulate(n, t, (i, j) => z[i][j] - means[i]);
  const { values, vectors } = jacobiEigen(times(y, plain.transpose(y)));
  const beta = Math.min(n, t) / Math.max(n, t);
  const weighted = vectors.map((vector, i) => {
    const s = Math.sqrt(values[i] / Math.max(n, t));
    return vector.map((x) =>
      s > 1 + Math.sqrt(beta) ? (x * Math.sqrt((s * s - beta - 1) ** 2 - 4 * beta)) / s / s : 0,
    );
  });
  const moved = times(times(plain.transpose(vectors), weighted), y);
  const expected = tabulate(n, t, (i, j) => means[i] + moved[i][j]);
  expect(largestDifference(clean('optimal', z).cleaned, expected)).toBeLessThan(1e-9);
});

test('cvc equals leaving each snapshot out in turn', () => {
  const { z } = history(9, 14);
  const variances = Array(9).fill(0);
  for (let left = 0; left < 14; left++) {
    const { vectors } = jacobiEigen(covarianceOf(z.map((row) => row.filter((_, t) => t !== left))));
    vectors.forEach((u, i) => (variances[i] += u.reduce((sum, x, m) => sum + x * z[m][left], 0) ** 2 / 14));
  }
  const { spectrum, note } = clean('cvc', z);
  variances.forEach((v, i) =>
    expect(spectrum.after[i]).toBeCloseTo(Math.min(Math.max(v - 1, 0), spectrum.before[i]), 3),
  );
  expect(note).toBeUndefined();
});

test('cvc on a large matrix uses folds, says so, and still cleans', () => {
  const { z, truth } = history(560, 672);
  const { cleaned, note } = clean('cvc', z, { outputFirst: 660 });
  expect(note).toMatch(/10 folds/);
  const newest = truth.map((row) => row.slice(660));
  expect(rmsDifference(cleaned, newest)).toBeLessThan(0.3);
});

test('isotonic regression pools the violators', () => {
  expect([...nonIncreasing(Float64Array.of(9, 2, 4, 6, 1, 3))]).toEqual([9, 4, 4, 4, 2, 2]);
});

test.each(['optimal', 'rbec', 'nls', 'cvc', 'iso-cvc'])(
  '%s removes most of the noise from moving readings',
  (method) => {
    const { z, truth } = history(120, 144);
    expect(rmsDifference(clean(method, z).cleaned, truth)).toBeLessThan(0.45);
  },
);

test('mean is centred, or trailing, and shorter at the ends', () => {
  const averaged = (trailing) => clean('mean', [[3, 6, 12, 0, 9]], { span: { snapshots: 3, trailing } }).cleaned;
  expect(largestDifference(averaged(false), [[4.5, 7, 6, 7, 4.5]])).toBeLessThan(1e-12);
  expect(largestDifference(averaged(true), [[3, 4.5, 7, 6, 7]])).toBeLessThan(1e-12);
});

describe.each(Object.keys(CLEANERS))('%s', (method) => {
  const span = { snapshots: 3, trailing: false };

  test('leaves a silent meter empty and the others finite', () => {
    const { z } = history(12, 20);
    z[4].fill(NaN);
    z[5].fill(0);
    const { cleaned } = clean(method, z, { span });
    expect(cleaned.map((row) => row.every(Number.isFinite))).toEqual(z.map((_, meter) => meter !== 4));
  });

  test.each([
    [1, 1],
    [1, 6],
    [6, 1],
    [2, 2],
  ])('stays near the readings at %i × %i', (n, t) => {
    const z = gaussian(n, t, 3).map((row) => row.map((noise) => 100 + noise));
    expect(largestDifference(clean(method, z, { span }).cleaned, z)).toBeLessThan(4);
  });
});
