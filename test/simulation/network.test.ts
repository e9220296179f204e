import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseNetwork } from '../../src-main/formats/network';
import { generatedText } from '../../src-main/study/simulate';
import { PowerFlow } from '../../src-workers/network/power-flow';
import { generateNetwork } from '../../src-workers/simulation/generate-network';

function expectSound(network, busCount) {
  expect(network.buses).toHaveLength(busCount);
  expect(new Set(network.buses.map(({ name }) => name)).size).toBe(busCount);
  const flatStart = network.buses.map((bus) => ({ ...bus, vmPu: 1, vaRad: 0 }));
  const flow = new PowerFlow({ ...network, buses: flatStart });
  expect(flow.solve().converged).toBe(true);
  expect(flow.isEnergised.includes(0)).toBe(false);
  expect(network.buses.filter(({ vmPu }) => !(vmPu > 0.9 && vmPu < 1.07))).toEqual([]);
  expect(network.buses.filter(({ vaRad }, bus) => Math.abs(vaRad - flow.state[2 * bus]) > 1e-3)).toEqual([]);
}

test('a network of any size and seed is connected, has sound voltages, and solves from a flat start', () => {
  const property = fc.property(fc.integer({ min: 3, max: 200 }), fc.nat(), (busCount, seed) =>
    expectSound(generateNetwork(busCount, seed), busCount),
  );
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('so is one of 9,241 buses, meshed as real ones are, on three levels', () => {
  const network = generateNetwork(9241);
  expectSound(network, 9241);
  expect(network.branches.length / 9241).toBeCloseTo(1.6, 0.7);
  expect(new Set(network.buses.map(({ baseKv }) => baseKv))).toEqual(new Set([110, 220, 380]));
});

test('the seed decides the network', () => {
  expect(generateNetwork(40, 5)).toEqual(generateNetwork(40, 5));
  expect(generateNetwork(40, 6).branches).not.toEqual(generateNetwork(40, 5).branches);
});

test('cases/sample.m is what the generator makes, and reads back as it', () => {
  const text = readFileSync('cases/sample.m', 'utf8');
  const network = { ...generateNetwork(100), name: 'sample' };
  expect(text).toBe(generatedText(network, 1));
  const read = parseNetwork(text, 'sample.m');
  expect(read.buses.map(({ name }) => name)).toEqual(network.buses.map(({ name }) => name));
  expect(read.branches.map(({ xPu, tapRatio }) => [xPu, tapRatio])).toEqual(
    network.branches.map(({ xPu, tapRatio }) => [xPu, tapRatio]),
  );
});
