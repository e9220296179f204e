import { expect, test } from 'vitest';
import { Quality } from '../../src-workers/window';
import { brief, field, flowsWith, movingField } from '../support/field';

test.each([
  ['the first snapshot', 0, 1],
  ['the middle', 100, 1],
  ['three snapshots running', 255, 3],
  ['the newest snapshot', 359, 1],
])('a spike in %s is named, rejected and refilled', async (_, first, length) => {
  const { largest, sigmaPu, plant, rejected, errors, screen } = movingField();
  const meter = largest('Pf')[3];
  plant(meter, (value) => value - 15 * sigmaPu[meter], first, first + length);
  const snapshots = Array.from({ length }, (_, at) => first + at);
  expect(brief(await screen())).toEqual(snapshots.map((at) => ['spike', meter, at, at]));
  expect(rejected(meter)).toEqual(snapshots);
  for (const at of snapshots) expect(Math.abs(errors(meter)[at])).toBeLessThan(3);
});

test('spikes on every meter are nearly all found, and make few findings', async () => {
  const { window, meters, sigmaPu, random, plant, screen } = movingField();
  const planted = new Set();
  for (const meter of meters) {
    plant(meter, (value, at) => {
      if (random.uniform() < 0.99) return random.uniform() < 0.03 ? NaN : value;
      planted.add(at * meters.length + meter);
      return value + Math.sign(random.normal()) * (10 + 30 * random.uniform()) * sigmaPu[meter];
    });
  }
  const findings = await screen();
  const found = [...window.quality.keys()].filter((cell) => window.quality[cell] === Quality.rejected);
  expect(found.filter((cell) => !planted.has(cell))).toEqual([]);
  expect(found.length / planted.size).toBeGreaterThan(0.98);
  expect(findings.filter(({ kind }) => kind !== 'gap' && kind !== 'spike').length).toBeLessThan(0.01 * planted.size);
  expect(findings.length).toBeLessThan(50);
});

/** Steady load, but for a trip of the largest load from `first` up to `end`. */
function withLoadTrip(first, end) {
  const { grid, sigmaPu } = movingField({ snapshots: 1 });
  const loads = grid.network.buses.map(({ loadPPu }) => loadPPu);
  const [before, during] = [flowsWith(grid), flowsWith(grid, loads.indexOf(Math.max(...loads)), 0)];
  const rows = Array.from({ length: 120 }, (_, at) => [...(first <= at && at < end ? during : before)]);
  const site = field({ grid, truthPu: Float64Array.from(rows.flat()), sigmaPu });
  const jumped = site.meters.filter((meter) => Math.abs(during[meter] - before[meter]) > 10 * sigmaPu[meter]);
  expect(jumped.length).toBeGreaterThan(4);
  return { ...site, jumped };
}

test.each([
  ['lasts one snapshot', 60, 61],
  ['lasts', 60, 120],
  ['is in the newest snapshot', 119, 120],
  ['is three snapshots old', 117, 120],
])('a trip of load that %s is no spike', async (_, first, end) => {
  expect(await withLoadTrip(first, end).screen()).toEqual([]);
});

test('nor is it when a meter that would have seen it has a hole', async () => {
  const { jumped, plant, screen } = withLoadTrip(119, 120);
  plant(jumped[0], () => NaN, 119);
  expect(brief(await screen())).toEqual([['gap', jumped[0], 119, 119]]);
});

test.each(['missing', 'repeated'])('nor when a third of all readings are %s', async (flaw) => {
  const { meters, random, plant, screen } = withLoadTrip(117, 120);
  for (const meter of meters) {
    let latest;
    plant(
      meter,
      (value, at) => (latest = at > 0 && random.uniform() < 1 / 3 ? { missing: NaN, repeated: latest }[flaw] : value),
    );
  }
  expect(
    (await screen()).filter(({ kind, meter }) => kind !== 'gap' && kind !== 'silent' && meter !== undefined),
  ).toEqual([]);
});

test('a spike in the very snapshot of a trip is told from it', async () => {
  const { largest, sigmaPu, jumped, plant, screen } = withLoadTrip(119, 120);
  const meter = largest('Pf').find((one) => !jumped.includes(one));
  plant(meter, (value) => value + 30 * sigmaPu[meter], 119);
  expect(brief(await screen())).toEqual([['spike', meter, 119, 119]]);
});

test('a snapshot of zeros is rejected, in one finding', async () => {
  const { meters, plant, errors, screen } = movingField();
  for (const meter of meters) plant(meter, () => 0, 200, 201);
  expect(brief(await screen())).toEqual([['spike', undefined, 200, 200]]);
  expect(Math.max(...meters.map((meter) => Math.abs(errors(meter)[200])))).toBeLessThan(4);
});
