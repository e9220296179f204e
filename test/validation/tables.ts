import { readFileSync } from 'node:fs';
import Papa from 'papaparse';
import { expect } from 'vitest';

export const readTable = (path) => Papa.parse(readFileSync(path, 'utf8'), { header: true, skipEmptyLines: true }).data;

/** Two CSV files have the same columns, rows and empty cells, and their numbers agree to each column's tolerance. */
export function expectSameTable(path, expectedPath, toleranceOf) {
  const [actual, expected] = [path, expectedPath].map(readTable);
  expect(Object.keys(actual[0])).toEqual(Object.keys(expected[0]));
  expect(actual.length).toBe(expected.length);
  const differences = expected.flatMap((row, index) =>
    Object.entries(row).flatMap(([column, text]) => {
      const got = actual[index][column];
      const agrees = got === text || (got !== '' && text !== '' && Math.abs(got - text) <= toleranceOf(column));
      return agrees ? [] : [`row ${index + 1}, ${column}: ${got} for ${text}`];
    }),
  );
  expect(differences.slice(0, 10)).toEqual([]);
}
