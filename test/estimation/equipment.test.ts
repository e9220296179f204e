// Small studies with sound meters, each of a kind on which estimators are known to go wrong.
import { expect, test } from 'vitest';
import { InputError } from '../../src-main/index';
import { allTags, studyOf } from '../support/study';
import { networkOf } from './helpers';

const MESH = '1-2 2-3 3-4 4-1 2-4 4-5';
const FEEDER = '1-2 2-3 3-4 4-5';
const HISTORY = { snapshots: 60, noise: 1 };
const unloaded = (bus) => Object.assign(bus, { loadPPu: 0, loadQPu: 0 });

async function expectRight({ run }, { named = [], withinPu = 0.004, ...settings } = {}) {
  const result = await run(settings);
  expect(new Set(result.verdicts.map(({ status }) => status))).toEqual(new Set(['solved']));
  expect(result.named).toEqual(named);
  expect(result.worstPu).toBeLessThan(withinPu);
  return result;
}

test.each([0, 7e-7])('a bus coupler of %d p.u. is solved, with its flow', async (xPu) => {
  const network = networkOf(MESH, { 2: { rPu: 0, xPu, chargingPu: 0 } });
  const scene = studyOf(network, { ...HISTORY, tags: allTags(network).filter((tag) => !/[ft]_2$/.test(tag)) });
  const { flowsPu } = await expectRight(scene);
  expect(flowsPu[4]).toBeCloseTo(scene.truth[0].branches[1].pFromPu, 2);
});

test('a short line with precise meters at both ends and a poor voltmeter is solved', () => {
  const network = networkOf('1-2', { 1: { rPu: 2e-5, xPu: 2e-4, chargingPu: 0 } });
  const describe = (tag) => ({ sigma: tag[0] === 'V' ? 0.01 : 0.007 });
  const tags = 'Pf_1 Qf_1 Pt_1 Qt_1 Vm_1'.split(' ');
  return expectRight(studyOf(network, { tags, describe, noise: 1 }), { method: 'none', withinPu: 0.03 });
});

test('a star point is held at zero without being asked', () => {
  const network = networkOf('1-2 2-3 2-4');
  unloaded(network.buses[1]).isInternal = true;
  return expectRight(studyOf(network, { ...HISTORY, tags: 'Vm_1 Vm_3 Pb_1 Qb_1 Pb_3 Qb_3'.split(' ') }));
});

test('a line that is logged open at one end still charges from the other', () => {
  const network = networkOf(MESH, { 5: { chargingPu: 0.2 } });
  const actual = ({ branches }, at) => at >= 30 && (branches[4].openEnd = 'to');
  const logs = [{ tag: 'CB', kind: 'StatusTo', element: 5, valueAt: (at) => Number(at < 30) }];
  return expectRight(studyOf(network, { ...HISTORY, actual, logs }), { named: ['topology CB'] });
});

test('one meter may total two parallel lines, and others split a load from a generator', () => {
  const network = networkOf('1-2 1-2 2-3');
  network.generators.push({ bus: 2, pPu: 0.3, qPu: 0.05, vmSetpointPu: 1, inService: true });
  const tags = 'Vm_1 Vm_3 Pf_1+2 Qf_1+2 Pl_2 Ql_2 Pg_3 Qg_3 Pl_3 Ql_3'.split(' ');
  return expectRight(studyOf(network, { ...HISTORY, tags }));
});

test('phasors of voltage and current serve in a frame that turns and wraps, with none on the reference', () => {
  const network = networkOf(MESH);
  const tags = 'Vm_2 Va_2 It_1 Iat_1 If_2 Iaf_2 Vm_4 Va_4 If_4 Iaf_4 If_6 Iaf_6 It_3 Iat_3'.split(' ');
  const read = (tag, value, at) => (tag[1] === 'a' ? ((value + 37 * at + 540) % 360) - 180 : value);
  return expectRight(studyOf(network, { ...HISTORY, tags, read }));
});

test('constant forecasts are not frozen, and condemn no ammeter or voltmeter', () => {
  const network = networkOf(FEEDER);
  const forecasts = [2, 3, 4, 5].flatMap((id) => [`Pb_${id}`, `Qb_${id}`]);
  const scene = studyOf(network, {
    ...HISTORY,
    tags: ['Vm_1', 'Vm_5', 'If_1', 'If_3', ...forecasts],
    describe: (tag) => forecasts.includes(tag) && { role: 'pseudo', sigma: tag[0] === 'P' ? 4 : 1.5 },
    read: (tag, value) => (forecasts.includes(tag) ? (tag[0] === 'P' ? -10 : -3) : value),
  });
  return expectRight(scene, { withinPu: 0.01 });
});

test("--pseudo-loads lets the file's loads stand in beyond the last meter", async () => {
  const scene = studyOf(networkOf(FEEDER), { ...HISTORY, tags: 'Vm_1 Pf_1 Qf_1'.split(' '), swing: 0.1 });
  await expectRight(scene, { pseudoLoads: true, withinPu: 0.01 });
  expect((await scene.run()).verdicts[0].status).toBe('partial');
});

test('a feeder that reads exactly zero while it has no load is not frozen', () => {
  const network = networkOf(MESH, { 6: { chargingPu: 0 } });
  const actual = ({ buses }, at) => at >= 20 && unloaded(buses[4]);
  const read = (tag, value, at) => (at >= 20 && /^([PQ][ft]_6|[PQ]b_5)$/.test(tag) ? 0 : value);
  return expectRight(studyOf(network, { ...HISTORY, actual, read }));
});

test('a zero injection yields to a meter that shows a load', () => {
  const network = networkOf(MESH);
  unloaded(network.buses[2]);
  const actual = ({ buses }) => (buses[2].loadPPu = 0.15);
  return expectRight(studyOf(network, { ...HISTORY, actual }), { zeroInjection: true, named: ['zero-injection'] });
});

test.each([
  ['phase-to-ground voltages', (tag, value) => (tag[0] === 'V' ? value / Math.sqrt(3) : value)],
  ['per unit declared as MW', (tag, value) => (tag[0] === 'V' ? value : value / 100)],
])('%s never end as a wrong state', async (_, read) => {
  const outcome = await studyOf(networkOf(MESH), { ...HISTORY, read })
    .run()
    .catch((error) => error);
  if (outcome instanceof InputError) expect(outcome.message).toMatch(/phase|per unit|\bpu\b|100/i);
  else if (outcome.verdicts.some(({ status }) => status === 'solved')) expect(outcome.worstPu).toBeLessThan(0.004);
  else expect(outcome.named).toContain('implausible');
});

test.each(['huber', 'lav'])('%s is not pulled by a bad reading as least squares is', async (estimator) => {
  const { run } = studyOf(networkOf(MESH), { read: (tag, value) => value + (tag === 'Pf_2' ? 8 : 0) });
  const [plain, robust] = await Promise.all(
    ['wls', estimator].map((own) => run({ method: 'none', badData: 'flag', estimator: own })),
  );
  expect(robust.worstPu).toBeLessThan(plain.worstPu / 5);
});

test('logged taps and shunts change the network at their snapshot', () => {
  const network = networkOf(MESH, { 6: { tapRatio: 0.98 } });
  const logs = [
    { tag: 'TAP', kind: 'Tap', element: 6, unit: 'ratio', valueAt: (at) => (at < 20 ? 0.98 : 1.03) },
    { tag: 'CAP', kind: 'Shunt', element: 3, unit: 'Mvar', valueAt: (at) => (at < 40 ? 0 : 15) },
  ];
  const actual = ({ branches, buses }, at) => {
    [branches[5].tapRatio, buses[2].shuntBPu] = [logs[0].valueAt(at), logs[1].valueAt(at) / 100];
  };
  return expectRight(studyOf(network, { ...HISTORY, actual, logs }));
});

test('a small current is fitted like any other', async () => {
  const estimatedWith = async (errorA) => {
    const { run } = studyOf(networkOf('1-2'), {
      tags: 'Vm_1 Pf_1 Qf_1 If_1'.split(' '),
      describe: (tag) => tag[0] !== 'V' && { sigma: tag[0] === 'I' ? 40 : 8 },
      read: (tag, value) => value + (tag === 'If_1' ? errorA : 0),
    });
    return (await run({ method: 'none' })).estimated[3];
  };
  // 40 A are 7.9 MVA here, so the ammeter has half of the say.
  expect((await estimatedWith(20)) - (await estimatedWith(0))).toBeCloseTo(10, -0.5);
});

test('one bus of a small network may really stand far above nominal', async () => {
  const network = networkOf('1-2 2-3 3-1 3-4', { 4: { kind: 'transformer', tapRatio: 0.74 } });
  const result = await studyOf(network).run({ method: 'none' });
  expect(result.vmPu[3]).toBeGreaterThan(1.3);
  expect([result.verdicts[0].status, result.worstPu < 1e-6]).toEqual(['solved', true]);
});
