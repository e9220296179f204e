import fc from 'fast-check';
import { expect, test } from 'vitest';
import { detectDecimal, parseNumber } from '../../src-main/formats/text';
import { splitCells } from '../../src-workers/parsing/split-cells';

function split(text, delimiter = ',', decimal = '.') {
  const bytes = Buffer.from(text);
  const cells = new Float64Array(bytes.length + 1);
  const rows = splitCells({ text: bytes, delimiter, decimal, textColumns: [], cells });
  return { ...rows, cells: [...cells.subarray(0, rows.rowStarts?.at(-1))] };
}

const digits = (minLength, maxLength) => fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength });

test('the kernel rounds every decimal as Number does', () => {
  const written = fc
    .tuple(fc.constantFrom('', '-', '+'), digits(1, 9), digits(0, 9), fc.constantFrom('', '', 'e3', 'E-04', 'e-9'))
    .map(([sign, whole, fraction, exponent]) => `${sign}${whole}${fraction && '.'}${fraction}${exponent}`);
  const shortest = fc.integer({ min: 1, max: 2 ** 31 - 1 }).map((seed) => String(1e4 * Math.sin(seed)));
  let [converted, total] = [0, 0];
  fc.assert(
    fc.property(fc.array(fc.oneof(written, shortest), { minLength: 200, maxLength: 200 }), (texts) => {
      const { cells } = split(texts.join());
      expect(cells).toEqual(texts.map((text, index) => (Number.isNaN(cells[index]) ? NaN : Number(text))));
      converted += cells.filter((cell) => !Number.isNaN(cell)).length;
      total += texts.length;
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(converted / total).toBeGreaterThan(0.95);
});

test('a tie between two doubles is left to the exact parser', () => {
  expect(split('9007199254740993,4503599627370496.5').texts).toEqual(['', '9007199254740993', '4503599627370496.5']);
});

test('the kernel takes nothing else for a number', () => {
  const texts = ['-', '.', '-.', '1.2.3', '1-2', '--1', '1e', '1e+', 'e5', '0x10', '1 2', '12a', '1/2', '1:2', '1.5'];
  expect(split(texts.join(';'), ';', ',').texts).toEqual(['', ...texts]);
  expect(split('.5,5.,-0, 7 ,"8.25",-.5').cells).toEqual([0.5, 5, -0, 7, 8.25, -0.5]);
  expect(split('1,5,"1,5"', ',', ',').cells).toEqual([1, 5, 1.5]);
});

test('the kernel follows quotes and counts lines of every ending', () => {
  const { texts, lines, rowStarts } = split('"a,b","say ""hi"""\r\n\n"two\nlines",5" pipe\rlast,');
  expect(texts).toEqual(['', 'a,b', 'say "hi"', 'two\nlines', '5" pipe', 'last']);
  expect([[...lines], [...rowStarts]]).toEqual([
    [0, 2, 4],
    [0, 2, 4, 6],
  ]);
  expect(split('1\n2,"open\n3').wrongQuoteLine).toBe(1);
});

test.each([
  ['1,234.5', '.', 1234.5],
  ['1.234,5', ',', 1234.5],
  ["1'234.5", '.', 1234.5],
  ['1\u202f234,5', ',', 1234.5],
  ['12,34,567.5', '.', 1234567.5],
  ['\u22125,5e1', ',', -55],
  ['(5.5)', '.', -5.5],
  ['１２．５', '.', 12.5],
  ['5,5-', ',', -5.5],
  ['1,23', '.', NaN],
  ['0,123', '.', NaN],
  ['1e999', '.', NaN],
  ['0x10', '.', NaN],
  ['', '.', NaN],
])('parseNumber(%j, %j) is %d', (text, decimal, value) => {
  expect(parseNumber(text, decimal)).toBe(value);
});

test('1,234 alone does not settle the decimal mark', () => {
  expect(detectDecimal(['7', '1,234'], ';')).toEqual({ doubtful: '1,234' });
  expect(detectDecimal(['1,234', '0,234'], ';')).toEqual({ mark: ',' });
  expect(detectDecimal(['1,234', '1.5'], ';')).toEqual({ mark: '.' });
  expect(detectDecimal(['1.234'], ',')).toEqual({ mark: '.' });
});
