import { describe, expect, it } from 'vitest';
import { readNetwork } from '../../src-main/formats/network';
import { emptySurvey, surveyWindow } from '../../src-main/study/survey';
import { frequencyBands } from '../../src-workers/cleaning/auto/band';
import { CosineTransform } from '../../src-workers/linalg/cosine-transform';
import { ModelAlgebra } from '../../src-workers/cleaning/auto/linear-model';
import { networkModel } from '../../src-workers/cleaning/auto/network-model';
import {
  combination,
  dot,
  eigenpairs,
  innerProducts,
  solveSymmetric,
  whitener,
} from '../../src-workers/linalg/vectors';
import { Random } from '../../src-workers/simulation/random';
import { UNSUPERVISED } from '../../src-workers/task-context';
import { inlineJob } from '../support/inline-job';
import { sharedFile, sharedFolder } from '../support/shared';
import { meanError, simulated } from '../support/simulated';

const random = new Random(5);
const normals = (count) => new Float64Array(count).map(() => random.normal());

describe('the cosine transform', () => {
  it.each([1, 2, 3, 16, 17, 97, 360])('matches its definition, and is undone, at length %i', (length) => {
    const original = normals(4 * length);
    const expected = original.map((value, cell) => {
      const [order, column] = [cell >> 2, cell & 3];
      if (column < 2) return value;
      let sum = 0;
      for (let time = 0; time < length; time++)
        sum += original[4 * time + column] * Math.cos((Math.PI * order * (time + 0.5)) / length);
      return sum * Math.sqrt((order === 0 ? 1 : 2) / length);
    });
    const [matrix, transform] = [original.slice(), new CosineTransform(length)];
    transform.forward(matrix, matrix, { first: 2, count: 2 });
    expect(meanError(matrix, expected)).toBeLessThan(1e-12);
    transform.inverse(matrix, matrix, { first: 2, count: 2 });
    expect(meanError(matrix, original)).toBeLessThan(1e-12);
  });
});

it('puts every cosine order but the mean in one band', () => {
  for (let snapshots = 1; snapshots < 300; snapshots++) {
    const orders = frequencyBands(snapshots).flatMap(({ first, count }) =>
      Array.from({ length: count }, (_, at) => first + at),
    );
    expect(orders).toEqual(Array.from({ length: snapshots - 1 }, (_, at) => at + 1));
  }
});

describe('small symmetric matrices', () => {
  const roots = Array.from({ length: 6 }, () => normals(9));
  const matrix = innerProducts(roots, roots);

  it('are decomposed', () => {
    for (const { value, vector } of eigenpairs(matrix)) {
      expect(dot(vector, vector)).toBeCloseTo(1, 10);
      expect(
        meanError(
          combination(vector, matrix),
          vector.map((entry) => value * entry),
        ),
      ).toBeLessThan(1e-9);
    }
  });

  it('are solved', () => {
    const solution = normals(6);
    expect(meanError(solveSymmetric(matrix, combination(solution, matrix)), solution)).toBeLessThan(1e-9);
  });

  it('are whitened without a row that depends on the others', () => {
    const rows = [roots[0], roots[1], combination(Float64Array.of(2, -1), roots.slice(0, 2))];
    const whitened = whitener(innerProducts(rows, rows)).map((weights) => combination(weights, rows));
    const products = innerProducts(whitened, whitened).flatMap((row) => [...row]);
    expect(meanError(products, [1, 0, 0, 0, 1, 0, 0, 0, 0])).toBeLessThan(1e-10);
  });
});

async function modelOf(window) {
  const [range, noisePu] = [{ first: 0, count: window.snapshotCount }, window.sigmaPu];
  const { survey } = await surveyWindow(inlineJob, window, emptySurvey(window, range, noisePu), { blips: [] });
  return networkModel({ window, survey, noisePu, range }, UNSUPERVISED);
}

it('finds the balance of power that every displacement keeps', async () => {
  const sample = simulated(60, { snapshots: 20, biasPu: 0 });
  const algebra = new ModelAlgebra(await modelOf(sample.window()));
  const { held, width, balance } = algebra.model;
  const coordinatesPu = algebra.coordinatesOf(normals(width).map((value, at) => (held[at] ? 0 : value)));
  const scale = Math.sqrt(dot(balance!.shares, balance!.shares) * dot(coordinatesPu, coordinatesPu));
  expect(Math.abs(dot(balance!.shares, coordinatesPu)) / scale).toBeLessThan(1e-10);
});

it.skipIf(!sharedFolder)('finds the operating point of a stressed network (needs the public data)', async () => {
  const network = await readNetwork(sharedFile('networks', 'case6468rte.m'));
  const { truth, window } = simulated(network, { snapshots: 2, load: 'steady' });
  const noiseless = window();
  noiseless.readingsPu.set(truth.valuesPu);
  const { origin } = await modelOf(noiseless);
  const vmPu = origin.state.filter((_, variable) => variable & 1).subarray(0, network.buses.length);
  expect(meanError(vmPu, truth.vmPu.subarray(0, vmPu.length))).toBeLessThan(1e-4);
});
