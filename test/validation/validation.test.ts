import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gridsieve, scratchFolder } from '../support/cli';
import { expectSameTable, readTable } from './tables';

// Each folder here is a case: its inputs, the files expected from them, and in case.json how those were derived.
const cases = readdirSync(import.meta.dirname).filter((name) =>
  existsSync(join(import.meta.dirname, name, 'case.json')),
);
const INPUT_FLAGS = { 'scada.csv': '--measurements', 'meters.csv': '--meters' };

test.each(cases)('%s', (name) => {
  const folder = join(import.meta.dirname, name);
  const expected = JSON.parse(readFileSync(join(folder, 'case.json'), 'utf8'));
  const inputs = Object.entries(INPUT_FLAGS).flatMap(([file, flag]) =>
    existsSync(join(folder, file)) ? [flag, join(folder, file)] : [],
  );
  const network = join(import.meta.dirname, expected.networkOf ?? name, 'network.m');
  const out = scratchFolder();
  const { status, stderr } = gridsieve(...expected.command, '--network', network, ...inputs, '--out', out);
  expect(status, stderr).toBe(expected.exitStatus);
  for (const file of readdirSync(join(folder, 'expected')))
    expectSameTable(join(out, file), join(folder, 'expected', file), () => expected.tolerance);
  if (expected.findings) {
    const found = readTable(join(out, 'findings.csv')).map(({ finding, tag }) => `${finding} ${tag}`.trim());
    expect(found).toEqual(expected.findings);
  }
  if (expected.chiSquare) {
    const [{ chiSquare }] = JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8')).verdicts;
    expect(chiSquare.degreesOfFreedom).toBe(expected.chiSquare.degreesOfFreedom);
    expect(chiSquare.value).toBeCloseTo(expected.chiSquare.value, 4);
  }
});
