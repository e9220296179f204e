import { expect, test } from 'vitest';
import { Quality } from '../../src-workers/window';
import { brief, mean, movingField, rootMeanSquare } from '../support/field';

/** Each estimated σ over the true one, after `spoil` has had each meter. */
async function estimatedRatios(spoil, options = {}) {
  const site = movingField(options);
  for (const meter of site.meters) spoil(site, meter);
  site.window.sigmaPu.fill(NaN);
  await site.screen();
  return site.meters.map((meter) => site.window.sigmaPu[meter] / site.sigmaPu[meter]);
}

const holdWhen = (isHeld) => (site, meter) => {
  let latest;
  site.plant(meter, (value, at) => (latest = at > 0 && isHeld(site, meter, at) ? latest : value));
};

test.each([
  ['moving load', () => {}],
  [
    '1% of spikes',
    ({ plant, random, sigmaPu }, meter) =>
      plant(meter, (value) => value + (random.uniform() < 0.01 ? 25 * sigmaPu[meter] : 0)),
  ],
  ['30% of holes', ({ plant, random }, meter) => plant(meter, (value) => (random.uniform() < 0.3 ? NaN : value))],
  ['values repeated 46% of the time', holdWhen(({ random }) => random.uniform() < 0.46)],
  [
    'cells held by the historian',
    holdWhen(({ window }, meter, at) => at % 3 && (window.quality[at * window.meterCount + meter] = Quality.held)),
  ],
])('σ is estimated in spite of %s', async (_, spoil) => {
  const ratios = await estimatedRatios(spoil);
  expect(Math.abs(mean(ratios) - 1)).toBeLessThan(0.06);
  expect(rootMeanSquare(ratios.map(Math.log))).toBeLessThan(0.12);
});

test('the σ of a coarsely rounded meter includes its rounding', async () => {
  const ratios = await estimatedRatios(({ plant, sigmaPu }, meter) =>
    plant(meter, (value) => Math.round(value / (3 * sigmaPu[meter])) * 3 * sigmaPu[meter]),
  );
  expect(mean(ratios) / Math.sqrt(1 + 3 ** 2 / 12)).toBeCloseTo(1, 1);
});

test("the network tells a precise meter's noise from the jitter of its load", async () => {
  const ratios = await estimatedRatios(() => {}, { precision: 100 });
  expect(ratios.sort((one, other) => one - other)[ratios.length >> 1]).toBeLessThan(1.2);
  expect(await movingField({ precision: 100 }).screen()).toEqual([]);
});

test('nor is jitter taken for a wrong σ when readings are missing', async () => {
  const { meters, random, plant, screen } = movingField({ precision: 100 });
  for (const meter of meters) plant(meter, (value) => (random.uniform() < 0.1 ? NaN : value));
  expect((await screen()).map(({ kind }) => kind)).toEqual(['gap']);
});

test('a meter that reads exactly zero gets the default, and is not called broken', async () => {
  const { window, largest, truth, plant, screen } = movingField();
  const meter = largest('Pb').at(-1);
  expect(Math.abs(truth(meter)[0])).toBeLessThan(1e-6);
  plant(meter, () => 0);
  window.sigmaPu[meter] = NaN;
  expect(brief(await screen())).toEqual([['sigma', meter, 0, 359]]);
  expect(window.sigmaPu[meter]).toBeGreaterThan(1e-4);
});

test('one snapshot gets the defaults, and one finding that says so', async () => {
  const { window, largest, readings, screen } = movingField({ snapshots: 1, precision: 3 });
  window.sigmaPu.fill(NaN);
  const findings = await screen();
  expect(brief(findings)).toEqual([['sigma', undefined, 0, 0]]);
  expect(findings[0].detail).toContain('2% of the reading');
  const [[flow], [voltage]] = [largest('Pf'), largest('Vm')];
  expect(window.sigmaPu[flow]).toBeCloseTo(0.02 * Math.abs(readings(flow)[0]), 12);
  expect(window.sigmaPu[voltage]).toBe(0.01);
});

test.each([
  ['remove', {}],
  ['flag', {}],
  ['flag', { network: 400, snapshots: 60 }],
])('a given σ that is ten times out is named and kept (%s, %o)', async (badData, options) => {
  const { window, largest, screen } = movingField(options);
  const [tooSmall, tooLarge] = [largest('Pf')[0], largest('Vm')[0]];
  window.sigmaPu[tooSmall] /= 10;
  window.sigmaPu[tooLarge] *= 10;
  const given = window.sigmaPu.slice();
  expect((await screen({ badData })).map(({ kind, meter }) => [kind, meter])).toEqual([
    ['sigma', tooSmall],
    ['sigma', tooLarge],
  ]);
  expect(window.sigmaPu).toEqual(given);
});
