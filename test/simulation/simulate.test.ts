import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gridsieve, scratchFolder } from '../support/cli';
import { simulated } from '../support/simulated';

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Each reading's error in σ, one snapshot a row. */
function normalisedErrors({ window, truth, sigmaPu, meterCount }) {
  return window().readingsPu.map((reading, cell) => (reading - truth.valuesPu[cell]) / sigmaPu[cell % meterCount]);
}

test('with the given bias removed, errors have the given σ and are independent across meters and times', () => {
  const history = simulated(30, { snapshots: 400 });
  const errors = normalisedErrors(history);
  const limit = 4 / Math.sqrt(errors.length);
  const correlation = (lag) => mean(errors.subarray(lag).map((error, cell) => error * errors[cell]));
  expect(Math.abs(mean(errors))).toBeLessThan(limit);
  expect(Math.abs(correlation(0) - 1)).toBeLessThan(Math.SQRT2 * limit);
  for (const lag of [1, history.meterCount, history.meterCount + 1])
    expect(Math.abs(correlation(lag))).toBeLessThan(limit);
});

test('steady load has one state and the paper’s σ and bias', () => {
  const { truth, sigmaPu, grid, meterCount, simulation } = simulated(30, { load: 'steady', snapshots: 2 });
  expect(truth.valuesPu.subarray(meterCount)).toEqual(truth.valuesPu.subarray(0, meterCount));
  const share = (meter) => (grid.measurements[meter].kind === 'Vm' ? 0.01 : 0.05);
  expect(sigmaPu).toEqual(sigmaPu.map((_, meter) => Math.max(0.001, share(meter) * Math.abs(truth.valuesPu[meter]))));
  expect(Math.max(...simulation.biasPu.map(Math.abs))).toBeCloseTo(0.0295, 3);
});

test('moving load swings over a day, and moves little in a minute', () => {
  const { truth, grid, network, meterCount } = simulated(30, { snapshots: 1440 });
  const meter = grid.measurements.findIndex(
    ({ kind, element }) => kind === 'Pb' && network.buses[element].type === 'pq' && network.buses[element].loadPPu > 0,
  );
  const loads = truth.valuesPu.filter((_, cell) => cell % meterCount === meter).map(Math.abs);
  expect(Math.max(...loads) / Math.min(...loads)).toBeGreaterThan(1.1);
  expect(Math.max(...loads.subarray(1).map((load, minute) => Math.abs(load / loads[minute] - 1)))).toBeLessThan(0.02);
});

test('the command gives the same files on any number of workers, and others for another seed', () => {
  const filesOf = (...flags) => {
    const out = scratchFolder();
    expect(gridsieve('simulate', '--snapshots', 600, '--faults', '--out', out, ...flags).status).toBe(0);
    return ['scada.csv', 'meters.csv', 'truth.csv'].map((name) => readFileSync(join(out, name), 'utf8'));
  };
  const files = filesOf('--workers', 1);
  expect(files.map((text) => text.split('\n').length - 2)).toEqual([600, 900, 60_000]);
  expect(filesOf('--workers', 3).join() === files.join()).toBe(true);
  expect(filesOf('--seed', 2)[0] === files[0]).toBe(false);
});

test.each(['scada.csv', 'network.m'])('a %s that is not simulated is never replaced', (name) => {
  const out = scratchFolder();
  writeFileSync(join(out, name), 'mine');
  const { status, stderr } = gridsieve('simulate', '--out', out);
  expect([status, readFileSync(join(out, name), 'utf8')]).toEqual([2, 'mine']);
  expect(stderr).toContain('Choose another --out');
});

test('a network with no power flow is refused, with what is left and where', () => {
  const out = scratchFolder();
  const overloaded = readFileSync('cases/sample.m', 'utf8').replace('baseMVA = 100', 'baseMVA = 5');
  writeFileSync(join(out, 'weak.m'), overloaded);
  const { status, stderr } = gridsieve('simulate', '--network', join(out, 'weak.m'), '--out', out);
  expect(status).toBe(2);
  expect(stderr).toMatch(/no solution: after \d+ iterations .* MVA is left at bus \d+/);
});
