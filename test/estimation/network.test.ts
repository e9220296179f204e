import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { isBusKind, MEASUREMENT_KINDS } from '../../src-workers/network/measurements';
import { PowerFlow, scheduledInjections } from '../../src-workers/network/power-flow';
import { solveCase } from '../../src-workers/network/solved-case';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { Random } from '../../src-workers/simulation/random';
import { gridsieve, scratchFolder } from '../support/cli';
import { denseRows, inner, transposed } from './dense';
import { largestDifference, measured, networkOf } from './helpers';

const endShunts = { fromGPu: 0.01, fromBPu: -0.04, toGPu: 0.02, toBPu: 0.03 };

test('the Jacobian and the gradient match finite differences for every kind, on any subset of meters', () => {
  const network = networkOf('1-2 2-1 2-3 3-4 1-4 4-5 3-3', {
    2: { tapRatio: 0.95, shiftRad: 0.1, endShunts },
    3: { xPu: -0.04 },
    4: { tapRatio: 1.05, shiftRad: (150 * Math.PI) / 180 },
    5: { inService: false, endShunts },
    7: { tapRatio: 1.02 },
  });
  Object.assign(network.buses[2], { shuntGPu: 0.05, shuntBPu: 0.2 });
  network.buses[4].type = 'isolated';
  const all = MEASUREMENT_KINDS.flatMap((kind) =>
    (isBusKind(kind) ? network.buses : network.branches).map((_, element) => ({ kind, element })),
  );
  const property = fc.property(fc.shuffledSubarray(all, { minLength: 1 }), fc.nat(), (subset, seed) => {
    const random = new Random(seed);
    const model = new MeasurementModel({ network, measurements: [...subset, subset[0]] });
    const { nodeCount } = model.layout;
    const state = Float64Array.from(
      { length: 2 * nodeCount },
      (_, variable) => (variable & 1) + 0.4 * (random.uniform() - 0.5),
    );
    model.weights.set(model.weights.map(() => random.uniform()));
    model.targetsPu.set(model.weights.map(() => random.normal()));
    model.objective(state);
    const descent = model.descent().slice();
    const pulls = model.residualsPu.map((residualPu, row) => residualPu * model.weights[row]);
    transposed(denseRows(model.rows, model.jacobian(), nodeCount)).forEach((column, variable) => {
      const moved = (change) => model.evaluate(state.with(variable, state[variable] + change)).slice();
      const below = moved(-1e-6);
      const slopes = moved(1e-6).map((above, row) => (above - below[row]) / 2e-6);
      expect(largestDifference(column, slopes)).toBeLessThan(1e-5);
      expect(descent[variable]).toBeCloseTo(inner(column, pulls), 8);
    });
  });
  fc.assert(property, { seed: 4, numRuns: 40, examples: [[all, 1]] });
});

test('end shunts sit outside the tap, and open with their branch', () => {
  const measurements = measured('Pf_1 Qf_1 Pt_1 Qt_1 Pb_1');
  const flows = (changes) => {
    const network = networkOf('1-2', { 1: { tapRatio: 0.9, ...changes } });
    return new MeasurementModel({ network, measurements }).evaluate(Float64Array.of(0, 1.1, -0.05, 0.8));
  };
  const added = [0.01 * 1.21, 0.04 * 1.21, 0.02 * 0.64, -0.03 * 0.64, 0.01 * 1.21];
  const expected = flows({}).map((flowPu, row) => flowPu + added[row]);
  expect(largestDifference(flows({ endShunts }), expected)).toBeLessThan(1e-12);
  expect(flows({ endShunts, inService: false }).every((flowPu) => flowPu === 0)).toBe(true);
});

test('along a history, a power flow with a kept factorisation gives what a new one gives', () => {
  const network = generateNetwork(60);
  const warm = new PowerFlow(network);
  for (const level of [1, 0.99, 0.9, 0.6, 1.05]) {
    const injectionsPu = scheduledInjections(network).map((injectionPu) => level * injectionPu);
    const cold = new PowerFlow(network);
    expect([warm.solve(injectionsPu).converged, cold.solve(injectionsPu).converged]).toEqual([true, true]);
    expect(largestDifference(warm.state, cold.state)).toBeLessThan(1e-9);
  }
});

test('an island that cannot carry its load, or has no source, does not stop the others', () => {
  const network = networkOf('1-2 3-4 5-6 7-8');
  network.generators.push(...[2, 6].map((bus) => ({ ...network.generators[0], bus })));
  network.buses[3].loadPPu = 50;
  const { busesPu, failures } = solveCase(network);
  expect(failures.map(({ island }) => island.buses)).toEqual([[2, 3]]);
  expect(network.buses.filter((_, bus) => Number.isNaN(busesPu[4 * bus])).map(({ id }) => id)).toEqual([3, 4, 5, 6]);
  // With no reference bus, the generator at bus 7 balances its island.
  expect([...busesPu.subarray(24, 26)]).toEqual([1.03, 0]);
  expect(busesPu[30]).toBeCloseTo(-network.buses[7].loadPPu, 9);
});

test('powerflow exits 3 on a load beyond the nose, names the bus and writes nothing', () => {
  const folder = scratchFolder();
  const text = readFileSync('test/validation/flow-two-bus/network.m', 'utf8').replace('2 1 100 50', '2 1 900 50');
  writeFileSync(join(folder, 'heavy.m'), text);
  const { status, stderr } = gridsieve('powerflow', '--network', join(folder, 'heavy.m'), '--out', folder);
  expect(status).toBe(3);
  expect(stderr).toMatch(/did not converge.*at bus 2/);
  expect(existsSync(join(folder, 'bus.csv'))).toBe(false);
});
