import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseNetwork, readNetwork } from '../../src-main/formats/network';
import { COLUMN_NUMBERS } from '../../src-main/formats/network/matlab/builtins';
import { interpret } from '../../src-main/formats/network/matlab/interpreter';
import { Source } from '../../src-main/formats/network/matlab/source';
import { sharedFile, sharedFolder } from '../support/shared';
import { refusal, SMALL_CASE } from './cases';

const read = (text) => parseNetwork(text, 'small.m');
const withTail = (...lines) => read(`${SMALL_CASE}${lines.join('\n')}\n`);
const loadsMw = (network) => network.buses.map((bus) => bus.loadPPu * network.baseMva);
const valueOf = (statements) => [...interpret(new Source(`${statements}\n`)).variables.fields.get('x').cells];

test('tables become a network in per unit', () => {
  const { name, baseMva, buses, branches, generators, notes } = read(SMALL_CASE);
  expect({ name, baseMva, notes }).toEqual({ name: 'small', baseMva: 50, notes: [] });
  expect(buses.map((bus) => [bus.id, bus.name, bus.type])).toEqual([
    [10, "Ash's Mill V1", 'reference'],
    [20, 'Birch % 2', 'pq'],
    [35, 'Cedar', 'pv'],
  ]);
  expect(buses[0].vaRad).toBeCloseTo(0.0872664626, 10);
  expect(buses[1]).toMatchObject({ loadPPu: 0.8, loadQPu: 0.2, shuntGPu: 0.02, shuntBPu: -0.1, baseKv: 220 });
  const limits = { pMinPu: 0, pMaxPu: 1, qMinPu: -0.6, qMaxPu: 0.6 };
  expect(generators[1]).toEqual({ bus: 2, pPu: 0.3, qPu: 0.04, vmSetpointPu: 1.01, limits, inService: true });
  expect(branches.map((branch) => [branch.circuit, branch.tapRatio, branch.ratingPu, branch.inService])).toEqual([
    ['1', 1, 2, true],
    ['2', 1, 2, true],
    ['1', 0.97, 0, true],
    ['1', 1, 0, false],
  ]);
  expect(branches[3]).toMatchObject({ rPu: 0.02, xPu: 0.3 });
});

test.each([
  ['x = [1 -2, 3 - 4 5 -6+1]', [1, -2, -1, 5, -5]],
  ['x = [50/3 12/sqrt(3) -Inf]', [50 / 3, 12 / Math.sqrt(3), -Infinity]],
  ['x = -2^2 + 2^-1 * 2^3^2', [28]],
  ['x = [1 2 ...  so on\n 3; 4, 5, 6,]', [1, 2, 3, 4, 5, 6]],
  ["y = [1 2; 3 4]'; x = y(end, :) ./ [2 8]", [1, 0.5]],
  ['x = 1:2:6; x(2) = []', [1, 5]],
  ['x = [5 6 7]; x(x > 5 & x ~= 7) = 0', [5, 0, 7]],
  ['y = 2; x = [y (3) y(1)]', [2, 3, 2]],
  ['x = [1 2]; x(end + 1, :) = [3 4]; x = [x; zeros(1, 2)]', [1, 2, 3, 4, 0, 0]],
  ['a.b = 1; c = a; c.b = 2; x = [a.b c.b]', [1, 2]],
  ['x = 1;\n%{\nx = 2;\n%{\n%}\nx = 3;\n%}', [1]],
  ['if 0, x = 1; elseif 2 > 1, x = 2; else, x = 3; end', [2]],
  ['if 0\n if 1\n x = y(end);\n else\n for k = 1:2\n end\n end\nelse\n x = 4;\nend', [4]],
  ['x = 1; return; x = 2', [1]],
])('%j', (statements, expected) => expect(valueOf(statements)).toEqual(expected));

test('the fast path reads numbers to the last bit', () => {
  const spelled = fc.tuple(fc.double({ min: -1e7, max: 1e7, noNaN: true }), fc.nat(18), fc.boolean());
  fc.assert(
    fc.property(fc.array(spelled, { minLength: 1 }), (numbers) => {
      const texts = numbers.map(([value, digits, fixed]) =>
        fixed ? value.toFixed(digits) : value.toExponential(digits),
      );
      expect(valueOf(`x = [${texts.join('\t')}]`)).toEqual(texts.map(Number));
    }),
    { seed: 1 },
  );
});

describe('statements after the tables', () => {
  const names = (list) =>
    `[${COLUMN_NUMBERS.get(list)
      .map(([name]) => name)
      .join(', ...\n  ')}] = ${list};`;

  test('turn ohms, kVA and a power factor into per unit', () => {
    const { buses, branches } = withTail(
      names('idx_bus'),
      names('idx_brch'),
      'ohms = (mpc.bus(1, BASE_KV) * 1e3)^2 / (mpc.baseMVA * 1e6);',
      'mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / ohms;',
      'pf = 0.8;',
      'mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));',
      'mpc.bus(:, PD) = mpc.bus(:, PD) * pf;',
    );
    expect(branches[0].xPu).toBeCloseTo(0.1 / 968, 15);
    expect(buses[1].loadPPu).toBeCloseTo(32 / 50, 12);
    expect(buses[1].loadQPu).toBeCloseTo(24 / 50, 12);
  });

  test('count only in the branch of an if that is taken', () => {
    const block = [
      'if fixed',
      'define_constants;',
      'k = find(isinf(mpc.gen(:, QMIN)) & ...',
      ' isinf(mpc.gen(:, QMAX)));',
      'mpc.gen(k, PG) = 5;',
      'end',
    ];
    expect(withTail('fixed = 0;', ...block).generators.map(({ pPu }) => pPu)).toEqual([0.9, 0.3]);
    expect(withTail('fixed = 1;', ...block).generators.map(({ pPu }) => pPu)).toEqual([0.1, 0.3]);
  });

  test('may be beyond the reader if the network does not depend on them', () => {
    const network = withTail(
      "mpc.gencost = polyfit(@(x) x, 'a]');",
      'stamp = datestr(now);',
      "fprintf('%d', 1);",
      'mpc.extra = 1;',
    );
    expect(loadsMw(network)).toEqual([0, 40, 20]);
    expect(network.notes).toEqual(['Not read: mpc.extra.']);
  });

  test.each([
    ['mpc.bus(:, 3) = rand(3, 1);', /line 22: "rand" is not a variable/],
    ['k = rand;\n\nmpc.bus(:, 3) = k;', /line 22: "rand"/],
    ['mpc = scale_load(2, mpc);', /line 22: "scale_load"/],
    ['[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);', /line 22: a function with several results/],
    ["mpc.('bus')(1, 3) = 7;", /line 22/],
    ["eval('mpc.baseMVA = 1');", /line 22: the statement that starts with "eval"/],
    ["shown = evalc('mpc.baseMVA = 1');", /line 22/],
    ['adjust_loads', /line 22: the statement that starts with "adjust_loads"/],
    ['for k = 1:3\n mpc.bus(k, 3) = 0;\nend', /line 22: "for" blocks/],
    ['if exist("x")\n mpc.baseMVA = 1;\nend', /line 22: "exist"/],
    ['mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);', /line 22: "\*" between matrices/],
    ['mpc.bus(:, 3) = sqrt(-1);', /line 22: the result is no real number/],
    ['mpc.bus = 1:1e12;', /line 22: .* too large/],
    [`mpc.baseMVA = ${'('.repeat(1e4)}1${')'.repeat(1e4)};`, /line 22: the expression is too long/],
    ['mpc.baseMVA = constructor(1);', /line 22: "constructor"/],
  ])('are otherwise an error with their line (%#)', (tail, message) => {
    expect(refusal(() => withTail(tail))).toMatch(message);
  });
});

test('version 1 cases, other struct names and any line ends read alike', () => {
  const expected = read(SMALL_CASE);
  const old = SMALL_CASE.replace('function mpc', 'function [baseMVA, bus, gen, branch]').replaceAll('mpc.', '');
  for (const text of [
    old,
    SMALL_CASE.replaceAll('mpc', 'grid'),
    ...['\r\n', '\r', '\r\r\n'].map((end) => SMALL_CASE.replaceAll('\n', end)),
  ])
    expect(read(text)).toEqual(expected);
});

test('equipment has its kind, limits and names, and a DC line is two loads', () => {
  const { buses, branches, loads, shunts } = withTail(
    'mpc.branch(1, 3:4) = 0;',
    "mpc.branch_name = {'tie'; 'b'; 'c'; 'd'};",
    'mpc.dcline = [10 35 1 20 0 3 -4 1 1 0 0 0 0 0 0 1 0.05];',
  );
  expect(buses[1]).toMatchObject({ vminPu: 0.9, vmaxPu: 1.1 });
  expect(branches.map(({ kind }) => kind)).toEqual(['line', 'line', 'transformer', 'transformer']);
  expect(branches[0]).toMatchObject({ name: 'tie', rPu: 0, xPu: 0 });
  expect(shunts).toEqual([{ bus: 1, gPu: 0.02, bPu: -0.1, inService: true }]);
  expect(loads.slice(2)).toMatchObject([
    { kind: 'dc-terminal', bus: 0, pPu: 0.4, qPu: -0.06 },
    { kind: 'dc-terminal', bus: 2, pPu: -0.36, qPu: 0.08 },
  ]);
  expect(buses[2].loadPPu).toBeCloseTo(0.04, 12);
});

test.each([
  [
    ['MILL CRK 220', 'SALEM 220', 'SALEM 110'],
    ['MILL CRK', 'SALEM', 'SALEM'],
  ],
  [
    ['Feeder 1', 'Feeder 2', 'Feeder 3'],
    [undefined, undefined, undefined],
  ],
  [
    ['Bus 1 HV', 'Bus 2 HV', 'Bus 3 LV'],
    [undefined, undefined, undefined],
  ],
])('buses named %j are in the stations %j', (names, stations) => {
  const { buses } = withTail(`mpc.bus_name = {'${names.join("'; '")}'};`);
  expect(buses.map(({ station }) => station)).toEqual(stations);
});

test('several references, no base kV, isolated buses and DC lines are kept or listed', () => {
  const network = withTail('mpc.bus(:, [2 10]) = [3 0; 3 0; 4 0];', 'mpc.dcline = [10 20 1 5 5];');
  expect(network.buses.map((bus) => [bus.type, bus.baseKv, bus.hasUnmodelledInjection])).toEqual([
    ['reference', 0, true],
    ['reference', 0, true],
    ['isolated', 0, undefined],
  ]);
  expect([network.branches[2].inService, network.generators[1].inService]).toEqual([false, false]);
  expect(network.notes.join()).toMatch(/1 DC line \(10-20 takes 5 MW at bus 10.*isolated bus: 1 branch \(3\)/);
});

test.each([
  ['\t20\t35\t0\t0.2', '\t20\t36\t0\t0.2', /line 17 \(mpc.branch row 3\): there is no bus 36/],
  ['\t35\t2\t20', '\t20\t2\t20', /line 8 .*bus 20 is listed twice/],
  ['\t35\t2\t20', '\t35\t7\t20', /line 8 .*7 is not a bus type/],
  ['\t35\t2\t20', '\t35\t2\tNaN', /line 8 .*Pd \(column 3\) is NaN/],
  ['\t1.02\t5', '\t1,02\t5', /line 6: this row has 14 values, where others have 13/],
  ['= 50', '= 0', /baseMVA is not a number above 0/],
  ['mpc.gen =', 'mpc.gem =', /it has no mpc.gen/],
])('%j as %j is refused with its place', (from, to, message) => {
  expect(refusal(() => read(SMALL_CASE.replace(from, to)))).toMatch(message);
});

test('a file cut inside a table or a statement is refused', () => {
  expect(refusal(() => read(SMALL_CASE.slice(0, SMALL_CASE.indexOf('0.97'))))).toMatch(
    /line 14: .*never closed.*cut short/,
  );
  expect(refusal(() => read(`${SMALL_CASE}mpc.bus(:, 3) = mpc.bus(:, 3) / 1`))).toMatch(/line 22: .*cut short/);
});

test('a load that no branch could carry is noted, as its conversion from kW may be lost', () => {
  expect(withTail('mpc.bus(:, 3) = 1e3 * mpc.bus(:, 3);').notes).toEqual([expect.stringContaining('kW or ohms')]);
});

test.skipIf(!sharedFolder)('the public cases are read (needs GRIDSIEVE_SHARED)', async () => {
  for (const file of readdirSync(sharedFile('networks')).filter((name) => /^case\d+[a-z]*\.m$/.test(name)))
    expect((await readNetwork(sharedFile('networks', file))).buses).toHaveLength(Number(/\d+/.exec(file)[0]));
  const feeder = await readNetwork(sharedFile('networks', 'case33bw.m'));
  expect(loadsMw(feeder).reduce((sum, mw) => sum + mw)).toBeCloseTo(3.715, 9);
  expect(feeder.branches[0].rPu).toBeCloseTo(0.0922 / (12.66 ** 2 / 10), 12);
});
