import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseNetwork, readNetwork } from '../../src-main/formats/network';
import { powerFlow } from '../../src-main/library/power-flow';
import { storedBalance } from '../../src-main/formats/network/stored-state';
import { networkSummary } from '../../src-main/study/inspection/summary';
import { sharedFile, sharedFolder } from '../support/shared';
import { fullRaw, near, RAW_BUSES, rawFile, refusal, winding } from './cases';

const read = (text) => parseNetwork(text, 'grid.raw');
const transformer = (lines, version = 33, more = {}) =>
  read(rawFile(version, { bus: RAW_BUSES, transformer: lines, ...more }));

test.each([29, 30, 31, 32, 33, 34, 35, 36])('version %i: loads, shunts, generators and lines', (version) => {
  const { buses, branches, generators, loads, shunts, notes } = read(fullRaw(version));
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
  expect(branches.map(({ kind }) => kind)).toEqual(['line', 'line', 'line', 'transformer']);
  expect(loads.map(({ uid, inService }) => `${uid} ${inService}`)).toEqual(['2-1 true', '2-2 false', '2-3 true']);
  expect(shunts.at(-2).steps.map(({ step, bPu }) => [step, bPu])).toEqual([
    [-1, -0.04],
    [0, 0],
  ]);
  expect(branches[3].tapTable).toHaveLength(33);
  expect(branches[3].tapTable[24]).toEqual(near({ step: 25, tapRatio: 1.05, shiftRad: Math.PI / 6 }));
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
    expect(buses[3]).toMatchObject({ id: 4, name: 'star 1-2-3-X', isInternal: true, vmPu: 1.01 });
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
    const { branches } = transformer(lines(1, '0,0.1,100,0,0.2,100,0,0.3,100'));
    expect(branches[1].xPu).toBeCloseTo(0, 15);
  });

  test('with ZCOD 1 has its pairs corrected at the tap of the adjusted winding', () => {
    const head = "1,2,3,'X',1,1,1,0,0,2,'',1,1,1,0,1,0,1,0,1,'',1";
    const adjusted = winding(34, 1.05).replace('80,0,0,', '80,1,0,');
    const windings = [adjusted, winding(34, 1), winding(34, 1, 0, 0, 7)];
    const correction = ['7,1,1,0,1.1,2,0,0,0,0'];
    const { branches } = transformer([head, '0,0.1,100,0,0.2,100,0,0.2,100', ...windings], 34, { correction });
    expect(branches[0].xPu + branches[2].xPu).toBeCloseTo(0.3, 12);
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

test('devices of every kind become loads, and what follows them is still read', () => {
  const { buses, loads, generators, notes } = read(
    fullRaw(35, {
      dc: ["'LINK',1,5,100,250,0,5", '1,2,30,15,0,0', '2,2,30,18,0,0'],
      vsc: ["'SPARE',0,1", '1,1', '3,2', "'LIGHT',1,0", '1,1,2,200,1,1000', '3,2,2,-50,0.8,500,2'],
      multiTerminal: [
        "'RING',2,2,1,2,1",
        `1,2${','.repeat(11)}300`,
        `2,2${','.repeat(11)}-100`,
        '1,1',
        '2,2',
        "1,2,'1'",
      ],
      facts: ["'STATCOM',2,0,1,0,0,1.01", "'UPFC',1,3,1,30,4,1,0"],
      gne: ["'BOX','MODEL',1,3,11,1,0", '1,1,3', '0,0,0,0,0,0,0,0,0,0', '0', '0'],
      induction: ["2,'M1',1,1,1,1,1,1,1,1,5,6,2,3"],
    }),
  );
  const tan = (degrees) => Math.tan((degrees * Math.PI) / 180);
  expect(loads.slice(3).filter(({ inService }) => inService)).toMatchObject(
    [
      // 0.4 kA at 250 kV, less 0.8 MW in the line.
      { name: 'LINK', bus: 0, pPu: 1, qPu: tan(15) },
      { name: 'LINK', bus: 1, pPu: -0.992, qPu: 0.992 * tan(18) },
      // 0.25 kA, so 1 MW is lost in each converter.
      { name: 'LIGHT', bus: 0, pPu: -0.48 },
      { name: 'LIGHT', bus: 2, pPu: 0.5, qPu: -0.375 },
      { name: 'RING', bus: 0, pPu: 0.3 },
      { name: 'RING', bus: 1, pPu: -0.3 },
      { name: 'STATCOM', kind: 'facts', pPu: 0 },
      { name: 'UPFC', bus: 0, pPu: 0.3 },
      { name: 'UPFC', bus: 2, pPu: -0.3, qPu: -0.04 },
      { name: 'BOX', pPu: 0 },
      { name: '2-M1', pPu: 0.03 },
    ].map(near),
  );
  expect([buses[1].type, generators.at(-1)]).toMatchObject(['pv', { name: 'STATCOM', vmSetpointPu: 1.01 }]);
  expect(notes.join()).toMatch(/LINK takes 100 MW at bus 1 and gives 99.2 MW at bus 2.*BOX is left out at bus 3/);
  expect(buses[1].shuntBPu).toBeCloseTo(0.08, 12);
});

test('a converter takes what a solved state leaves over, and feeds an island of its own', () => {
  // Over X = 0.1, 1 p.u. at an angle of −0.1 rad receives 10 sin 0.1 and −10 (1 − cos 0.1).
  const [mw, mvar, angleDeg] = [1000 * Math.sin(0.1), -1000 * (1 - Math.cos(0.1)), (-0.1 * 180) / Math.PI];
  const network = read(
    rawFile(33, {
      bus: ["1,'A',220,3", `2,'B',220,1,1,1,1,1,${angleDeg}`, "3,'C',220,1", `4,'D',220,1,1,1,1,1,${angleDeg}`],
      load: [`4,'1',1,1,1,${mw},${mvar}`],
      generator: ["1,'1',100"],
      line: ["1,2,'1',0,0.1", "3,4,'1',0,0.1"],
      dc: ["'LINK',1,0,97,250", '2,2,30,15,0,0', '3,2,30,18,0,0'],
    }),
  );
  expect(network.loads.slice(1)).toMatchObject([near({ pPu: mw / 100, qPu: mvar / 100 }), near({ pPu: -mw / 100 })]);
  expect(powerFlow(network).buses).toMatchObject([0, -0.1, 0, -0.1].map((vaRad) => near({ vmPu: 1, vaRad })));
});

test.each([
  ['an undoubled apostrophe', "'BIRCH'", "'O'HARE'S '", (network) => network.buses[1].name, "O'HARE'S"],
  ['a doubled apostrophe', "'BIRCH'", "'1'' DROP '", (network) => network.buses[1].name, "1' DROP"],
  [
    'a title that ends a section',
    'A title\n',
    'A title\n0 / END OF SYSTEM-WIDE DATA',
    (network) => network.buses.length,
    4,
  ],
  ['IC 1 on a whole case', '0, 100.0', '1, 100.0', (network) => network.notes[0].includes('IC 1'), true],
  ['a ratio of 0', '\n1.05,0,30', '\n0,0,30', (network) => network.branches[3].tapRatio, 1],
  ['a machine at a load bus', "'CEDAR',20,2", "'CEDAR',20,1", (network) => network.generators[1].inService, false],
])('%s is read', (_, from, to, part, expected) => {
  expect(part(read(fullRaw(33).replace(from, to)))).toBe(expected);
});

test('version 30 may be named only in the comment', () => {
  expect(read(fullRaw(30).replace(/, 30,.*/, ' / PSS/E-30.0  THU, JAN 24 2008'))).toEqual(read(fullRaw(30)));
});

test.each([
  [', 33,', ', 23,', /line 1 .*RAW version 23/],
  [/^0(, 100.0[^]*?,220),3/, '1$1,1', /changes to another case/],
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

test.skipIf(!sharedFolder)(
  'the stored state of each solved public file balances (needs GRIDSIEVE_SHARED)',
  async () => {
    const inside = (folder) => readdirSync(sharedFile(folder)).map((name) => sharedFile(folder, name));
    const solved = /\.rawx?$/;
    const unsolved = /ieee9|vsc-hvdc_test/;
    const folders = [
      'networks',
      'models/raw',
      'models/rawx',
      ...['2-dc-power-dropped', '4-zcod', '5-ic-1'].map((fault) => `models/faults/${fault}`),
    ];
    const files = folders.flatMap(inside).filter((path) => solved.test(path) && !unsolved.test(path));
    expect(files.length).toBeGreaterThan(15);
    for (const file of files) expect(networkSummary(await readNetwork(file)).storedState.unbalanced, file).toEqual([]);
  },
);

test.skipIf(!sharedFolder)(
  'the six public files in networks balance within 0.2 MVA (needs GRIDSIEVE_SHARED)',
  async () => {
    for (const name of readdirSync(sharedFile('networks')).filter((each) => each.endsWith('.raw'))) {
      const network = await readNetwork(sharedFile('networks', name));
      const gapsPu = storedBalance(network).map(({ pPu, qPu }) => Math.hypot(pPu, qPu));
      expect(network.baseMva * Math.max(...gapsPu), name).toBeLessThan(0.2);
    }
  },
);

test('a file of millions of lines is refused before they are read', () => {
  expect(refusal(() => parseNetwork(`0,100,33${'\n'.repeat(5e6)}`, 'grid.raw'))).toMatch(/more than 5,000,000 lines/);
});
