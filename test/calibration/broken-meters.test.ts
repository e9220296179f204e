import { expect, test } from 'vitest';
import { WorkerPool } from '../../src-main/pool/pool';
import { busesOf } from '../../src-workers/estimation/sightings';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { shareValue } from '../../src-workers/shared/value';
import { Quality } from '../../src-workers/window';
import { simulated } from '../support/simulated';
import { brief, field, mean, movingField, rootMeanSquare } from '../support/field';

const changedCells = (values, earlier) => values.filter((value, cell) => value !== earlier[cell]).length;

test.each([
  ['reversed', -1, 0],
  ['reversed', -1, 130],
  ['mis-scaled', 1000, 0],
  ['mis-scaled', 1000, 130],
  ['mis-scaled', 0.001, 0],
  ['mis-scaled', -100, 0],
])('a %s meter (× %d from snapshot %d) is named and restored', async (kind, gain, first) => {
  const { largest, plant, errors, screen } = movingField();
  const meter = largest('Pf')[2];
  const sound = errors(meter);
  plant(meter, (value) => gain * value, first);
  expect(brief(await screen())).toEqual([[kind, meter, first, 359]]);
  errors(meter).forEach((error, at) => expect(error).toBeCloseTo(sound[at], 9));
});

test.each([1000, 0.001])('a σ that follows readings × %d is put right with them', async (gain) => {
  for (const isRated of [true, false]) {
    const { window, largest, sigmaPu, plant, screen } = movingField();
    const meter = largest('Pf')[2];
    plant(meter, (value) => gain * value);
    window.sigmaPu[meter] *= isRated ? gain : NaN;
    const [finding] = await screen();
    expect(finding.detail.includes('so is its σ')).toBe(isRated);
    expect(window.sigmaPu[meter] / sigmaPu[meter]).toBeCloseTo(1, 0);
  }
});

test('a wrong transformer ratio is named with its factor, and the meter is left out', async () => {
  const { largest, plant, readings, screen } = movingField();
  const meter = largest('Pt')[1];
  plant(meter, (value) => 1.5 * value);
  const findings = await screen();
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
  const { largest, sigmaPu, truth, plant, rejected, errors, screen } = movingField();
  const meter = largest('Pf')[1];
  plant(meter, () => truth(meter)[first] + 1.5 * sigmaPu[meter], first, end);
  const frozenError = rootMeanSquare(errors(meter).slice(first, end));
  expect(brief(await screen())).toEqual([['frozen', meter, first, end - 1]]);
  expect(rejected(meter)).toHaveLength(end - first);
  expect(rootMeanSquare(errors(meter).slice(first, end))).toBeLessThan(frozenError);
});

test('repetition alone is no fault', async () => {
  const { meters, largest, random, sigmaPu, truth, plant, screen } = movingField({ load: 'steady' });
  for (const meter of meters) {
    let latest;
    const repeats = (value) => (meter % 2 ? random.uniform() < 0.46 : Math.abs(value - latest) < 2.5 * sigmaPu[meter]);
    plant(meter, (value, at) => (latest = at > 0 && repeats(value) ? latest : value));
  }
  for (const meter of largest('Vm').slice(0, 5)) plant(meter, () => truth(meter)[0], 100);
  expect(await screen()).toEqual([]);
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
  const { largest, plant, screen } = withDeadband(bandSigmas, { precision });
  const [meter] = largest('Pf');
  plant(meter, (value) => -value);
  expect(brief(await screen()).filter(([kind]) => kind !== 'spike')).toEqual([['reversed', meter, 0, 359]]);
});

test('a steady bias is named and subtracted', async () => {
  const { largest, sigmaPu, plant, errors, screen } = movingField();
  const biased = [largest('Pf')[4], largest('Vm')[0]];
  for (const meter of biased) plant(meter, (value) => value + 1.5 * sigmaPu[meter]);
  expect(brief(await screen()).sort((one, other) => one[1] - other[1])).toEqual(
    biased.map((meter) => ['bias', meter, 0, 359]),
  );
  for (const meter of biased) expect(Math.abs(mean(errors(meter)))).toBeLessThan(0.2);
});

test('calibration removes most of a bias in every meter', async () => {
  const { meters, random, sigmaPu, plant, errors, screen } = movingField();
  for (const meter of meters) {
    const biasPu = sigmaPu[meter] * random.normal();
    plant(meter, (value) => value + biasPu);
  }
  const steadyError = () => rootMeanSquare(meters.map((meter) => mean(errors(meter))));
  const before = steadyError();
  await screen({ calibrate: 'on' });
  expect(steadyError()).toBeLessThan(0.6 * before);
});

test.each([
  ['injections', ({ kind }) => kind.endsWith('b')],
  [
    'loads',
    ({ kind, element }, { generators }) => kind.endsWith('b') && generators.every(({ bus }) => bus !== element),
  ],
  ['flows at the far ends', ({ kind }) => kind.endsWith('t')],
  ['reactive injections', ({ kind }) => kind === 'Qb'],
])('%s that all count the other way are one finding, and are reversed back', async (_, isReversed) => {
  const { grid, meters, plant, errors, screen } = movingField({ snapshots: 60, precision: 3 });
  for (const meter of meters) if (isReversed(grid.measurements[meter], grid.network)) plant(meter, (value) => -value);
  expect(brief(await screen())).toEqual([['reversed', undefined, 0, 59]]);
  expect(Math.max(...meters.map((meter) => rootMeanSquare(errors(meter))))).toBeLessThan(1.4);
});

test('of two meters that only check each other, neither is changed', async () => {
  const { window, grid, largest, plant, screen } = movingField({
    keep: ({ kind, element }) => kind === 'Vm' || (/^[PQ][ft]/.test(kind) && element === 0),
  });
  const meter = largest('Pt')[0];
  plant(meter, (value) => -value);
  const planted = window.readingsPu.slice();
  const findings = await screen();
  expect(findings.map((one) => [one.kind, grid.measurements[one.meter].element])).toEqual([
    ['reversed', grid.measurements[meter].element],
  ]);
  expect(findings[0].detail).toContain('Not changed');
  expect(
    planted.filter((pu, cell) => window.quality[cell] === Quality.measured && pu !== window.readingsPu[cell]),
  ).toHaveLength(0);
});

test.each([
  ['a wrong reactance', (branch) => (branch.xPu *= 3)],
  ['a branch wrongly open', (branch) => (branch.inService = false)],
])('%s in the model is reported at its buses, and only readings there are left out', async (_, spoil) => {
  const { window, grid, meters, largest, rejected, screen } = movingField();
  const network = structuredClone(grid.network);
  const branch = network.branches[grid.measurements[largest('Pf')[5]].element];
  spoil(branch);
  window.grid = shareValue({ ...grid, network });
  const findings = await screen();
  expect(findings.map(({ kind }) => kind)).toEqual(['bad-data']);
  const ends = [branch.fromBus, branch.toBus].sort((one, other) => one - other);
  expect(findings[0].buses).toEqual(ends);
  const leftOut = meters.filter((meter) => rejected(meter).length > 0);
  expect(ends).toEqual(expect.arrayContaining(leftOut.flatMap((meter) => busesOf(network, grid.measurements[meter]))));
});

test('angle and current meters are checked too', async () => {
  const { network, grid, truth, snapshotCount } = simulated(30, { snapshots: 120 });
  const extra = [0, 1, 2, 3, 4, 5].flatMap((element) => ['Va', 'If'].map((kind) => ({ kind, element })));
  const measurements = [...grid.measurements, ...extra];
  const model = new MeasurementModel({ network, measurements });
  const stateAt = (at) =>
    Float64Array.from(network.buses.flatMap((_, bus) => [truth.vaRad[30 * at + bus], truth.vmPu[30 * at + bus]]));
  const truthPu = Float64Array.from(
    Array.from({ length: snapshotCount }, (_, at) => [...model.evaluate(model.stateOf(stateAt(at)))]).flat(),
  );
  const site = field({ grid: { network, measurements }, truthPu, sigmaPu: measurements.map(() => 0.003) });
  const [[angle], [current]] = [site.largest('Va'), site.largest('If')];
  site.plant(angle, (value) => value + 0.02);
  site.plant(current, (value) => 1000 * value);
  expect((await site.screen()).map(({ kind, meter }) => [kind, meter]).sort()).toEqual([
    ['bias', angle],
    ['mis-scaled', current],
  ]);
});

function withEveryFault() {
  const site = movingField({ snapshots: 600 });
  const [reversed, frozen, spiked] = site.largest('Pf');
  site.plant(reversed, (value) => -value);
  site.plant(frozen, () => site.truth(frozen)[300] + 2 * site.sigmaPu[frozen], 300);
  site.plant(spiked, (value) => 3 * value, 256, 257);
  return site;
}

test('flag names the same faults and changes nothing', async () => {
  const { window, screen } = withEveryFault();
  const readings = window.readingsPu.slice();
  const findings = await screen({ badData: 'flag' });
  expect(findings).toHaveLength(3);
  expect(brief(findings)).toEqual(brief(await withEveryFault().screen()));
  expect(changedCells(window.readingsPu, readings)).toBe(0);
  expect(window.quality.some(Boolean)).toBe(false);
});

test('a pool of workers gives exactly what one thread does', async () => {
  const [alone, pooled] = [withEveryFault(), withEveryFault()];
  const pool = new WorkerPool(3);
  const findings = await pool.withJob({}, (job) => pooled.screen({}, job)).finally(() => pool.close());
  expect(findings).toEqual(await alone.screen());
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
  expect(await movingField(options).screen()).toEqual([]);
});

test('a few stray readings, far apart, are no wrong ratio', async () => {
  const { largest, sigmaPu, plant, screen } = movingField({ precision: 10 });
  const [meter] = largest('Pt');
  for (const at of [40, 110, 190, 260, 330])
    plant(meter, (value) => value + (at === 190 ? 9 : -7) * sigmaPu[meter], at, at + 1);
  const kinds = (await screen()).map(({ kind }) => kind);
  expect(kinds.length).toBeGreaterThan(0);
  expect(kinds.filter((kind) => kind === 'mis-scaled' || kind === 'bias')).toEqual([]);
});
