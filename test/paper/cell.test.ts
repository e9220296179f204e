import { afterAll, expect, test } from 'vitest';
import { Case } from '../../src-main/paper/bench';
import { runCell } from '../../src-main/paper/cell';
import { largestBytes } from '../../src-main/paper/footprint';
import { FULL } from '../../src-main/paper/sizes';
import { STUDIES } from '../../src-main/paper/experiments';
import { WorkerPool } from '../../src-main/pool/pool';
import { runStudy } from '../../src-main/study/run';
import { resolveSettings } from '../../src-main/study/settings';
import { MEASUREMENT_KINDS } from '../../src-workers/network/measurements';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { noiseOf } from '../../src-workers/simulation/simulator';
import { meanError, simulated } from '../support/simulated';

const pool = new WorkerPool(2);
afterAll(() => pool.close());

const network = generateNetwork(30);
const conditions = { seed: 1, load: 'steady', noise: 'gaussian', powerNoise: 0.05, voltageNoise: 0.01 };
const rbec = { ...conditions, method: 'rbec', partition: 'whole', ratio: 1.2, varianceError: 0, biasLeftIn: false };
const run = (changes = {}) => pool.withJob({}, (job) => runCell(job, { network, trial: { ...rbec, ...changes } }));

test('a cell made part by part gives what estimate gives on the same readings', async () => {
  const division = { partition: 'groups', maxRows: 25 };
  const history = simulated(network, { ...conditions, snapshots: 60, biasPu: 0 });
  const { meterCount, readings, truth, inputs } = history;
  const noisePu = noiseOf(history.simulation);
  readings.forEach((_, cell) => {
    const [meter, snapshot] = [cell % meterCount, 12_000_000 - 60 + Math.floor(cell / meterCount)];
    readings[cell] = (truth.valuesPu[meter] + noisePu(meter, snapshot)) / inputs.meters[meter].puPerUnit;
  });
  const outcome = await run(division);
  const newestError = (values, truths) => meanError(values, truths.subarray(-values.length));
  await pool.withJob({}, (job) =>
    runStudy(job, inputs, resolveSettings({ method: 'rbec', ...division }), ({ vmPu, vaRad }) => {
      const stateError = (newestError(vmPu, truth.vmPu) + newestError(vaRad, truth.vaRad)) / 2;
      expect(outcome.stateErrorBySnapshot.at(-1) / stateError).toBeCloseTo(1, 3);
    }),
  );
  expect.assertions(1);
});

test('every method is scored on the same noise, and an outcome survives JSON', async () => {
  const outcomes = await Promise.all(
    [{ method: 'none' }, { ratio: 4 }, { method: 'auto', window: 60, ratio: undefined }, {}].map(run),
  );
  expect(new Set(outcomes.map(({ meters }) => meters.raw)).size).toBe(1);
  expect(JSON.parse(JSON.stringify(outcomes))).toEqual(outcomes);
  const [plain, ...cleaned] = outcomes;
  expect(plain.meters.cleaned).toBe(plain.meters.raw);
  for (const { meters } of cleaned) expect(meters.estimated).toBeLessThan(plain.meters.estimated / 1.5);
  expect((await run({ method: 'none', seed: 2 })).meters.raw).not.toBe(plain.meters.raw);
});

test('the eigenvalues of E err by the noise’s mean of 1, and those of F by 2N/(N + T) of that', async () => {
  const { spectrum } = await run();
  const { meters, snapshots, errors, truth, measured } = spectrum;
  // The signal's own eigenvalue errs too, by about 2√(λ/T).
  const signalShare = Math.abs(measured[0] - truth[0]) / meters;
  expect(errors.E.measured - signalShare).toBeCloseTo(1, 1);
  expect(errors.F.measured / errors.E.measured).toBeCloseTo((2 * meters) / (meters + snapshots), 10);
  expect(measured[0] / truth[0]).toBeCloseTo(1, 2);
});

test('at the full size every matrix of every study fits in 3 GB, even with 91,919 meters', () => {
  const trials = [];
  const counts = { 30: 41, 57: 80, 118: 186, 300: 411, 1354: 1991, 3120: 3693, 6468: 9000, 9241: 16_049 };
  for (const study of STUDIES) {
    const cases = study.networks.map((buses) => {
      const measurements = MEASUREMENT_KINDS.slice(0, 7).flatMap((kind) =>
        Array(/b|m/.test(kind) ? buses : counts[buses]).fill({ kind, element: 0 }),
      );
      const on = { label: String(buses), paper: buses, network, measurements };
      return new Case(on, { ...FULL, repeats: 1, seed: 1 }, (_, trial) => void trials.push({ trial, measurements }));
    });
    study.evaluate(cases, FULL);
  }
  expect(Math.max(...trials.map(({ trial, measurements }) => largestBytes(trial, measurements)))).toBeLessThan(3e9);
  expect(Math.max(...trials.map(({ measurements }) => measurements.length))).toBe(91_919);
  const baselines = trials.filter(({ trial }) => trial.method === 'none' && trial.varianceError > 0);
  expect(baselines, 'plain WLS is always told the true σ').toEqual([]);
});
