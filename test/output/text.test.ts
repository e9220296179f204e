import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvRow } from '../../src-main/formats/output/csv';
import { NUMBER_BYTES, writeRows } from '../../src-workers/units/digits';

function written(value) {
  const bytes = new Uint8Array(40);
  const lines = { labels: [''], picks: Int32Array.of(0), divisors: Float64Array.of(1) };
  return Buffer.from(bytes.subarray(1, writeRows({ bytes, stamps: [''] }, lines, () => [[value]]) - 1)).toString();
}

test.each([
  [0, '0'],
  [-0, '0'],
  [NaN, ''],
  [1.06, '1.06'],
  [-156.88290000000003, '-156.8829'],
  [0.99999999996, '1'],
  [99999999.96, '100000000'],
  [1200, '1200'],
  [0.0000123456789, '0.0000123456789'],
  [-1.5e-9, '-1.5e-9'],
  [9.9999999996e-6, '1e-5'],
  [123456789012, '1.23456789e+11'],
  [5e-324, '4.94065646e-324'],
  [-Infinity, '-Infinity'],
])('%d is written as "%s"', (value, text) => expect(written(value)).toBe(text));

test('any number keeps nine digits within its room', () => {
  const scaled = fc.tuple(fc.integer(), fc.integer({ min: -16, max: 3 })).map(([n, power]) => n * 10 ** power);
  const property = fc.property(fc.oneof(scaled, fc.double({ min: -1e300, max: 1e300, noNaN: true })), (value) => {
    expect(written(value).length).toBeLessThanOrEqual(NUMBER_BYTES);
    expect(Math.abs(Number(written(value)) - value)).toBeLessThanOrEqual(5.001e-9 * Math.abs(value));
  });
  fc.assert(property, { seed: 5, numRuns: 5000 });
});

test('text stays text in a spreadsheet, and numbers stay numbers', () => {
  expect(csvRow(['=1+1', '-x', '@a', 'a;=b', 'say "hi", go', -2.5, NaN, null])).toBe(
    `'=1+1,'-x,'@a,"a;=b","say ""hi"", go",-2.5,,\n`,
  );
});
