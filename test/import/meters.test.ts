import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { Elements } from '../../src-main/formats/meters/elements';
import { tooFewMeters } from '../../src-main/formats/meters/enough';
import { mapTags } from '../../src-main/formats/meters/mapping';
import { matchRows } from '../../src-main/formats/meters/match';
import { readMetersFile } from '../../src-main/formats/meters/read';
import { blankRow } from '../../src-main/formats/meters/row';
import { metersCsv } from '../../src-main/formats/meters/write';
import { parseNetwork } from '../../src-main/formats/network';
import { fullMeasurementSet } from '../../src-workers/network/measurements';
import { scratchFolder } from '../support/cli';
import { refusal, SMALL_CASE } from './cases';

const HEADER = 'tag,kind,element,unit,sigma,bias';
const network = parseNetwork(SMALL_CASE, 'small.m');

async function rowsOf(content, options = {}) {
  const path = join(scratchFolder(), 'meters.csv');
  writeFileSync(path, content);
  return (await readMetersFile(path, options)).rows.map((row) => ({ ...row, line: undefined }));
}

test('a file with a header and no rows gets a warning', async () => {
  const path = join(scratchFolder(), 'meters.csv');
  writeFileSync(path, `${HEADER}\n`);
  expect((await readMetersFile(path)).warnings).toEqual([expect.stringContaining('has no rows')]);
});

const rowOf = (text) => {
  const [tag, kind = '', element = '', unit = '', sigma = '', bias = '', scale = '', enabled] = text.split(',');
  return { ...blankRow(tag), kind, element, unit, sigma, bias, scale, enabled: enabled !== '0' };
};
const map = (tags, rows = [], units = [], on = network) =>
  mapTags(new Elements(on), tags, units, matchRows(tags, rows.map(rowOf), 'meters.csv'));

test.each([
  ['t,Pf,3,MW,2,0.5', { kind: 'Pf', element: 2, puPerUnit: 0.02, sigma: 2, bias: 0.5 }],
  ['t,qt,20-35,kVAr,5%', { kind: 'Qt', element: 2, unit: 'kvar', puPerUnit: 2e-5, sigma: { share: 0.05 } }],
  ['t,Pf,20-10-2,p.u.,,,-1', { kind: 'Pf', element: 1, puPerUnit: -1, sigma: null }],
  ['t,Pf,35-20', { kind: 'Pt', element: 2, unit: 'MW' }],
  ['t,Vm,35.0,kV', { element: 2, puPerUnit: 1 / 110 }],
  ['t,Va,20', { unit: 'deg', puPerUnit: Math.PI / 180 }],
  ['t,If,3,A', { puPerUnit: expect.closeTo(1 / 131.216, 7) }],
  ['t,It,3,kA', { puPerUnit: expect.closeTo(1 / 0.262432, 4) }],
])('the row %s', (row, expected) => expect(map(['t'], [row]).meters).toMatchObject([expected]));

test.each([
  ['t,Px,1', /"Px" is not a kind/],
  ['t,Pb,11', /no bus 11/],
  ['t,Pf,5', /no branch 5/],
  ['t,Pf,0', /no branch 0/],
  ['t,Pf', /no element/],
  ['t,Pf,10-20', /2 branches fit.*10-20-1 \(row 1\), 10-20-2/],
  ['t,Pf,10-20-3', /no circuit "3"/],
  ['t,Pf,20-Oct', /is a date/],
  ['t,Pf,1,kV', /"kV" is not a unit of Pf/],
  ['t,Pf,1,constructor', /not a unit/],
  ['t,Pf,1,MW,0', /sigma is 0/],
  ['t,Pf,1,MW,-2%', /sigma is -2%/],
  ['t,Pf,1,MW,0x10', /not a number/],
  ['t,Pf,1,MW,1,1e999', /bias/],
  ['t,Pf,1,MW,1,0,0', /no scale/],
  ['absent,Vm,11', /no bus 11/],
])('the row %s is at fault', (row, message) => {
  const [{ fault }] = map(['t'], [row]).faults;
  expect(`${fault.problem}. ${fault.remedy}`).toMatch(message);
});

test('kV needs a base voltage', () => {
  const unbased = parseNetwork(`${SMALL_CASE}mpc.bus(:, 10) = 0;`, 'small.m');
  expect(map(['t'], ['t,Vm,10,kV'], [], unbased).faults[0].fault.problem).toMatch(/no base voltage/);
});

test('tags are spelled out, matched loosely, switched off or listed', () => {
  const mapping = map(
    ['vm_20', 'Line  7 MW', 'Pf_1', 'Status_4', 'Pb_99', 'Ambient', 'Vm_average', 'Pt_20-35'],
    ['LINE 7 mw,Pf,1', 'Pf_1,,,,0.3', 'Pb_99,,,,,,,0', 'gone,Qb,10'],
  );
  expect(mapping.meters.map(({ tag, tagIndex, sigma }) => [tag, tagIndex, sigma])).toEqual([
    ['Pt_20-35', 7, null],
    ['Line  7 MW', 1, null],
    ['Pf_1', 2, 0.3],
    ['vm_20', 0, null],
  ]);
  expect(mapping).toMatchObject({
    controlTags: [{ tag: 'Status_4', tagIndex: 3, kind: 'Status', element: 3 }],
    unmatched: ['Ambient', 'Vm_average'],
    switchedOff: ['Pb_99'],
    faults: [],
    warnings: [/Ambient, Vm_average/, /Not in meters.csv.*vm_20/, /not in the measurements.*gone/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  });
});

test("an export's units row counts where meters.csv gives no unit, and is reported either way", () => {
  const { meters, warnings } = map(['Pf_1', 'Pf_2'], ['Pf_2,Pf,2,MW'], ['kW', 'kW']);
  expect(meters.map(({ unit }) => unit)).toEqual(['kW', 'MW']);
  expect(warnings.join('\n')).toMatch(
    /measurements state, not the default: 1 tag \(Pf_1\)[^]*state another: 1 tag \(Pf_2\)/,
  );
});

test('a row may be repeated but not contradicted', () => {
  expect(map(['t'], ['t,Pf,1', 'T,Pf,1']).meters).toHaveLength(1);
  expect(refusal(() => map(['t'], ['t,Pf,1', 'T,Pf,2']))).toMatch(/with another element/);
});

test('meters are too few only if they cannot fix the buses they reach', () => {
  const only = (keep) => tooFewMeters(network, fullMeasurementSet(network).filter(keep), 'scada.csv')?.problem;
  expect(only(({ kind }) => kind === 'Vm')).toMatch(/3 meters cannot fix the 5 unknown/);
  expect(only(({ kind, element }) => ['Pf', 'Qf', 'Vm'].includes(kind) && element === 0)).toBeUndefined();
});

const EXPECTED = [rowOf('Süd 1,Pf,1,MW,1250.5,-0.25'), rowOf('b,Vm,10,kV,2.5%,0')];
test.each([
  [
    'a title, semicolons and decimal commas',
    'sep=;\r\nMeter list\r\n\r\n Tag ;KIND;Element;Unit;Sigma (σ);Bias\r\nSüd 1;Pf;1;MW;1.250,5;-0,25\r\n;;;;;\r\nb;Vm;10;kV;2,5 %;0',
  ],
  [
    'UTF-16 and tabs',
    iconv.encode(`${HEADER}\nSüd 1,Pf,1,MW,1250.5,−0.25\nb,Vm,10,kV,2.5%,0\n`.replaceAll(',', '\t'), 'utf16'),
  ],
  [
    'a code page and quotes',
    iconv.encode(`${HEADER}\r"Süd 1",Pf,1,MW,"1,250.5",-0.25,,\r# b is new\rb,Vm,10,kV,2.5%,0`, 'cp1252'),
  ],
  [
    'other columns in another order',
    'bias,owner,sigma,unit,element,kind,tag\n-0.25,x,1250.5,MW,1,Pf,Süd 1\n0,y,2.5%,kV,10,Vm,b',
  ],
  [
    'rows of units and totals',
    `${HEADER}\n-,-,-,-,[unit],[unit]\nSüd 1,Pf,1,MW,1250.5,-0.25\nb,Vm,10,kV,2.5%,0\nTotal,,11,,1250.5,-0.25`,
  ],
  ['no header', 'Süd 1,Pf,1,MW,1250.5,-0.25\nb,Vm,10,kV,2.5%,0'],
])('meters.csv with %s', async (_, content) => expect(await rowsOf(content)).toEqual(EXPECTED));

test.each([
  ['', /empty/],
  ['time,Pf_1\n2026-01-01,3', /no header/],
  [`${HEADER}\na,Pf,1,MW,1,5,0`, /line 2: it has 7 cells/],
  [`${HEADER}\na,Pf,1,MW,1,0\nb,Pf,1`, /line 3: the last row has 3 of 6 cells/],
  [`${HEADER}\n,Pf,1,MW,1,0`, /line 2: the row has no tag/],
  ['tag,kind,element,sigma,Sigma\n', /two columns/],
  ['tag,enabled\na,maybe', /line 2: enabled is "maybe"/],
  ['tag;sigma\nPf_1;1,250', /line 2: 1,250 may be 1250 or 1.25. Give --decimal/],
])('%j is refused', (content, message) => expect(rowsOf(content)).rejects.toThrow(message));

test('only the columns of numbers prove the decimal mark', async () => {
  expect(await rowsOf('tag,sigma,note\nPf_1,1.250,"1,5"')).toMatchObject([{ sigma: '1.250' }]);
  expect(await rowsOf('tag;sigma\nPf_1;1.250\nPf_2;2,5%')).toMatchObject([{ sigma: '1250' }, { sigma: '2.5%' }]);
});

test('--decimal settles what meters.csv leaves open', async () => {
  expect(await rowsOf('tag;sigma\nPf_1;1,250', { decimal: ',' })).toMatchObject([{ sigma: '1.25' }]);
});

test('what is written reads back equal, and no cell is a formula', async () => {
  const path = join(scratchFolder(), 'meters.csv');
  const text = fc
    .string({ unit: fc.constantFrom(...'=+-@#",;|\t a1ü<'), minLength: 1 })
    .map((tag) => tag.trim().replace(/ +"/g, '"'));
  const number = fc.oneof(
    fc.constant(''),
    fc.integer({ min: -99999, max: 99999 }).map((value) => String(value / 1000)),
  );
  const row = fc.record({
    tag: text.filter(Boolean),
    kind: fc.constantFrom('Pf', 'Status', ''),
    element: fc.constantFrom('12', '4-7-A', ''),
    unit: fc.constantFrom('kW', ''),
    ...{ sigma: number, bias: number, scale: number, enabled: fc.boolean(), note: text },
  });
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 1 }), async (rows) => {
      writeFileSync(path, metersCsv(rows));
      expect((await readMetersFile(path)).rows).toMatchObject(rows);
      expect(readFileSync(path, 'utf8')).not.toMatch(/^"?[=+@-]/m);
    }),
    { seed: 5, numRuns: 150 },
  );
});
