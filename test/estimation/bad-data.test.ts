import { expect, test } from 'vitest';
import { chiSquareLimit, residualLimit } from '../../src-workers/estimation/limits';
import { fullMeasurementSet } from '../../src-workers/network/measurements';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { Random } from '../../src-workers/simulation/random';
import { Quality } from '../../src-workers/window';
import { measured, networkOf, scene } from './helpers';

const network = generateNetwork(30);
const plus = (sigmas) => (value, sigma) => value + sigmas * sigma;
const REMOVE = { badData: 'remove' };
const leftOut = ({ cleanedPu }, { tags }) =>
  Array.from(cleanedPu).flatMap((value, cell) => (Number.isNaN(value) ? [tags[cell % tags.length]] : []));

test('the limits are the distributions’ quantiles', () => {
  expect(chiSquareLimit(2, 1e-7)).toBeCloseTo(-2 * Math.log(1e-7), 6);
  expect(chiSquareLimit(1, 0.01)).toBeCloseTo(6.634897, 5);
  expect(chiSquareLimit(100, 0.01)).toBeCloseTo(135.806723, 5);
  expect(chiSquareLimit(73_000, 0.01)).toBeCloseTo(73891.8365, 2);
  expect(residualLimit(1_000_000)).toBeCloseTo(5.730729, 5);
});

test('sound readings with 5% missing give no finding, no removal, and χ² its degrees of freedom on average', async () => {
  const { solve, window } = scene(network, { snapshots: 1000, noise: 1 });
  const random = new Random(2);
  window.quality.forEach((_, cell) => random.uniform() < 0.05 && (window.quality[cell] = Quality.missing));
  const { named, verdicts, cleanedPu: given } = await solve(REMOVE);
  expect(named).toEqual([]);
  expect(given.every((value, cell) => Number.isNaN(value) === (window.quality[cell] === Quality.missing))).toBe(true);
  expect(verdicts.every(({ chiSquare }) => chiSquare.passed)).toBe(true);
  const total = (field) => verdicts.reduce((sum, { chiSquare }) => sum + chiSquare[field], 0);
  expect(Math.abs(total('value') / total('degreesOfFreedom') - 1)).toBeLessThan(0.01);
});

test('flag names a bad reading and keeps it; remove recovers the truth', async () => {
  const planted = scene(network);
  planted.set('Pf_7', plus(-40));
  const [flagged, removed] = [await planted.solve(), await planted.solve(REMOVE)];
  for (const { named, findings, verdicts } of [flagged, removed]) {
    expect(named).toEqual(['bad-data Pf_7']);
    expect(findings[0].detail).toMatch(/40 sigma\) below/);
    expect(verdicts[0].chiSquare.passed).toBe(false);
  }
  expect([leftOut(flagged, planted), leftOut(removed, planted)]).toEqual([[], ['Pf_7']]);
  expect(flagged.worstPu).toBeGreaterThan(1e-3);
  expect(removed.worstPu).toBeLessThan(1e-7);
});

test('many bad readings at once, some of them neighbours, are all named and no others', async () => {
  const planted = scene(network, { noise: 1 });
  const bad = ['Pt_3', 'Pt_20', 'Pf_4', 'Pf_11', 'Qt_3', 'Qf_9', 'Qf_25', 'Vm_2', 'Vm_3'];
  bad.forEach((tag, index) => planted.set(tag, plus((-1.6) ** index * 12)));
  const solved = await planted.solve(REMOVE);
  expect(leftOut(solved, planted)).toEqual(bad);
  expect(solved.worstPu).toBeLessThan(0.005);
});

test.each([
  ['Pf_5', 9999],
  ['Qb_8', -3.4e38],
  ['Vm_4', 230],
  ['Vm_4', 0],
])('%s reading %d is removed, and leaves the next snapshot unharmed', async (tag, value) => {
  const { solve, set } = scene(network, { snapshots: 3 });
  set(tag, () => value, 1);
  const removed = await solve(REMOVE);
  expect(removed.named).toEqual([`bad-data ${tag}`]);
  expect(removed.worstPu).toBeLessThan(1e-7);
  const flagged = await solve();
  expect(flagged.named).toContain(`bad-data ${tag}`);
  expect(flagged.verdicts[2].chiSquare.value).toBeLessThan(1e-6);
});

test('a snapshot that does not converge is never an answer', async () => {
  const { solve, set } = scene(network);
  set('Qb_8', () => -3.4e38);
  const { verdicts, vmPu, vaRad, estimatedPu } = await solve();
  expect(verdicts[0].status).toBe('not-converged');
  expect([vmPu, vaRad, estimatedPu].every((values) => values.every(Number.isNaN))).toBe(true);
});

test('a fault that lasts is one finding, across chunks and missing readings', async () => {
  const { solve, set, window } = scene(network, { snapshots: 420, noise: 1 });
  Object.assign(window, { outputFirst: 20, outputCount: 400 });
  for (let snapshot = 100; snapshot <= 300; snapshot++) set('Qf_2', snapshot === 200 ? () => NaN : plus(25), snapshot);
  set('Qf_2', plus(25), 350);
  const { findings } = await solve();
  expect(findings.map(({ first, last }) => `${first} to ${last}`)).toEqual(['100 to 300', '350 to 350']);
});

test('of twin meters, the bad one is named and the good one kept', async () => {
  const measurements = [...fullMeasurementSet(network), ...measured('Pf_7')];
  const { solve, window } = scene(network, { measurements });
  window.readingsPu[measurements.length - 1] += 0.3;
  const { findings, worstPu } = await solve(REMOVE);
  expect(findings.map(({ meter }) => meter)).toEqual([measurements.length - 1]);
  expect(worstPu).toBeLessThan(1e-7);
});

test('two meters that check only each other are both named, and both kept unless the error is wild', async () => {
  const measurements = measured('Pt_1 Pt_2 Pf_1 Pf_2 Pb_1 Qt_1 Qt_2 Qf_1 Qf_2 Vm_1 Vm_2');
  const pair = scene(networkOf('1-2 2-3'), { measurements });
  pair.set('Pt_2', plus(-15));
  const kept = await pair.solve(REMOVE);
  expect(kept.named).toEqual(['bad-data Pt_2', 'bad-data Pf_2']);
  expect(kept.findings[0].detail).toMatch(/cannot tell which. Kept/);
  expect([leftOut(kept, pair), kept.verdicts[0].status]).toEqual([[], 'solved']);
  pair.set('Pt_2', () => 500);
  const wild = await pair.solve(REMOVE);
  expect(wild.named).toContain('unobservable 3');
  expect(Math.max(...wild.errorsPu.slice(0, 2))).toBeLessThan(1e-7);
});

test('held values serve WLS and are never blamed, and one that repeats a bad reading is left out too', async () => {
  const planted = scene(network, { snapshots: 4 });
  const { solve, set, window, cellOf } = planted;
  set('Pf_7', plus(30), 1);
  set('Pf_7', plus(30), 2, Quality.held);
  set('Pf_9', plus(0), 2, Quality.held);
  set('Pf_10', plus(50), 2, Quality.rejected);
  // The bad sample lies before the snapshots to estimate.
  Object.assign(window, { outputFirst: 2, outputCount: 2 });
  const [flagged, removed] = [await solve(), await solve(REMOVE)];
  const [withHeld, without] = flagged.verdicts.map(({ chiSquare }) => chiSquare);
  expect([withHeld.passed, without.degreesOfFreedom - withHeld.degreesOfFreedom]).toEqual([false, 1]);
  expect(flagged.named).not.toContain('bad-data Pf_7');
  expect(flagged.cleanedPu[cellOf('Pf_7')]).toBe(window.readingsPu[cellOf('Pf_7', 2)]);
  expect([leftOut(flagged, planted), leftOut(removed, planted)]).toEqual([['Pf_10'], ['Pf_7', 'Pf_10']]);
  expect(removed.worstPu).toBeLessThan(1e-7);
});

test('σ that is far too small everywhere is one finding, and only a real outlier is removed', async () => {
  const planted = scene(network, { snapshots: 20, noise: 6 });
  planted.set('Pf_7', plus(150), 5);
  const solved = await planted.solve(REMOVE);
  expect(solved.named).toEqual(['bad-data Pf_7', 'bad-data']);
  expect(solved.findings[1]).toMatchObject({ first: 0, last: 19, detail: expect.stringMatching(/6\.\d+ times/) });
  expect(leftOut(solved, planted)).toEqual(['Pf_7']);
});
