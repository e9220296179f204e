import { expect, test } from 'vitest';
import { WorkerPool } from '../../src-main/pool/pool';
import { conditionWindow } from '../../src-main/study/condition';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { shareValue } from '../../src-workers/shared/value';
import { Quality } from '../../src-workers/window';
import { simulated } from '../support/simulated';
import { brief, field, mean, movingField, rootMeanSquare, settingsWith } from './support';

const changedCells = (values, earlier) => values.filter((value, cell) => value !== earlier[cell]).length;

test.each([
  ['reversed', -1, 0],
  ['reversed', -1, 130],
  ['mis-scaled', 1000, 0],
  ['mis-scaled', 1000, 130],
  ['mis-scaled', 0.001, 0],
  ['mis-scaled', -100, 0],
])('a %s meter (× %d from snapshot %d) is named and restored', async (kind, gain, first) => {
  const { largest, plant, errors, condition } = movingField();
  const meter = largest('Pf')[2];
  const sound = errors(meter);
  plant(meter, (value) => gain * value, first);
  expect(brief(await condition())).toEqual([[kind, meter, first, 359]]);
  errors(meter).forEach((error, at) => expect(error).toBeCloseTo(sound[at], 9));
});

test.each([1000, 0.001])('a σ that follows readings × %d is put right with them', async (gain) => {
  for (const isRated of [true, false]) {
    const { window, largest, sigmaPu, plant, condition } = movingField();
    const meter = largest('Pf')[2];
    plant(meter, (value) => gain * value);
    window.sigmaPu[meter] *= isRated ? gain : NaN;
    const [finding] = await condition();
    expect(finding.detail.includes('so is its σ')).toBe(isRated);
    expect(window.sigmaPu[meter] / sigmaPu[meter]).toBeCloseTo(1, 0);
  }
});

test('a wrong transformer ratio is named with its factor, and the meter is left out', async () => {
  const { largest, plant, readings, condition } = movingField();
  const meter = largest('Pt')[1];
  plant(meter, (value) => 1.5 * value);
  const findings = await condition();
  expect(brief(findings)).toEqual([['mis-scaled', meter, 0, 359]]);
  expect(Number(/Reads (\S+) times/.exec(findings[0].detail)[1])).toBeCloseTo(1.5, 1);
  expect(findings[0].detail).toContain('Left out');
  expect(readings(meter).every(Number.isNaN)).toBe(true);
});

test.each([
  [180, 360],
  [100, 150],
  [340, 360],
])('a meter frozen from snapshot %d to %d is named, and that stretch rejected', async (first, end) => {
  const { largest, sigmaPu, truth, plant, rejected, errors, condition } = movingField();
  const meter = largest('Pf')[1];
  plant(meter, () => truth(meter)[first] + 1.5 * sigmaPu[meter], first, end);
  const frozenError = rootMeanSquare(errors(meter).slice(first, end));
  expect(brief(await condition())).toEqual([['frozen', meter, first, end - 1]]);
  expect(rejected(meter)).toHaveLength(end - first);
  expect(rootMeanSquare(errors(meter).slice(first, end))).toBeLessThan(frozenError);
});

test('repetition alone is no fault', async () => {
  const { meters, largest, random, sigmaPu, truth, plant, condition } = movingField({ load: 'steady' });
  for (const meter of meters) {
    let latest;
    const repeats = (value) => (meter % 2 ? random.uniform() < 0.46 : Math.abs(value - latest) < 2.5 * sigmaPu[meter]);
    plant(meter, (value, at) => (latest = at > 0 && repeats(value) ? latest : value));
  }
  for (const meter of largest('Vm').slice(0, 5)) plant(meter, () => truth(meter)[0], 100);
  expect(await condition()).toEqual([]);
});

function withDeadband(bandSigmas, options) {
  const site = movingField(options);
  const { window, meters, sigmaPu, plant } = site;
  for (const meter of meters) {
    let logged;
    plant(meter, (value, at) => {
      if (Math.abs(value - logged) < bandSigmas * sigmaPu[meter])
        window.quality[at * meters.length + meter] = Quality.held;
      else logged = value;
      return logged;
    });
  }
  return site;
}

test.each([
  [4, 1],
  [8, 5],
])('a deadband of %d σ on every meter breaks none, and hides no reversal', async (bandSigmas, precision) => {
  const { largest, plant, condition } = withDeadband(bandSigmas, { precision });
  const [meter] = largest('Pf');
  plant(meter, (value) => -value);
  expect(brief(await condition()).filter(([kind]) => kind !== 'spike')).toEqual([['reversed', meter, 0, 359]]);
});

test('a steady bias is named and subtracted', async () => {
  const { largest, sigmaPu, plant, errors, condition } = movingField();
  const biased = [largest('Pf')[4], largest('Vm')[0]];
  for (const meter of biased) plant(meter, (value) => value + 1.5 * sigmaPu[meter]);
  expect(brief(await condition())).toEqual(biased.map((meter) => ['bias', meter, 0, 359]));
  for (const meter of biased) expect(Math.abs(mean(errors(meter)))).toBeLessThan(0.2);
});

test('a bias in every meter is one finding, and most of it is removed', async () => {
  const { meters, random, sigmaPu, plant, errors, condition } = movingField();
  for (const meter of meters) {
    const biasPu = 0.06 * (random.uniform() - 0.5);
    plant(meter, (value) => value + biasPu);
  }
  const steadyError = () => rootMeanSquare(meters.map((meter) => mean(errors(meter)) * sigmaPu[meter]));
  const before = steadyError();
  expect(brief(await condition())).toEqual([['bias', undefined, 0, 359]]);
  expect(steadyError()).toBeLessThan(0.6 * before);
});

test('injections that all count load as positive are all reversed back', async () => {
  const { meters, largest, plant, errors, condition } = movingField();
  const injections = [...largest('Pb'), ...largest('Qb')];
  for (const meter of injections) plant(meter, (value) => -value);
  for (const { kind, meter } of await condition())
    expect([kind, injections.includes(meter)]).toEqual(['reversed', true]);
  expect(Math.max(...meters.map((meter) => rootMeanSquare(errors(meter))))).toBeLessThan(1.3);
});

test('of two meters that only check each other, neither is changed', async () => {
  const { window, grid, largest, plant, condition } = movingField({
    keep: ({ kind, element }) => /^[PQ][ft]/.test(kind) && element === 0,
  });
  const meter = largest('Pt')[0];
  plant(meter, (value) => -value);
  const planted = window.readingsPu.slice();
  const findings = await condition();
  expect(findings.map((one) => [one.kind, grid.measurements[one.meter].element])).toEqual([
    ['reversed', grid.measurements[meter].element],
  ]);
  expect(findings[0].detail).toContain('Not changed');
  expect(changedCells(window.readingsPu, planted)).toBe(0);
});

test.each([
  ['a wrong reactance', (branch) => (branch.xPu *= 3)],
  ['a branch wrongly open', (branch) => (branch.inService = false)],
])('%s in the model is reported at its buses, and no reading is changed', async (_, spoil) => {
  const { window, grid, largest, condition } = movingField();
  const network = structuredClone(grid.network);
  const branch = network.branches[grid.measurements[largest('Pf')[5]].element];
  spoil(branch);
  window.grid = shareValue({ ...grid, network });
  const readings = window.readingsPu.slice();
  const findings = await condition();
  expect(findings.map(({ kind }) => kind)).toEqual(['bad-data']);
  expect(findings[0].buses).toContain(branch.fromBus);
  expect(changedCells(window.readingsPu, readings)).toBe(0);
});

test('angle and current meters are checked too', async () => {
  const { network, grid, truth, snapshotCount } = simulated(30, { snapshots: 120 });
  const extra = [0, 1, 2, 3, 4, 5].flatMap((element) => ['Va', 'If'].map((kind) => ({ kind, element })));
  const measurements = [...grid.measurements, ...extra];
  const model = new MeasurementModel({ network, measurements });
  const stateAt = (at) =>
    Float64Array.from(network.buses.flatMap((_, bus) => [truth.vaRad[30 * at + bus], truth.vmPu[30 * at + bus]]));
  const truthPu = Float64Array.from(
    Array.from({ length: snapshotCount }, (_, at) => [...model.evaluate(stateAt(at))]).flat(),
  );
  const site = field({ grid: { network, measurements }, truthPu, sigmaPu: measurements.map(() => 0.003) });
  const [[angle], [current]] = [site.largest('Va'), site.largest('If')];
  site.plant(angle, (value) => value + 0.02);
  site.plant(current, (value) => 1000 * value);
  expect((await site.condition()).map(({ kind, meter }) => [kind, meter]).sort()).toEqual([
    ['bias', angle],
    ['mis-scaled', current],
  ]);
});

function withEveryFault() {
  const site = movingField({ snapshots: 600 });
  const [reversed, frozen, spiked] = site.largest('Pf');
  site.plant(reversed, (value) => -value);
  site.plant(frozen, () => site.readings(frozen)[300], 300);
  site.plant(spiked, (value) => 3 * value, 256, 257);
  return site;
}

test('flag names the same faults and changes nothing', async () => {
  const { window, condition } = withEveryFault();
  const readings = window.readingsPu.slice();
  const findings = await condition({ badData: 'flag' });
  expect(findings).toHaveLength(3);
  expect(brief(findings)).toEqual(brief(await withEveryFault().condition()));
  expect(changedCells(window.readingsPu, readings)).toBe(0);
  expect(window.quality.some(Boolean)).toBe(false);
});

test('a pool of workers gives exactly what one thread does', async () => {
  const [alone, pooled] = [withEveryFault(), withEveryFault()];
  const pool = new WorkerPool(3);
  const findings = await pool
    .withJob({}, (job) => conditionWindow(job, pooled.window, settingsWith()))
    .finally(() => pool.close());
  expect(findings).toEqual(await alone.condition());
  expect(changedCells(pooled.window.readingsPu, alone.window.readingsPu)).toBe(0);
});

const thinned = ({ kind, element }) =>
  kind.endsWith('f') || (kind.endsWith('b') && element % 2 === 0) || (kind === 'Vm' && element % 3 === 0);

test.each([
  ['a day of moving load', { network: 60, snapshots: 720, seed: 2 }],
  ['steady load', { load: 'steady', seed: 3 }],
  ['thin metering', { network: 60, keep: thinned, seed: 4 }],
  ['a network that is mostly unobserved', { keep: ({ element }) => element % 4 === 0, seed: 5 }],
  ['a short window', { snapshots: 8, seed: 6 }],
])('sound meters raise no finding on %s', async (_, options) => {
  expect(await movingField(options).condition()).toEqual([]);
});
