import { expect, test } from 'vitest';
import { historyInMemory } from '../../src-main/formats/history/history';
import { Elements } from '../../src-main/formats/meters/elements';
import { tooFewMeters } from '../../src-main/formats/meters/enough';
import { mapTags } from '../../src-main/formats/meters/mapping';
import { matchRows } from '../../src-main/formats/meters/match';
import { blankRow } from '../../src-main/formats/meters/row';
import { parseNetwork } from '../../src-main/formats/network';
import { withStatusTags } from '../../src-main/study/inputs';
import { controlValue, loggedChanges } from '../../src-main/study/topology';
import { networkAt } from '../../src-workers/network/schedule';
import { refusal, SMALL_CASE } from './cases';

const network = parseNetwork(SMALL_CASE, 'small.m');
const { buses, branches } = network;
['North', 'Mill', 'Mill'].forEach((name, bus) => Object.assign(buses[bus], { name, uid: `_b${bus}` }));
Object.assign(branches[0], { name: '=E1+Q0' });
Object.assign(branches[2], { name: 'T1', tapRatio: 1, shiftRad: 0 });
branches[2].tapTable = [-1, 0, 1].map((step) => ({ step, tapRatio: 1 + step / 8, shiftRad: 0 }));
branches[2].tapTable[2].xPu = 0.5;
network.generators[0].name = 'G1';
network.loads = ['Pumps', 'Town'].map((name) => ({ name, bus: 1, pPu: 0.1, qPu: 0, inService: true }));
const steps = [0, 1, 2].map((step) => ({ step, gPu: 0, bPu: step / 4 }));
network.shunts = [
  { name: 'C1', bus: 1, gPu: 0, bPu: 0.25, steps, inService: true },
  { name: 'R1', bus: 1, gPu: 0, bPu: -0.125, inService: true },
];
buses[1].shuntBPu = 0.125;

function map(lines, on = network) {
  const rows = lines.map((line, index) => {
    const [kind, element, unit = '', role = '', scale = ''] = line.split(',');
    return { ...blankRow(`t${index}`), kind, element, unit, role, scale };
  });
  const tags = rows.map(({ tag }) => tag);
  return { rows, tags, ...mapTags(new Elements(on), tags, [], matchRows(tags, rows, 'meters.csv')) };
}

test.each([
  ['Pg,g1', { kind: 'Pg', element: network.generators[0].bus, device: 0 }],
  ['Ql,Town,kvar,Pseudo', { element: 1, device: 1, isPseudo: true, puPerUnit: 2e-5 }],
  ['Pl,Pumps + Town', { device: 0, plus: [{ kind: 'Pl', element: 1, device: 1 }] }],
  ['Qs,b1', { element: 1 }],
  ['Vm,north', { element: 0 }],
  ['Iaf,35-20,rad', { kind: 'Iat', element: 2, puPerUnit: 1 }],
  ['Pf,1+35-20', { kind: 'Pf', element: 0, plus: [{ kind: 'Pt', element: 2 }] }],
  ['Pf,=E1+Q0', { element: 0 }],
])('the meter %s', (row, expected) => expect(map([row]).meters).toMatchObject([expected]));

test.each([
  ['Vm,Mill', /2 buses are called "Mill". Give its number: 20, 35/],
  ['Pg,G2', /no bus or generator is called/],
  ['Pf,1+9', /no branch 9/],
  ['Pf,1+1', /counts 1 twice/],
  ['Pl,20+Town', /counts Town twice/],
  ['If,1+2', /only powers add up/],
  ['Pb,10,MW,psuedo', /not a role/],
  ['Tap,3,ratio,pseudo', /cannot be a pseudo/],
  ['Tap,1,step', /no tap table for branch 1. Export the tap as a ratio/],
  ['Tap,3,MW', /Use one of ratio, deg, step/],
  ['Shunt,10,step', /no steps.*Use the unit Mvar/],
  ['Shunt,R1,step', /no steps/],
])('the row %s is at fault', (row, message) => {
  const [{ fault }] = map([row]).faults;
  expect(`${fault.problem}. ${fault.remedy}`).toMatch(message);
});

function logged(series) {
  const { tags, controlTags } = map(Object.keys(series));
  const columns = Object.values<number[]>(series);
  const timesMs = Float64Array.from(columns[0].keys());
  const readings = [...timesMs].flatMap((t) => columns.map((column) => column[t]));
  const history = historyInMemory(tags, timesMs, readings);
  const changes = loggedChanges({ network, history, controlTags }, timesMs.length);
  return {
    changes: changes.map(({ first, tag, parameter, value }) => `${first} ${tag} ${parameter} ${value}`),
    readBack: controlTags.map((tag) => [...timesMs].map((t) => controlValue(networkAt(network, changes, t), tag))),
  };
}

test('an end is closed while all its tags are, and a missing status keeps the last', () => {
  const { changes, readBack } = logged({
    'Status,1': [NaN, 1, 0, NaN, 1, 1],
    'StatusFrom,20-10-1': [1, 0, 0, 1, 1, 1],
  });
  expect(changes).toEqual(['1 t1 closedTo 0', '2 t0 closedFrom 0', '4 t0 closedFrom 1', '4 t0 closedTo 1']);
  expect(readBack[1]).toEqual([1, 0, 0, 0, 1, 1]);
});

test('steps go through the tables, and read back', () => {
  const series = { 'Tap,T1,step': [0, 1, 1, -1], 'Shunt,20,step': [1, 1, 2, 0] };
  const { changes, readBack } = logged(series);
  expect(changes).toEqual([
    ...['1 t0 tapRatio 1.125', '1 t0 xPu 0.5', '2 t1 shuntBPu 0.375'],
    ...['3 t0 tapRatio 0.875', `3 t0 xPu ${branches[2].xPu}`, '3 t1 shuntBPu -0.125'],
  ]);
  expect(readBack).toEqual(Object.values(series));
});

test('ratios, angles and Mvar are taken with their scale, and read back', () => {
  const series = { 'Tap,3': [1, 1.05], 'Tap,3,deg': [0, 180], 'Shunt,R1,Mvar,,-12.5': [0.5, 2] };
  const { changes, readBack } = logged(series);
  expect(changes).toEqual(['1 t0 tapRatio 1.05', `1 t1 shiftRad ${Math.PI}`, '1 t2 shuntBPu -0.25']);
  expect(readBack).toEqual(Object.values(series));
});

test.each([
  ['Tap,3,step', /tag t0 at 1970.*7 is not one of the network file's steps, -1 to 1/],
  ['Tap,3', /7 is not a tap ratio/],
  ['StatusTo,3', /7 is not a status/],
])('an impossible reading of %s is refused', (row, message) =>
  expect(refusal(() => logged({ [row]: [7] }))).toMatch(message),
);

test('the reader is told to hold every control tag', () =>
  expect(withStatusTags({}, map(['Pf,1', 'tap,3', 'Shunt,20', 'StatusTo,1']).rows).statusTags).toEqual([
    't1',
    't2',
    't3',
  ]));

test('closed switches and pseudo-loads lessen the meters that are needed', () => {
  const { meters } = map(['Vm,10', 'Pb,20', 'Qb,20']);
  const loaded = { ...network, buses: buses.map((bus) => ({ ...bus, loadPPu: 0.1 })) };
  const switched = { ...loaded, branches: branches.with(2, { ...branches[2], rPu: 0, xPu: 0 }) };
  expect(tooFewMeters(loaded, meters, '')?.problem).toMatch(/3 meters cannot fix the 5/);
  expect(tooFewMeters(loaded, meters, '', true)).toBeUndefined();
  expect(tooFewMeters(switched, meters, '')).toBeUndefined();
});
