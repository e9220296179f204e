import { expect, test } from 'vitest';
import { InputError } from '../../src-main/index';
import { Random } from '../../src-workers/simulation/random';
import { networkOf } from '../estimation/helpers';
import { allTags, studyOf } from '../support/study';

const network = networkOf('1-2 2-3 3-4 4-1 2-4 4-5 5-6 6-3 6-7 7-5', {
  2: { chargingPu: 0.08 },
  6: { kind: 'transformer', tapRatio: 0.98, chargingPu: 0 },
});
network.buses[5].shuntBPu = 0.1;
const day = (options) =>
  studyOf(network, {
    snapshots: 240,
    noise: 1,
    describe: (tag) => ({ sigma: tag[0] === 'V' ? 7e-4 : 0.04 }),
    ...options,
  });
const sound = await day().run();
const valuesOf = ({ calibration }, subject, parameter) =>
  calibration.filter((row) => row.subject === subject && row.parameter === parameter);

test('sound meters and a right file are left alone', () => {
  expect(sound.named).toEqual([]);
  expect(sound.calibration).toEqual([]);
});

const onBay = (change) => (tag, value, _, other) =>
  /^[PQ]f_1$/.test(tag) ? change(value, tag[0] === 'P' ? -other('Qf') : other('Pf'), tag) : value;

test.each([
  ['ratio', 'mis-scaled Pf_1', 'Pf_1', 1.12, 0.01, { read: onBay((value) => 1.12 * value) }],
  ['phase', 'bias Pf_1', 'Qf_1', 2.86, 0.5, { read: onBay((value, cross) => value + 0.05 * cross) }],
  ['offset', 'bias Pf_1', 'Pf_1', 1.5, 0.3, { read: onBay((value, _, tag) => value + (tag[0] === 'P' ? 1.5 : 0)) }],
  ['ratio', 'Vm_3', 'Vm_3', 1.03, 0.002, { read: (tag, value) => value * (tag === 'Vm_3' ? 1.03 : 1) }],
  ['x', 'impedance X_4', 'X_4', 0.112, 0.004, { actual: ({ branches }) => (branches[3].xPu = 0.112) }],
  ['r', 'impedance R_4', 'R_4', 0.025, 0.002, { actual: ({ branches }) => (branches[3].rPu = 0.025) }],
  ['b', 'impedance B_2', 'B_2', 0.03, 0.003, { actual: ({ branches }) => (branches[1].chargingPu = 0.03) }],
  ['tap', 'tap Tap_6', 'Tap_6', 1.005, 0.002, { actual: ({ branches }) => (branches[5].tapRatio = 1.005) }],
  ['shunt', 'shunt Shunt_6', 'Shunt_6', 0, 0.3, { actual: ({ buses }) => (buses[5].shuntBPu = 0) }],
])(
  'a wrong %s is named as %s, measured, and kept out of the state',
  async (parameter, name, subject, actual, slack, plant) => {
    const result = await day(plant).run();
    expect(result.named.join()).toContain(name);
    expect(result.named.filter((one) => !one.endsWith(subject.slice(-2)))).toEqual([]);
    expect(Math.abs(valuesOf(result, subject, parameter)[0].estimated - actual)).toBeLessThan(slack);
    expect(result.meanPu).toBeLessThan(3 * sound.meanPu + 1e-4);
  },
);

test.each([
  ['tap', 'Tap_6', 0.9925, ({ branches }) => (branches[5].tapRatio = 0.9925)],
  ['shunt', 'Shunt_6', 0, ({ buses }) => (buses[5].shuntBPu = 0)],
  ['status', 'Status_5', 0, ({ branches }) => (branches[4].inService = false)],
])('a %s that moves with no tag is found, dated and followed', async (kind, subject, actual, move) => {
  const result = await day({ actual: (own, at) => at >= 150 && move(own) }).run();
  expect(result.named).toEqual([`${kind} ${subject}`]);
  const moved = valuesOf(result, subject, kind).at(-1);
  expect(moved.fromMs).toBe(150 * 60_000);
  expect(Math.abs(moved.estimated - actual)).toBeLessThan(kind === 'shunt' ? 0.2 : 0.001);
  expect(result.worstPu).toBeLessThan(2 * sound.worstPu + 2e-4);
});

test('a step of a shunt is followed though it looks like a gross ratio of the meter at its bus', async () => {
  const filed = structuredClone(network);
  filed.buses[5].loadQPu = 0.15;
  const actual = ({ buses }, at) => at >= 100 && at < 180 && (buses[5].shuntBPu = 0.23);
  const describe = (tag) => ({ sigma: tag[0] === 'V' ? 7e-4 : 0.2 });
  const result = await studyOf(filed, { snapshots: 240, noise: 1, swing: 0, describe, actual }).run();
  expect(result.named).toEqual(['shunt Shunt_6']);
  expect(valuesOf(result, 'Shunt_6', 'shunt').map(({ fromMs }) => fromMs / 60_000)).toEqual([0, 100, 180]);
});

test('transformers side by side whose taps move in unison are both followed, and no meter is blamed', async () => {
  const twins = structuredClone(network);
  twins.branches.push({ ...twins.branches[5] });
  const actual = ({ branches }, at) => at >= 150 && (branches[5].tapRatio = branches[10].tapRatio = 0.9925);
  const describe = (tag) => ({ sigma: tag[0] === 'V' ? 7e-4 : 0.04 });
  const result = await studyOf(twins, { snapshots: 240, noise: 1, describe, actual }).run();
  expect(result.named.toSorted()).toEqual(['tap Tap_11', 'tap Tap_6']);
  for (const subject of ['Tap_6', 'Tap_11'])
    expect(valuesOf(result, subject, 'tap').at(-1)).toMatchObject({
      fromMs: 9e6,
      estimated: expect.closeTo(0.9925, 3),
    });
});

test('a tap that is moved while its transformer is out is followed from its return', async () => {
  const actual = ({ branches }, at) => {
    branches[5].inService = at < 100 || at >= 150;
    if (at >= 120) branches[5].tapRatio = 0.9925;
  };
  const result = await day({ actual }).run();
  expect(result.named.toSorted()).toEqual(['status Status_6', 'tap Tap_6']);
  expect(valuesOf(result, 'Tap_6', 'tap')).toMatchObject([
    { fromMs: 0, estimated: expect.closeTo(0.98, 3) },
    { fromMs: 9e6, estimated: expect.closeTo(0.9925, 3) },
  ]);
});

test('one worker and three give the very same calibration, states and error bars', async () => {
  const { run } = day({
    actual: ({ branches }, at) => {
      branches[3].xPu = 0.112;
      branches[4].inService = at < 60 || at >= 200;
      if (at >= 150) branches[5].tapRatio = 0.9925;
    },
  });
  const [alone, shared] = [await run({ workers: 1 }), await run({ workers: 3 })];
  expect(alone.named.toSorted()).toEqual(['impedance X_4', 'status Status_5', 'tap Tap_6']);
  for (const part of ['calibration', 'findings', 'vmPu', 'vaRad', 'vmSigmaPu'])
    expect(shared[part]).toEqual(alone[part]);
});

test('a tap position that lasts two snapshots is dated, and blames no meter', async () => {
  const actual = ({ branches }, at) => (at === 100 || at === 101) && (branches[5].tapRatio = 0.9925);
  const result = await day({ actual }).run();
  expect(result.named).toEqual(['tap Tap_6']);
  expect(valuesOf(result, 'Tap_6', 'tap').map(({ fromMs }) => fromMs / 60_000)).toEqual([0, 100, 102]);
});

test.each([
  [239, 239],
  [100, 101],
])('a spike from snapshot %i to %i on the meter at a shunt is no switching of it', async (first, last) => {
  const read = (tag, value, at) => value + (tag === 'Qb_6' && at >= first && at <= last ? 8 : 0);
  expect(new Set((await day({ read }).run()).named)).toEqual(new Set(['spike Qb_6']));
});

test('a line whose flow passes through zero is not taken for open while the reactances are off', async () => {
  const charged = structuredClone(network);
  charged.branches[4].chargingPu = 0.3;
  const tags = allTags(charged).filter((tag) => !/^([PQ]t_5|[PQ]b_4|Vm_4)$/.test(tag));
  const actual = ({ branches }) => branches.forEach((branch, at) => (branch.xPu *= at % 3 ? 1.04 : 0.7));
  const options = { tags, actual, snapshots: 240, noise: 0.2, swing: 1 };
  const { calibration, findings } = await studyOf(charged, options).run();
  expect(findings.filter(({ kind }) => kind === 'status')).toEqual([]);
  expect(valuesOf({ calibration }, 'B_5', 'b')[0].estimated).toBeCloseTo(0.3, 1);
});

test('ordinary errors are fitted and not named, lie within the error bars, and carry to a later run', async () => {
  const random = new Random(2);
  const [ratios, factors] = [0.005, 0.03].map((size) => Array.from({ length: 64 }, () => 1 + size * random.normal()));
  const { run, truth } = day({
    describe: (tag) => ({ sigma: tag[0] === 'V' ? 0.005 : 0.15 }),
    noise: 0.2,
    actual: ({ branches }) => branches.forEach((branch, at) => (branch.xPu *= factors[at])),
    read: (tag, value) => value * ratios['ftbm'.indexOf(tag[1]) * 16 + Number(tag.slice(3))],
  });
  const fitted = await run();
  expect(fitted.named).toEqual([]);
  const isCovered = truth
    .flatMap(({ buses }) => buses)
    .map(({ vmPu }, cell) => Math.abs(fitted.vmPu[cell] - vmPu) < 2 * fitted.vmSigmaPu[cell]);
  expect(isCovered.filter(Boolean).length / isCovered.length).toBeGreaterThan(0.85);

  const flowError = ({ flowsPu }) =>
    truth
      .flatMap(({ branches }) => branches)
      .reduce((sum, { pFromPu }, at) => sum + Math.abs(flowsPu[4 * at] - pFromPu), 0);
  const [plain, carried] = [
    await run({ method: 'none' }),
    await run({ method: 'none', calibration: fitted.calibration }),
  ];
  expect(flowError(carried)).toBeLessThan(flowError(plain) / 2);
  const broken = [{ ...fitted.calibration[0], estimated: NaN }];
  await expect(run({ calibration: broken })).rejects.toThrow(InputError);
});

test('the voltage behind a tap that nothing checks has an error bar that allows for a step', async () => {
  const radial = networkOf('1-2 2-3 3-4 4-1 2-4 4-5', { 6: { kind: 'transformer', tapRatio: 0.98, chargingPu: 0 } });
  const actual = ({ branches }) => ([branches[1].xPu, branches[5].tapRatio] = [1.4 * branches[1].xPu, 0.9925]);
  const behind = async (tags) => {
    const { run, truth } = studyOf(radial, { snapshots: 60, noise: 1, actual, tags });
    const { vmPu, vmSigmaPu } = await run();
    return { errorPu: Math.abs(vmPu[4] - truth[0].buses[4].vmPu), sigmaPu: vmSigmaPu[4], beforePu: vmSigmaPu[3] };
  };
  const unchecked = await behind(allTags(radial).filter((tag) => tag !== 'Vm_5'));
  expect(unchecked.errorPu).toBeGreaterThan(0.01);
  expect(unchecked.errorPu).toBeLessThan(2 * unchecked.sigmaPu);
  expect(unchecked.beforePu).toBeLessThan(0.003);
  expect((await behind(allTags(radial))).sigmaPu).toBeLessThan(unchecked.sigmaPu / 2);
});

test('a file whose reactances are all in other units is not calibrated into an answer', async () => {
  const { verdicts, calibration } = await day({
    snapshots: 40,
    actual: ({ branches }) => branches.forEach((branch) => (branch.xPu /= 30)),
  }).run();
  expect(calibration.filter(({ parameter }) => parameter === 'x')).toEqual([]);
  expect(verdicts.every(({ status, chiSquareAccepted }) => status !== 'solved' || !chiSquareAccepted.passed)).toBe(
    true,
  );
});

test('the ratio of a bay is fitted though its branch is out for most of the day', async () => {
  const actual = ({ branches }, at) => ([branches[0].inService, branches[7].xPu] = [at < 24, 1.03 * branches[7].xPu]);
  const result = await day({ actual, read: onBay((value) => 1.015 * value) }).run();
  expect(result.named).toEqual(['status Status_1']);
  expect(valuesOf(result, 'Pf_1', 'ratio')[0].estimated).toBeCloseTo(1.015, 2);
});

test('an idle bay is given no ratio', async () => {
  const idle = structuredClone(network);
  Object.assign(idle.buses[3], { loadPPu: 0, loadQPu: 0 });
  const read = (tag, value) => value * (tag === 'Pf_1' ? 1.1 : 1);
  const result = await studyOf(idle, { snapshots: 60, noise: 1, read }).run();
  expect(valuesOf(result, 'Pb_3', 'ratio')).toHaveLength(1);
  expect(valuesOf(result, 'Pb_4', 'ratio')).toEqual([]);
});
