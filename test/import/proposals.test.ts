import { expect, test } from 'vitest';
import { Elements } from '../../src-main/formats/meters/elements';
import { proposeRows } from '../../src-main/formats/meters/propose';
import { readNetwork } from '../../src-main/formats/network';
import { fullMeasurementSet, plainTag } from '../../src-workers/network/measurements';
import { sharedFile, sharedFolder } from '../support/shared';
import { plantTag } from './plant-tags';

const bus = (id, name, baseKv, loadPPu = 0) => ({ id, name, baseKv, loadPPu, loadQPu: 0, type: 'pq' });
const branch = (fromBus, toBus, circuit = '1') => ({
  fromBus,
  toBus,
  circuit,
  tapRatio: 1,
  shiftRad: 0,
  inService: true,
});
const town = new Elements({
  baseMva: 100,
  buses: [
    bus(1, 'Ashgrve V2', 138, 0.5),
    bus(2, 'Birch Hill V2', 138, 0.2),
    bus(3, 'Birch Hill V1', 345),
    bus(4, 'Mühlau', 138, 0.1),
    bus(5, 'Mühlau 13.8', 13.8),
    bus(38, '', 138),
  ],
  branches: [branch(0, 1), branch(2, 1), branch(0, 3), branch(3, 0, '2'), branch(3, 4), branch(5, 0)],
  generators: [3, 4].map((at) => ({ bus: at, inService: true })),
});

const propose = (elements, ...tags) =>
  proposeRows(
    elements,
    tags.map((tag) => ({ unit: '', typical: NaN, ...(typeof tag === 'string' ? { tag } : tag) })),
  );
const spelled = ({ row }) => [row.kind, row.element, row.unit, row.scale].join(' ').trim();

test.each([
  ['ASHGRVE.138.LN_BIRCHHILL.MW', 'Pf 1 MW'],
  ['Birch Hill/138kV/Line Ashgrve/MVAr', 'Qt 1 Mvar'],
  ['\\\\PI01\\ASHGRVE:LN_ASHGRVE_BIRCH_HILL:KW.PV', 'Pf 1 kW'],
  ['ASHGRVE.138.LN_MUHLAU_2.MW', 'Pt 4 MW'],
  ['ASHGRVE.138.LN_MÜHLAU.CKT1.AMPS', 'If 3 A'],
  ['ASHGRVE_BIRCHHILL_P_MW', 'Pf 1 MW'],
  ['BIRCHHILL.345.XF1.MW', 'Pf 2 MW'],
  ['BIRCHHILL.138.T1.MVAR', 'Qt 2 Mvar'],
  ['MUHLAU.13.8.XFMR.MW', 'Pt 5 MW'],
  ['MUHLAU_13_8KV_GEN1_MW', 'Pb 5 MW'],
  ['ASHGRVE.138.LOAD.MW', 'Pb 1 MW -1'],
  ['BIRCHHILL.345.BUS.KV', 'Vm 3 kV'],
  ['BIRCHHILL.LN_ASHGRVE.KV', 'Vm 2 kV'],
  ['BUS_38.138.ANGLE', 'Va 38 deg'],
  ['BUS1.138.LN_BUS38.MW', 'Pt 6 MW'],
  ['ASHGRVE.138.CB_BIRCHHILL.STATUS', 'Status 1'],
  [{ tag: 'ASHGRVE.138.BUS.V', typical: 139_400 }, 'Vm 1 V'],
  [{ tag: 'ASHGRVE to BIRCH HILL', unit: '[kVAr]' }, 'Qf 1 kvar'],
  [{ tag: 'ASHGRVE.138.LOAD.MW', typical: -48 }, 'Pb 1 MW'],
])('%j is %s', (tag, expected) => {
  const [proposal] = propose(town, tag);
  expect([spelled(proposal), proposal.confidence, proposal.remark]).toEqual([expected, 'sure', '']);
});

test.each([
  ['ASHGROVE.138.LN_BIRCHHILL.MW', 'Pf 1 MW', /"ASHGROVE" is taken for bus 1/],
  ['ASHGRVE.138.LN_BIRCH.MW', 'Pf 1 MW', /"BIRCH" is taken for bus 2/],
  ['ASHGRVE.138.LN_BIRCHHILL_2.MW', 'Pf 1 MW', /not circuit 2/],
  ['ASHGRVE.138.LN_BIRCHHILL.P', 'Pf 1 MW', /MW is assumed/],
  ['ASHGRVE.138.MW', 'Pb 1 MW', /generation minus load/],
])('%s is %s, with a doubt', (tag, expected, doubt) => {
  const [proposal] = propose(town, tag);
  expect([spelled(proposal), proposal.confidence]).toEqual([expected, 'doubtful']);
  expect(proposal.row.note).toMatch(doubt);
});

test.each([
  [['ASHGRVE.138.LN_MUHLAU.MW'], /may be branch 3, 4/],
  [['BIRCHHILL.BUS.KV'], /may be at bus 2 .*, 3/],
  [['BIRCHHILL.69.BUS.KV'], /not at 69 kV/],
  [['BIRCHHILL.138.LN_MUHLAU.MW'], /no branch at bus 2/],
  [['ELSEWHERE.138.LN_ASHGRVE.MW'], /ELSEWHERE/],
  [['ELSEWHERE.38.LOAD.MW'], /ELSEWHERE/],
  [['MUHLAU.138.LOAD.MW'], /also generates/],
  [['ASHGRVE.138.LD1.MW', 'ASHGRVE.138.LD2.MW'], /only a part/],
  [['ASHGRVE.138.CAP1.MVAR'], /shunts/],
  [['ASHGRVE.138.LN_BIRCHHILL.MVA'], /not a power/],
  [['ASHGRVE.138.LN_BIRCHHILL.MW.LIMIT'], /not a power/],
  [['ASHGRVE.138.LN_BIRCHHILL.LIMIT.MW'], /not a power/],
  [['ASHGRVE.138.BUS.AMPS'], /no branch/],
  [['Operator comment'], /quantity/],
])('%j gets a reason, and no guess', (tags, reason) => {
  for (const { row, confidence, remark } of propose(town, ...tags)) {
    expect([row.kind, confidence]).toEqual(['', 'none']);
    expect(remark).toMatch(reason);
  }
});

async function score(path) {
  const network = await readNetwork(path);
  const measurements = fullMeasurementSet(network);
  const proposals = propose(new Elements(network), ...measurements.map((meter) => plantTag(network, meter).tag));
  const made = proposals.flatMap(({ row }, at) =>
    row.kind ? [[`${row.kind}_${row.element}`, plainTag(network, measurements[at]), row.tag]] : [],
  );
  return { share: made.length / measurements.length, wrong: made.filter(([proposed, actual]) => proposed !== actual) };
}

test('every meter of the sample network is found from its plant-style tag', async () => {
  expect(await score('cases/sample.m')).toEqual({ share: 1, wrong: [] });
});

test.skipIf(!sharedFolder)('on case118 none is wrong, and few are left (needs GRIDSIEVE_SHARED)', async () => {
  const { share, wrong } = await score(sharedFile('networks', 'case118.m'));
  expect(wrong).toEqual([]);
  expect(share).toBeGreaterThan(0.97);
});
