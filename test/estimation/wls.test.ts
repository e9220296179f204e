import { expect, test } from 'vitest';
import { readNetwork } from '../../src-main/formats/network';
import { WorkerPool } from '../../src-main/pool/pool';
import { estimateWindow } from '../../src-main/study/estimate-window';
import { resolveSettings } from '../../src-main/study/settings';
import { solveWindow } from '../../src-main/study/solve';
import { SnapshotSolver } from '../../src-workers/estimation/snapshot-solver';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { fullMeasurementSet } from '../../src-workers/network/measurements';
import { zeroInjectionBuses } from '../../src-workers/network/topology';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { Random } from '../../src-workers/simulation/random';
import { inlineJob } from '../support/inline-job';
import { sharedFile, sharedFolder } from '../support/shared';
import { simulated } from '../support/simulated';
import { denseCovariance, denseRows, inner, times, transposed } from './dense';
import { largestDifference, measured, networkOf, scene } from './helpers';

const weightsOf = (sigmaPu) => sigmaPu.map((sigma) => sigma ** -2);
const sigmasOf = ({ measurements }, truePu) =>
  truePu.map((valuePu, row) => (measurements[row].kind === 'Vm' ? 0.01 : Math.max(0.001, 0.05 * Math.abs(valuePu))));

/** The size of the step that plain dense Gauss-Newton would take from `state`. It is zero only at the optimum. */
function denseStepPu(grid, state, valuesPu, weights, held) {
  const model = new MeasurementModel(grid);
  const pulls = model.evaluate(state).map((fitPu, row) => weights[row] * (valuesPu[row] - fitPu));
  const rows = denseRows(model.rows, model.jacobian(), state.length / 2);
  return Math.max(...times(denseCovariance(rows, weights, held), times(transposed(rows), pulls)).map(Math.abs));
}

test('a factorisation kept along a history still reaches the true optimum, whatever the weights do', () => {
  const history = simulated(25, { snapshots: 40, load: 'moving' });
  const { readingsPu, sigmaPu, meterCount } = history.window();
  const solver = new SnapshotSolver(history.grid);
  const random = new Random(3);
  const [drifting, dropping] = [() => 1 + 0.3 * random.uniform(), () => Number(random.uniform() > 0.05)];
  for (let snapshot = 0; snapshot < 40; snapshot++) {
    const valuesPu = readingsPu.subarray(snapshot * meterCount, (snapshot + 1) * meterCount);
    const factor = snapshot < 30 ? () => 1 : snapshot < 35 ? drifting : dropping;
    const weights = weightsOf(sigmaPu).map((weight) => factor() * weight);
    const { status, coverage } = solver.solve(valuesPu, weights);
    expect(status).toBe('solved');
    if (snapshot === 29) expect(solver.factorisations).toBeLessThan(25);
    expect(denseStepPu(history.grid, solver.state, valuesPu, weights, coverage.held)).toBeLessThan(5e-8);
  }
});

test('the voltages stored in the network file play no part, but for the reference’s angle', () => {
  const network = generateNetwork(40);
  const scrambled = structuredClone(network);
  for (const bus of scrambled.buses)
    Object.assign(bus, { vmPu: 0.2, vaRad: bus.type === 'reference' ? bus.vaRad : bus.id });
  const { window, grid } = scene(network, { noise: 1 });
  const [plain, blind] = [network, scrambled].map((given) => {
    const solver = new SnapshotSolver({ ...grid, network: given });
    expect(solver.solve(window.readingsPu, weightsOf(window.sigmaPu)).status).toBe('solved');
    return solver.state;
  });
  expect(blind).toEqual(plain);
});

test.skipIf(!sharedFolder)('a cold start finds the true minimum on the hard public networks', async () => {
  for (const name of ['case300', 'case1354pegase', 'case6468rte']) {
    const { grid, truePu, state } = scene(await readNetwork(sharedFile('networks', `${name}.m`)));
    const sigmaPu = sigmasOf(grid, truePu);
    const random = new Random(1);
    const valuesPu = truePu.map((valuePu, row) => valuePu + sigmaPu[row] * random.normal());
    const solver = new SnapshotSolver(grid);
    const { objective, coverage } = solver.solve(valuesPu, weightsOf(sigmaPu));
    expect(objective / coverage.degreesOfFreedom, name).toBeLessThan(1.15);
    expect(largestDifference(solver.state, state), name).toBeLessThan(0.02);
  }
});

test.skipIf(!sharedFolder)(
  'the sparse inverse keeps its digits down the deep elimination tree of case9241pegase',
  async () => {
    const { grid, truePu } = scene(await readNetwork(sharedFile('networks', 'case9241pegase.m')));
    const weights = weightsOf(sigmasOf(grid, truePu));
    const solver = new SnapshotSolver(grid);
    const { coverage } = solver.solve(truePu, weights);
    solver.linearise();
    const [variances, row] = [weights.slice(), solver.state.slice()];
    solver.normal.fittedVariances(variances);
    const leverages = variances.map((variance, meter) => variance * weights[meter]);
    expect(leverages.every((leverage) => leverage > 0 && leverage < 1 + 1e-6)).toBe(true);
    // They add up to the number of variables.
    expect(inner(variances, weights)).toBeCloseTo(weights.length - coverage.degreesOfFreedom, 2);
    for (let meter = 0; meter < weights.length; meter += 1999) {
      const perMeter = new Float64Array(weights.length).fill(1, meter, meter + 1);
      solver.normal.multiplyTransposed(perMeter, row);
      solver.normal.solve(row);
      solver.normal.multiply(row, perMeter);
      expect(leverages[meter]).toBeCloseTo(weights[meter] * perMeter[meter], 5);
    }
  },
);

test('zero injections are exact, against a meter that says otherwise, and each adds a degree of freedom', async () => {
  const network = generateNetwork(40);
  for (const bus of [5, 6, 20]) Object.assign(network.buses[bus], { loadPPu: 0, loadQPu: 0 });
  const tags = zeroInjectionBuses(network).flatMap((bus) =>
    ['Pb', 'Qb'].map((kind) => `${kind}_${network.buses[bus].id}`),
  );
  const { solve, cellOf, set } = scene(network, { noise: 1, snapshots: 3 });
  set(tags[0], (_, sigma) => 4 * sigma, 2);
  const [free, exact] = [await solve(), await solve({ zeroInjection: true })];
  const largest = ({ estimatedPu }) => Math.max(...tags.map((tag) => Math.abs(estimatedPu[cellOf(tag, 2)])));
  expect(largest(free)).toBeGreaterThan(1e-3);
  expect(largest(exact)).toBeLessThan(1e-9);
  expect(exact.verdicts[2].chiSquare.degreesOfFreedom).toBe(free.verdicts[2].chiSquare.degreesOfFreedom + tags.length);
  expect(exact.worstPu).toBeLessThan(0.005);
});

test('currents are used on loaded and on idle branches, and a current meter stuck at zero is named', async () => {
  const network = networkOf('1-2 2-3 3-1 3-4', { 4: { chargingPu: 0 } });
  Object.assign(network.buses[3], { loadPPu: 0, loadQPu: 0 });
  const measurements = [...fullMeasurementSet(network), ...measured('If_1 If_2 If_3 If_4 It_1 It_2 It_3 It_4')];
  const { solve, set } = scene(network, { measurements, snapshots: 30, noise: 1 });
  set('If_1', () => 0, 10);
  set('It_3', (value, sigma) => value + 15 * sigma, 20);
  const { named, worstPu } = await solve({ badData: 'remove' });
  expect(named).toEqual(['bad-data If_1', 'bad-data It_3']);
  expect(worstPu).toBeLessThan(0.008);
});

test('a phasor frame may turn freely and needs no meter on the reference bus, so one angle alone says nothing', async () => {
  const network = networkOf('1-2 2-3 3-1');
  network.buses[0].vaRad = 0.3;
  const power = 'Pf_1 Qf_1 Pt_1 Qt_1 Vm_1 Vm_2 Vm_3';
  const turning = scene(network, { measurements: measured(`${power} Va_1 Va_2 Va_3`), snapshots: 8 });
  for (let snapshot = 0; snapshot < 8; snapshot++)
    for (const tag of ['Va_1', 'Va_2', 'Va_3'])
      turning.set(tag, (value) => ((value + 2.845 * snapshot + Math.PI) % (2 * Math.PI)) - Math.PI, snapshot);
  const turned = await turning.solve();
  expect(turned.worstPu).toBeLessThan(1e-7);
  expect(largestDifference(turned.estimatedPu, turning.window.readingsPu)).toBeLessThan(1e-6);
  const apart = scene(network, { measurements: measured(`${power} Va_2 Va_3`) });
  for (const tag of ['Va_2', 'Va_3']) apart.set(tag, (value) => value + 2);
  expect((await apart.solve()).worstPu).toBeLessThan(1e-7);
  const alone = await scene(network, { measurements: measured(`${power} Va_3`) }).solve();
  expect(alone.named).toContain('unobservable 3');
});

test('cleaned values and their weights give the state, whatever the readings are', async () => {
  const { window, state, truePu, cellOf } = scene(generateNetwork(20), { noise: 1 });
  const cleaned = { valuesPu: truePu.slice(), weightFactors: new Float32Array(truePu.length).fill(1) };
  cleaned.valuesPu[cellOf('Pf_1')] += 0.5;
  cleaned.weightFactors[cellOf('Pf_1')] = 1e-8;
  cleaned.valuesPu[cellOf('Pf_2')] = NaN;
  const { states } = await solveWindow(inlineJob, { window, cleaned, loss: 'wls' });
  expect(
    largestDifference(
      states.vaRad,
      state.filter((_, variable) => variable % 2 === 0),
    ),
  ).toBeLessThan(1e-7);
});

test('one worker and two give the same bits, and every snapshot is reported once', async () => {
  const history = simulated(20, { snapshots: 800 });
  const results = [];
  for (const workers of [1, 2]) {
    const pool = new WorkerPool(workers);
    const reported = [];
    const onProgress = (event) => event.type === 'solved' && reported.push(...event.timesMs);
    const settings = resolveSettings({ method: 'none', at: 'all', badData: 'remove', zeroInjection: true });
    results.push(await pool.withJob({ onProgress }, (job) => estimateWindow(job, history.window(700), settings)));
    await pool.close();
    expect(reported.sort()).toEqual([...history.timesMs.subarray(100)]);
  }
  expect(largestDifference(results[0].vaRad, results[1].vaRad)).toBe(0);
  expect(results[1].verdicts).toEqual(results[0].verdicts);
});
