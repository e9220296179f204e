import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Quality } from '../../src-workers/window';
import { brief, movingField, rootMeanSquare } from '../support/field';

test('a hole is marked, named and filled in proportion to time', async () => {
  const { window, plant, readings, screen } = movingField({ snapshots: 5 });
  window.timesMs.set([0, 10, 20, 50, 60]);
  plant(3, (_, at) => [NaN, 1, Infinity, 5, NaN][at]);
  expect(brief(await screen({ badData: 'flag' }))).toContainEqual(['gap', 3, 0, 4]);
  expect(readings(3)).toEqual([1, 1, 2, 5, 5]);
  expect([0, 1, 2].map((at) => window.quality[at * window.meterCount + 3])).toEqual([1, 0, 1]);
});

test('a silent meter is named with its times, and is filled near the truth rather than with zero', async () => {
  const { largest, plant, errors, readings, screen } = movingField();
  const [partly, wholly] = largest('Pf');
  plant(partly, () => NaN, 300);
  plant(wholly, () => NaN);
  expect(brief(await screen()).sort()).toEqual(
    [
      ['silent', partly, 300, 359],
      ['silent', wholly, 0, 359],
    ].sort(),
  );
  expect(rootMeanSquare(errors(partly).slice(300))).toBeLessThan(1.5);
  expect(readings(wholly).every(Number.isNaN)).toBe(true);
});

test('gaps everywhere make one finding, and only a meter with far more than its share is named', async () => {
  const { meters, random, plant, errors, screen } = movingField();
  for (const meter of meters)
    plant(meter, (value, at) => (random.uniform() < 0.05 || (meter === 7 && at % 2) ? NaN : value));
  const findings = await screen();
  expect(findings.map(({ kind, meter }) => [kind, meter])).toEqual([
    ['gap', undefined],
    ['gap', 7],
  ]);
  expect(rootMeanSquare(meters.flatMap(errors))).toBeLessThan(1.01);
});

test('an outage of the whole export is one finding', async () => {
  const { meters, plant, screen } = movingField();
  for (const meter of meters) plant(meter, () => NaN, 100, 130);
  expect(brief(await screen())).toEqual([['gap', undefined, 100, 129]]);
});

test('with the method none, holes and rejected readings are NaN', async () => {
  const { largest, sigmaPu, plant, readings, screen } = movingField();
  const [meter] = largest('Pf');
  plant(meter, () => NaN, 10, 12);
  plant(meter, (value) => value + 30 * sigmaPu[meter], 50, 51);
  await screen({ method: 'none' });
  expect(readings(meter).flatMap((value, at) => (Number.isNaN(value) ? [at] : []))).toEqual([10, 11, 50]);
});

test('any window, however short, empty or wild, ends with usable sigmas and no stray NaN', async () => {
  const cases = fc.record({
    snapshots: fc.oneof(fc.integer({ min: 1, max: 14 }), fc.integer({ min: 15, max: 80 })),
    meteredShare: fc.constantFrom(0.1, 0.4, 1),
    oddShare: fc.constantFrom(0, 0.02, 0.5, 1),
    odd: fc.constantFrom(NaN, 0, -9999, 3.4e38, 1e300),
    isRated: fc.boolean(),
    badData: fc.constantFrom('flag', 'remove'),
  });
  const property = fc.asyncProperty(cases, async ({ snapshots, meteredShare, oddShare, odd, isRated, badData }) => {
    let count = 0;
    const keep = () => (count++ * 0.618) % 1 < meteredShare;
    const { window, meters, random, plant, readings, screen } = movingField({ network: 10, snapshots, keep });
    for (const meter of meters) plant(meter, (value) => (random.uniform() < oddShare ? odd : value));
    if (!isRated) window.sigmaPu.fill(NaN);
    for (const { first, last, detail } of await screen({ badData })) {
      expect(0 <= first && first <= last && last < snapshots).toBe(true);
      expect(detail).not.toMatch(/NaN|undefined|Infinity/);
    }
    expect(window.sigmaPu.every((sigmaPu) => sigmaPu > 0 && sigmaPu < Infinity)).toBe(true);
    for (const meter of meters) {
      const hasReading = readings(meter).some(
        (_, at) => window.quality[at * meters.length + meter] === Quality.measured,
      );
      expect(readings(meter).every(hasReading ? Number.isFinite : Number.isNaN)).toBe(true);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});
