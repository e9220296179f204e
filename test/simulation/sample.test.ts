import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Papa from 'papaparse';
import { expect, test } from 'vitest';
import { desktopApp } from '../app/handler';
import { gridsieve, scratchFolder } from '../support/cli';

test('after the app has closed, the sample’s command finds the overload and names what was planted', async () => {
  const folder = scratchFolder();
  const { app, ask, study } = await desktopApp(folder);
  await ask('study/sample', {});
  const { name, command, inputs } = await study();
  await app.close();
  expect(name).toMatch(/simulated/i);

  const words = command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''));
  expect(gridsieve(...words.slice(1, -1), join(folder, 'results')).status).toBe(0);
  const rowsOf = (...path) => Papa.parse(readFileSync(join(...path), 'utf8').trim(), { header: true }).data;
  const violations = rowsOf(folder, 'results', 'violations.csv');
  expect(new Set(violations.map((row) => `${row.limit} ${row.name}`))).toEqual(new Set(['rating Farncombe - Garholt']));
  expect(violations.map((row) => row.certain)).toContain('true');

  const planted = rowsOf(inputs[0].path, '..', 'planted.csv').filter((row) => row.finding);
  const named = rowsOf(folder, 'results', 'findings.csv').filter((row) => row.tag);
  // A bay is named once, by its P.
  const toName = planted.map((row) => row.subject).filter((tag) => !tag.endsWith('.MVAR'));
  expect(new Set(named.map((row) => row.tag))).toEqual(new Set(toName));
  expect(named.map((row) => row.finding)).toEqual(expect.arrayContaining(['tap', 'impedance', 'mis-scaled']));
});
