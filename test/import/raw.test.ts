import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseNetwork, readNetwork } from '../../src-main/formats/network';
import { MeasurementModel } from '../../src-workers/network/measurement-model';
import { sharedFile, sharedFolder } from '../support/shared';
import { fullRaw, RAW_BUSES, rawFile, refusal, winding } from './cases';

const read = (text) => parseNetwork(text, 'grid.raw');
const near = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, typeof value === 'number' ? expect.closeTo(value, 9) : value]),
  );
const transformer = (lines, version = 33, more = {}) =>
  read(rawFile(version, { bus: RAW_BUSES, transformer: lines, ...more }));

test.each([32, 33, 34, 35])('version %i: loads, shunts, generators and lines', (version) => {
  const { buses, branches, generators, notes } = read(fullRaw(version));
  expect(buses.map(({ name, type }) => [name, type])).toEqual([
    ['ASH / 1,', 'reference'],
    ['BIRCH', 'pq'],
    ['CEDAR', 'pv'],
    ['DEAD', 'isolated'],
  ]);
  const [loadPPu, loadQPu] = [0.3 + 0.1 * 0.98 + 0.2 * 0.98 ** 2, 0.1 + 0.05 * 0.98 + 0.08 * 0.98 ** 2];
  expect(buses[1]).toMatchObject(near({ loadPPu, loadQPu, shuntGPu: 0.01, shuntBPu: 0.08 }));
  expect(buses[2].shuntBPu).toBe(0);
  expect(generators.map(({ vmSetpointPu, inService }) => [vmSetpointPu, inService])).toEqual([
    [1.03, true],
    [1.01, true],
    [1.01, false],
  ]);
  expect(branches[0]).toMatchObject({ fromBus: 0, toBus: 1, circuit: 'A1', chargingPu: 0.04, ratingPu: 1.5 });
  expect(branches[0].endShunts).toEqual({ fromGPu: 0.001, fromBPu: 0.02, toGPu: 0.002, toBPu: -0.03 });
  expect(branches.map(({ inService }) => inService)).toEqual([true, false, false, true]);
  expect(branches[3]).toMatchObject(near({ circuit: 'T', tapRatio: 1.05, shiftRad: Math.PI / 6, ratingPu: 0.8 }));
  expect(notes).toHaveLength(3);
});

describe('a 40 MVA, 231/115.5 kV transformer between 220 and 110 kV buses, tapped to 242.55 kV', () => {
  // 200 kW of load loss, |Z| = 13%; 30 kW and 0.5% exciting current at 231 kV.
  const [r, x] = [0.005, Math.sqrt(0.13 ** 2 - 0.005 ** 2)];
  const siemens = { g: 30e3 / 231e3 ** 2, y: (0.005 * 40e6) / 231e3 ** 2 };
  const [g, b] = [siemens.g, -Math.sqrt(siemens.y ** 2 - siemens.g ** 2)].map((value) => (value * 220 ** 2) / 100);
  const ratios = { 1: [1.1025, 1.05], 2: [242.55, 115.5], 3: [1.05, 1] };
  const impedances = { 1: `${2.5 * r},${2.5 * x},40`, 2: `${r},${x},40`, 3: '200000,0.13,40' };
  const magnetising = { 1: `${g},${b}`, 2: '30000,0.005' };
  const codes = [1, 2, 3].flatMap((cw) => [1, 2, 3].flatMap((cz) => [1, 2].map((cm) => [cw, cz, cm])));

  test.each(codes)('is the same with CW %i, CZ %i, CM %i', (cw, cz, cm) => {
    const head = `1,2,0,'1',${cw},${cz},${cm},${magnetising[cm]},2,'',1`;
    const [branch] = transformer([
      head,
      impedances[cz],
      winding(33, ratios[cw][0], 231),
      `${ratios[cw][1]},115.5`,
    ]).branches;
    // Seen from the 110 kV bus, the impedance is z · 115.5²/40 ohms.
    const toPu = 115.5 ** 2 / 40 / (110 ** 2 / 100);
    expect(branch).toMatchObject(near({ tapRatio: 1.05, rPu: r * toPu, xPu: x * toPu }));
    expect(branch.endShunts).toEqual(near({ fromGPu: g, fromBPu: b, toGPu: 0, toBPu: 0 }));
  });
});

describe('a three-winding transformer', () => {
  const lines = (status, impedances = '0,0.05,50,0,0.04,20,0,0.06,25,1.01,-3') => [
    `1,2,3,'X',2,2,1,0.001,-0.004,2,'',${status}`,
    impedances,
    ...[winding(33, 231), winding(33, 110), winding(33, 19, 0, 30)],
  ];

  test('becomes a star, with each pair on its own base', () => {
    const { buses, branches, notes } = transformer(lines(1));
    expect(buses[3]).toMatchObject({ id: 4, name: 'star 1-2-3-X', vmPu: 1.01 });
    expect(branches).toMatchObject([
      near({ fromBus: 0, toBus: 3, xPu: 0.07, tapRatio: 1.05, endShunts: { fromBPu: -0.004 } }),
      near({ fromBus: 1, toBus: 3, xPu: 0.03, tapRatio: 1 }),
      near({ fromBus: 2, toBus: 3, xPu: 0.17, tapRatio: 0.95, shiftRad: Math.PI / 6 }),
    ]);
    expect(notes[0]).toMatch(/bus 4 for 1-2-3-X/);
  });

  test.each([
    [0, [false, false, false]],
    [2, [true, false, true]],
    [3, [true, true, false]],
    [4, [false, true, true]],
  ])('has STAT %i', (status, expected) => {
    const { buses, branches } = transformer(lines(status));
    expect(branches.map(({ inService }) => inService)).toEqual(expected);
    expect(buses[3].type).toBe(status === 0 ? 'isolated' : 'pq');
  });

  test('may have a leg with no impedance', () => {
    const { branches, notes } = transformer(lines(1, '0,0.1,100,0,0.2,100,0,0.3,100'));
    expect(branches[1].xPu).toBe(1e-4);
    expect(notes.join()).toMatch(/no impedance.*2-4-X/);
  });
});

test.each([
  [33, 1.05, 0, ['7,0.9,0.8,1.0,1.0,1.1,1.4'], { rPu: 0, xPu: 0.12 }],
  [33, 1, -45, ['7,-30,1.5,0,1,30,1.5'], { rPu: 0, xPu: 0.15 }],
  [34, 1, 35, ['7,-20,1,0,-10,1,0,0,1,0,10,1,0,20,1,0,30,1,0', '40,2,0.2,0,0,0'], { rPu: -0.01, xPu: 0.15 }],
  [35, 1, 35, ['7,-20,1,0,-10,1,0,0,1,0,10,1,0,20,1,0,30,2,0', '0.0,0.0,0.0', '8,0.9,1,0,0,0,0'], { rPu: 0, xPu: 0.2 }],
])('version %i: a correction table scales the impedance', (version, ratio, angleDeg, correction, expected) => {
  const lines = ["1,2,0,'1'", '0,0.1', winding(version, ratio, 0, angleDeg, 7), '1'];
  expect(transformer(lines, version, { correction }).branches[0]).toMatchObject(near(expected));
});

test('switching devices are branches, and distributed generation lessens its load', () => {
  const ratings = new Array(12).fill(0).join();
  const { buses, branches } = read(
    rawFile(34, {
      bus: RAW_BUSES,
      load: ["2,'1',1,1,1,30,10,0,0,0,0,1,1,0,12,1,1", "3,'1',1,1,1,30,10,0,0,0,0,1,1,0,12,1,0"],
      switch: [`1,2,'@1',0.0002,${ratings},1`, `2,3,'*1',0,${ratings},0`],
    }),
  );
  expect(buses.map(({ loadPPu }) => loadPPu)).toEqual([0, 0.18, 0.3]);
  expect(branches).toMatchObject([{ circuit: '@1', xPu: 0.0002, inService: true }, { inService: false }]);
});

test('equipment that is not modelled is listed, and what follows it is still read', () => {
  const { buses, notes } = read(
    fullRaw(35, {
      dc: ["'LINK',1,5,100", '1,2,30', '2,2,30'],
      vsc: ["'SPARE',0,1", '1,1', '3,2'],
      multiTerminal: ["'RING',2,2,1,0", '1,2', '2,2', '1,1', '2,2', "1,2,'1'"],
      facts: ["'STATCOM',2,0,1"],
      gne: ["'BOX','MODEL',1,3,11,1,0", '0,1,3', '0,0,0,0,0,0,0,0,0,0', '0', '0'],
      induction: ["2,'M1',1"],
      substation: ["1,'YARD'", "1,'N1',1", "2,'N2',1", '0', "1,2,'1','COUPLER',2,0", '0', "1,1,'M','1'", '0'],
    }),
  );
  for (const name of [
    'LINK at bus 1 and 2',
    'SPARE, out of service',
    'RING',
    'STATCOM at bus 2',
    'BOX',
    'M1',
    'YARD',
    'COUPLER',
  ])
    expect(notes.join()).toContain(name);
  expect(buses.map((bus) => bus.hasUnmodelledInjection)).toEqual([true, true, undefined, undefined]);
  expect(buses[1].shuntBPu).toBeCloseTo(0.08, 12);
});

test.each([
  [', 33,', ', 30,', /line 1 .*RAW version 30/],
  ['0, 100.0', '1, 100.0', /changes to another case/],
  ["2,4,'1',0,0.1", "2,9,'1',0,0.1", /line 22 \(branch data\): there is no bus 9/],
  ["2,4,'1',0,0.1", "2,4,'1',0,O.1", /line 22 .*X \(field 5\) is "O.1"/],
  ["'T',1,1,1", "'T',4,1,1", /line 24 .*CW \(field 5\) is 4/],
  [
    /0 \/ end of load\n(.*\n.*\n).*/,
    '$10 / END OF FIXED SHUNT DATA',
    /line 14 \(load data\): it ends the fixed shunt data/,
  ],
  ["'BIRCH'", "'BIRCH", /line 5 .*quotation mark/],
])('%j as %j is refused with its place', (from, to, message) => {
  expect(refusal(() => read(fullRaw(33).replace(from, to)))).toMatch(message);
});

test('a file cut anywhere before its last modelled section ends is refused', () => {
  const text = fullRaw(34);
  for (let length = 0; length < text.indexOf('0 / end of switchedShunt'); length++)
    refusal(() => read(text.slice(0, length)));
  expect(refusal(() => read(text.slice(0, text.indexOf('0 / end of load'))))).toMatch(
    /ends inside the load data.*cut short/,
  );
});

/** The largest gap at any bus between what is scheduled and what the stored voltages draw. */
function worstMismatchMva(network) {
  const { buses, generators, baseMva } = network;
  const measurements = buses.flatMap((_, element) => ['Pb', 'Qb'].map((kind) => ({ kind, element })));
  const state = Float64Array.from(buses.flatMap(({ vaRad, vmPu }) => [vaRad, vmPu]));
  const drawn = new MeasurementModel({ network, measurements }).evaluate(state);
  const gaps = buses.map((bus, at) => {
    const own = generators.filter((generator) => generator.inService && generator.bus === at);
    const [p, q] = ['pPu', 'qPu'].map((field) => own.reduce((sum, generator) => sum + generator[field], 0));
    return bus.type === 'isolated'
      ? 0
      : Math.hypot(p - bus.loadPPu - drawn[2 * at], q - bus.loadQPu - drawn[2 * at + 1]);
  });
  return baseMva * Math.max(...gaps);
}

test.skipIf(!sharedFolder)(
  'stored voltages balance every bus of the public files (needs GRIDSIEVE_SHARED)',
  async () => {
    const files = readdirSync(sharedFile('networks')).filter((name) => name.endsWith('.raw'));
    expect(files.length).toBeGreaterThan(0);
    for (const file of files)
      expect(worstMismatchMva(await readNetwork(sharedFile('networks', file))), file).toBeLessThan(0.2);
  },
);
