import { expect, test } from 'vitest';
import { ScanWeights } from '../../src-workers/calibration/scan-weights';
import { networkOf } from '../estimation/helpers';
import { allTags, studyOf } from '../support/study';

// Branches 9 and 10 are in series, through bus 7.
const network = networkOf('1-2 2-3 3-4 4-1 2-4 4-5 5-6 6-3 6-7 7-1', {
  6: { kind: 'transformer', tapRatio: 0.98, chargingPu: 0 },
  9: { chargingPu: 0 },
  10: { chargingPu: 0 },
});
Object.assign(network.buses[6], { loadPPu: 0, loadQPu: 0 });
network.buses[5].loadQPu = 0.3;
const describe = (tag) => ({ sigma: tag[0] === 'V' ? 7e-4 : 0.04 });
const day = (options) => studyOf(network, { snapshots: 240, noise: 1, describe, ...options });

const isOfCause = (name) => name !== 'bad-data';

test.each([9, 10])('of two branches in series, the voltmeter between them shows that %i is open', async (open) => {
  const actual = ({ branches }, at) => (branches[open - 1].inService = at < 100);
  // At the switching only the other one reads about zero.
  const before = new Map();
  const read = (tag, value, at) => {
    if (at === 99) before.set(tag, value);
    return at === 100 && new RegExp(`^[PQ][ft]_${open}$`).test(tag) ? before.get(tag) / 2 : value;
  };
  const result = await day({ actual, read }).run();
  expect(result.named.filter(isOfCause)).toEqual([`status Status_${open}`]);
  expect(result.findings.find(({ kind }) => kind === 'status').detail).not.toContain('in series');
  const statuses = result.calibration.filter(({ parameter }) => parameter === 'status');
  expect(statuses.map(({ fromMs, estimated }) => [fromMs / 60_000, estimated])).toEqual([
    [0, 1],
    [100, 0],
  ]);
});

test('with no voltmeter between branches in series, the finding names both', async () => {
  const tags = allTags(network).filter((tag) => tag !== 'Vm_7');
  const { findings } = await day({ tags, actual: ({ branches }, at) => (branches[8].inService = at < 100) }).run();
  const [{ tag, detail }, ...others] = findings.filter(({ kind }) => kind === 'status');
  expect(others).toEqual([]);
  expect([tag, detail.match(/Status_\d+/)[0]].toSorted()).toEqual(['Status_10', 'Status_9']);
});

test('a stray voltage between branches in series does not cut their live bus off', async () => {
  const actual = ({ branches }, at) => (branches[8].inService = at < 100);
  const read = (tag, value, at) => value + (tag === 'Vm_7' && at >= 119 && at <= 121 ? 0.01 : 0);
  const { named, worstPu } = await day({ actual, read }).run();
  expect(named.filter((name) => name.startsWith('status'))).toEqual(['status Status_9']);
  expect(worstPu).toBeLessThan(2e-3);
});

test('a line that carries only its charging is not blamed for the open branch behind it', async () => {
  const filed = structuredClone(network);
  filed.branches[8].chargingPu = 0.1;
  const tags = allTags(filed).filter((tag) => !/^[PQ]t_9$/.test(tag));
  const actual = ({ branches }, at) => (branches[9].inService = at < 100);
  const { named } = await studyOf(filed, { snapshots: 240, noise: 1, tags, describe, actual }).run();
  expect(named.filter(isOfCause)).toEqual(['status Status_10']);
});

test('an open branch is found though its meters outvote those around it', async () => {
  // Charging would give it away.
  const filed = structuredClone(network);
  filed.branches[6].chargingPu = 0;
  const tags = allTags(filed).filter((tag) => !/^[PQ]b_[56]$/.test(tag));
  const rated = (tag) => ({ sigma: tag[0] === 'V' ? 0.004 : /^[PQ][ft]_7$/.test(tag) ? 0.02 : 0.8 });
  const actual = ({ branches }, at) => (branches[6].inService = at < 100);
  const { named, calibration } = await studyOf(filed, {
    snapshots: 240,
    noise: 1,
    tags,
    describe: rated,
    actual,
  }).run();
  expect(named.filter(isOfCause)).toEqual(['status Status_7']);
  expect(calibration.findLast(({ parameter }) => parameter === 'status')).toMatchObject({ fromMs: 6e6, estimated: 0 });
});

test('a spike on an open branch does not close it', async () => {
  const actual = ({ branches }, at) => (branches[4].inService = at < 100);
  const read = (tag, value, at) => value + (tag === 'Pf_5' && at === 170 ? 3 : 0);
  const { calibration, named } = await day({ actual, read }).run();
  expect(named.filter(isOfCause)).toEqual(['status Status_5', 'spike Pf_5']);
  expect(calibration.filter(({ parameter }) => parameter === 'status')).toHaveLength(2);
});

test('a tap position of one snapshot blames no meter', async () => {
  const actual = ({ branches }, at) => at === 100 && (branches[5].tapRatio = 0.955);
  const { named } = await day({ actual }).run();
  expect(named.filter((name) => !/^(bad-data|spike|tap Tap_6)$/.test(name))).toEqual([]);
  expect(named).not.toEqual([]);
});

test('a tap that moved while its transformer was out is followed, though few snapshots show where it stood', async () => {
  const actual = ({ branches }, at) => {
    branches[5].inService = at < 8 || at >= 440;
    if (at >= 440) branches[5].tapRatio = 0.955;
  };
  const { named, calibration } = await day({ snapshots: 480, actual }).run();
  expect(named.filter(isOfCause).toSorted()).toEqual(['status Status_6', 'tap Tap_6']);
  const ratios = calibration.filter(({ parameter }) => parameter === 'tap').map(({ estimated }) => estimated);
  expect(ratios[0]).toBeCloseTo(0.98, 3);
  expect(ratios.at(-1)).toBeCloseTo(0.955, 3);
});

test.each([4, 7, 9])('branch %i, on the verge of being a tie, does not stop the calibration', async (short) => {
  const filed = structuredClone(network);
  Object.assign(filed.branches[short - 1], { rPu: 0, xPu: 1e-5 });
  const actual = ({ branches }) => (branches[1].xPu *= 1.4);
  const { named, worstPu } = await studyOf(filed, { snapshots: 240, noise: 1, describe, actual }).run();
  expect(named).toEqual(['impedance X_2']);
  expect(worstPu).toBeLessThan(2e-3);
});

test('a scan that misses all over is weighted down, and of one with a bad meter only that meter', () => {
  const meterCount = 40;
  const weights = new ScanWeights(new Float64Array(meterCount).fill(1), Array(meterCount).fill(false));
  const residualsOf = [
    (meter) => (meter < 12 ? 100 : 0.5),
    (meter) => (meter === 0 ? 100 : 0.5),
    ...Array(8).fill(() => 0.5),
  ];
  const scans = residualsOf.map((residualOf) => {
    const scan = { counts: new Float64Array(meterCount).fill(1) };
    const residualsPu = Float64Array.from(scan.counts, (_, meter) => residualOf(meter));
    return { scan, residualsPu, weights: weights.of(scan), coverage: { degreesOfFreedom: 30 } };
  });
  weights.learn(scans);
  const [misfit, faulty, sound] = scans.map(({ scan }) => weights.of(scan));
  expect(Math.max(...misfit)).toBeLessThan(1e-3);
  expect(faulty[0]).toBeCloseTo(16 / 100 ** 2, 6);
  expect([...faulty.subarray(1), ...sound].every((weight) => weight === 1)).toBe(true);
});
