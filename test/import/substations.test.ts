import { expect, test } from 'vitest';
import { Elements } from '../../src-main/formats/meters/elements';
import { resolveRow } from '../../src-main/formats/meters/resolve';
import { blankRow } from '../../src-main/formats/meters/row';
import { parseNetwork } from '../../src-main/formats/network';
import { storedCase } from '../../src-main/formats/network/stored-state';
import { powerFlow } from '../../src-main/library/power-flow';
import { near, rawFile, refusal, SMALL_RAWX } from './cases';

const network = parseNetwork(SMALL_RAWX, 'grid.rawx');

const rawWith = (substation) =>
  parseNetwork(
    rawFile(35, {
      bus: ["1,'ASH',220,3,1,1,1,1.02", "2,'BIRCH',220", "3,'CEDAR',110"],
      load: ["2,'1',1,1,1,30,10", "3,'1',1,1,1,20,5"],
      generator: ["1,'1',50,,,,1.02"],
      line: ["1,2,'1',0.01,0.1", "1,2,'2',0.01,0.1"],
      transformer: ["2,3,0,'T'", '0,0.2', '0.98', '1'],
      substation,
    }),
    'grid.raw',
  );
const yard = (status) => [
  ...["7,'YARD',52,13", "1,'BAY',2", "2,'BUSBAR',2", "3,'FEEDER',2", '0'],
  ...[`2,1,'1','Q1',2,${status}`, "2,3,'1','Q2',2,1", '0', "2,1,'B',1,'2'", "2,3,'L','1'", '0'],
];

test('RAWX and RAW give one network, with nodes and switches numbered after the rest', () => {
  expect(network).toEqual(rawWith(yard(1)));
  expect(network.buses.slice(1)).toMatchObject([
    { id: 2, station: 'YARD', position: { x: 13, y: 52 }, loadPPu: 0 },
    { id: 3 },
    { id: 4, name: 'BAY', nodeOf: 1, isInternal: true },
    { id: 5, name: 'FEEDER', nodeOf: 1, loadPPu: 0.3 },
  ]);
  expect(network.branches.map(({ kind, toBus }) => `${kind} ${toBus}`)).toEqual([
    'line 1',
    'line 3',
    'transformer 2',
    'switch 3',
    'switch 4',
  ]);
});

test('closed switches leave the power flow as it is, and an open one is followed and noted', () => {
  const voltages = (given) =>
    powerFlow(given)
      .buses.slice(0, 3)
      .map(({ vmPu, vaRad }) => ({ vmPu, vaRad }));
  expect(voltages(network)).toEqual(voltages(rawWith([])).map(near));
  const opened = rawWith(yard(0));
  expect(powerFlow(opened).branches[1].pFromPu).toBeCloseTo(0, 9);
  expect(opened.notes.join()).toMatch(/Open switches part .* 1 bus \(2\)/);
});

test("a bus's meters keep their meaning", () => {
  const resolve = (tag) => resolveRow(blankRow(tag), 0, new Elements(network));
  expect(resolve('Pb_2')).toMatchObject({ element: 1, plus: [{ kind: 'Pb', element: 4 }] });
  expect(resolve('Pl_2')).toMatchObject({ element: 4 });
  expect(resolve('Pf_2-1-2')).toMatchObject({ kind: 'Pt', element: 1 });
  expect(resolve('Pf_1-2').problem).toMatch(/2 branches fit/);
});

test("the stored voltages give each switch's flow", () => {
  const solved = powerFlow(network);
  const stored = {
    ...network,
    buses: network.buses.map((bus, at) => ({ ...bus, vmPu: solved.buses[at].vmPu, vaRad: solved.buses[at].vaRad })),
  };
  const { branchesPu } = storedCase(stored);
  expect([branchesPu[12], branchesPu[16]]).toEqual([solved.branches[1].pToPu, 0.3].map((pu) => expect.closeTo(pu, 8)));
});

test.each([
  ['"ql",', '', /\(load row 1\): it has 4 values for 3 fields/],
  [/3,\s*"FEEDER"/, '4, "FEEDER"', /no node 3/],
])('a faulty RAWX file is refused with its place (%#)', (from, to, message) => {
  expect(refusal(() => parseNetwork(SMALL_RAWX.replace(from, to), 'grid.rawx'))).toMatch(message);
});
