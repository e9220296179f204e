import { expect, test } from 'vitest';
import { historyInMemory } from '../../src-main/formats/history/history';
import { Elements } from '../../src-main/formats/meters/elements';
import { proposeRows } from '../../src-main/formats/meters/propose';
import { agreement } from '../../src-main/formats/meters/propose/agreement';
import { readNetwork } from '../../src-main/formats/network';
import { proposeForTags } from '../../src-main/study/draft-meters';
import { fullMeasurementSet, plainTag } from '../../src-workers/network/measurements';
import { sharedFile, sharedFolder } from '../support/shared';
import { scoreProposals, STYLES } from './control-room';
import { csvRows } from './plant-export';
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
  ['ASHGRVE.138.MUHLAU2.MW', 'Pt 4 MW'],
  ['ASHGRVE.138.LN_MÜHLAU.CKT1.AMPS', 'If 3 A'],
  ['ASHGRVE_BIRCHHILL_P_MW', 'Pf 1 MW'],
  ['BIRCHHILL.345.XF1.MW', 'Pf 2 MW'],
  ['BIRCHHILL.138.T1.MVAR', 'Qt 2 Mvar'],
  ['MUHLAU.13.8.XFMR.MW', 'Pt 5 MW'],
  ['MUHLAU_13_8KV_GEN1_MW', 'Pb 5 MW'],
  ['ASHGRVE.138.LOAD.MW', 'Pb 1 MW -1'],
  ['MUHLAU.138.LOAD.MW', 'Pl 4 MW'],
  ['MUHLAU.138.GEN.MVAR', 'Qg 4 Mvar'],
  ['ASHGRVE.138.LN_BIRCHHILL.I.ANG', 'Iaf 1 deg'],
  [{ tag: 'BIRCHHILL.345.XF1.TAP', typical: 1.025 }, 'Tap 2 ratio'],
  [{ tag: 'BIRCHHILL.XF1.TAP', typical: 1.025 }, 'Tap 2 ratio'],
  [{ tag: 'BIRCHHILL.BUS.KV', typical: 351 }, 'Vm 3 kV'],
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
  ['ASHGRVE.138.BIRCHHILL2.MW', 'Pf 1 MW', /not circuit 2/],
  ['ASHGRVE.138.LN_BIRCHHILL.P', 'Pf 1 MW', /MW is assumed/],
  [{ tag: 'BIRCHHILL.BUS.KV', typical: 203 }, 'Vm 3 kV 1.7320508', /phase to neutral/],
  ['ASHGRVE.138.MW', 'Pb 1 MW', /generation minus load/],
])('%j is %s, with a doubt', (tag, expected, doubt) => {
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
  [['ASHGRVE.138.LD1.MW', 'ASHGRVE.138.LD2.MW'], /only a part/],
  [['ASHGRVE.138.CAP1.MVAR'], /no such shunt/],
  [['ASHGRVE.DC.BATT125.V', 'ASHGRVE.BATTERY.VOLTS'], /not a power/],
  [['ASHGRVE.SUPPLY.V'], /auxiliary supply/],
  [[{ tag: 'BIRCHHILL.BUS.KV', typical: 33 }], /no voltage of bus 2/],
  [[{ tag: 'BIRCHHILL.XF1.TAP', typical: 9 }], /tap of branch 2.*no table/],
  [['ELSEWHERE.BUS.138_BUS1.KV'], /ELSEWHERE/],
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

test('devices, banks, steps and the breakers at both ends get their own kinds', () => {
  const { buses, branches } = town.network;
  const tapTable = [4, 5, 6].map((step) => ({ step, tapRatio: 1 + (step - 5) / 80, shiftRad: 0 }));
  const equipped = new Elements({
    ...town.network,
    buses: buses.with(0, { ...buses[0], shuntBPu: -0.2 }),
    branches: branches.with(1, { ...branches[1], tapTable }),
    loads: ['1-1', '1-2'].map((uid) => ({ uid, bus: 0, inService: true })),
  });
  const tags = [
    ...['ASHGRVE.LD1.MW', 'ASHGRVE.LD2.MW', { tag: 'ASHGRVE.REACTOR.MVAR', typical: 19 }],
    ...[{ tag: 'BIRCHHILL.345.T1.TAP.POS', typical: 5 }, 'ASHGRVE.CB_BIRCHHILL.STATUS', 'BIRCHHILL.CB_ASHGRVE.STATUS'],
  ];
  expect(propose(equipped, ...tags).map(spelled)).toEqual([
    ...['Pl 1-1 MW', 'Pl 1-2 MW', 'Qs 1 Mvar -1'],
    ...['Tap 2 step', 'StatusFrom 1', 'StatusTo 1'],
  ]);
});

test.each(Object.keys(STYLES))('tags with %s are placed by their readings, and none wrongly', (style) => {
  const variants = [
    {},
    { keeps: ({ kind }) => kind[1] !== 't' },
    { keeps: ({ kind }) => kind[1] !== 'b' },
    { signOf: () => -1 },
  ];
  for (const variant of variants) {
    const { share, wrong } = scoreProposals(30, style, variant);
    expect(wrong).toEqual([]);
    expect(share).toBeGreaterThan(0.8);
  }
});

test.each(['short names', 'line numbers'])('with %s, a reversed end is turned and never guessed', (style) => {
  const keeps = ({ kind, element }) => kind[1] !== 'b' || element % 3 > 0;
  const signOf = ({ kind, element }) => (kind[1] === 'f' && element % 9 === 4 ? -1 : 1);
  const { share, wrong } = scoreProposals(60, style, { keeps, signOf });
  expect(wrong).toEqual([]);
  expect(share).toBeGreaterThan(0.85);
});

test('a bay that nothing settles names its likely branch and the far station', () => {
  const [{ remark }] = propose(town, 'ASHGRVE.138.LN_BIRCH.MW', 'ASHGRVE.138.LN_BIRC.MW');
  expect(remark).toMatch(/may be branch 1, to bus 2 \(Birch Hill V2\), but the readings/);
});

test('one spike does not hide that two bays mirror each other', () => {
  const sound = { P: [0.5, 0.6, 0.7, 0.6, 0.5, 0.4], Q: [] };
  expect(agreement({ ...sound, P: sound.P.with(2, 3.5) }, sound, 0.02).share).toBeLessThan(1e-6);
  expect(agreement({ ...sound, P: sound.P.map((p) => 1.3 * p) }, sound, 0.02).share).toBeCloseTo(0.3, 1);
});

test('twin circuits with only numbers are left open, and the others give their evidence', () => {
  const { proposals } = scoreProposals(40, 'feeder numbers');
  const open = proposals.filter(({ confidence }) => confidence === 'none');
  expect(open.length).toBeGreaterThan(0);
  for (const { remark } of open) expect(remark).toMatch(/it may be branch \d+, \d+/);
  expect(proposals.find(({ row }) => row.kind === 'Pf').row.note).toMatch(
    /^evidence: its bay mirrors that of \S+ within/,
  );
});

test.skipIf(!sharedFolder).each([
  ['names', (tag) => tag],
  ['feeder numbers', (tag, number) => tag.replace(/\.LN\.\w+/, `.LN.${number}`)],
])('a control room export with %s is mapped as its key has it (needs GRIDSIEVE_SHARED)', async (_, rename) => {
  const [[, ...tags], ...rows] = csvRows(sharedFile('tags', 'ems.csv'));
  const key = new Map(csvRows(sharedFile('tags', 'key.csv')).map(([tag, ...fields]) => [tag, fields.join(' ').trim()]));
  const bays = [...new Set(tags.map((tag) => tag.replace(/\.\w+$/, '')))].sort();
  const renamed = tags.map((tag) => {
    const own = bays.filter((bay) => bay.startsWith(`${tag.split('.')[0]}.`));
    return rename(tag, 1 + own.indexOf(tag.replace(/\.\w+$/, '')));
  });
  const readings = rows.flatMap(([, ...cells]) => cells.map(parseFloat));
  const history = historyInMemory(renamed, Float64Array.from(rows.keys()), readings);
  const proposals = proposeForTags(new Elements(await readNetwork(sharedFile('tags', 'valley.raw'))), history, []);
  const got = [...proposals.values()].map(({ row }) => row.kind && `${row.kind} ${row.element} ${row.scale || 1}`);
  expect(got).toEqual(tags.map((tag) => key.get(tag) ?? ''));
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
