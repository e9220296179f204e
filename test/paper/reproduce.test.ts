import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Case } from '../../src-main/paper/bench';
import { resolveSize } from '../../src-main/paper/sizes';
import { generatedText } from '../../src-main/study/simulate';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { gridsieve, scratchFolder } from '../support/cli';

const resultsIn = (folder) => JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8'));

test('all nine studies run on a user’s network, with every value and figure filled', () => {
  const out = scratchFolder();
  const network = join(out, 'mine.m');
  writeFileSync(network, generatedText(generateNetwork(5), 1));
  const { status, stdout } = gridsieve('reproduce', '--network', network, '--repeats', 1, '--out', out);
  expect([status, stdout]).toEqual([0, expect.stringContaining('on one network of your own')]);
  const { studies } = resultsIn(out);
  expect(studies.map(({ number }) => number)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
  for (const { valueHeadings, rows } of studies.flatMap(({ tables }) => tables)) {
    expect(valueHeadings).toContain('RBEC');
    expect(valueHeadings.join()).not.toContain('paper');
    expect(rows.flatMap(({ values }) => values).filter((value) => !(value?.mean > 0))).toEqual([]);
  }
  const html = readFileSync(join(out, 'report.html'), 'utf8');
  expect(html.match(/<svg/g)).toHaveLength(studies.flatMap(({ figures }) => figures).length);
  expect(html).not.toMatch(/<script|src="http/);
});

test('a run resumes with the cells that are missing or damaged, and ends as an unbroken one on other workers', () => {
  const out = scratchFolder();
  const cells = join(out, 'cells');
  gridsieve('reproduce', 'residual', '--workers', 2, '--out', out);
  const unbroken = resultsIn(out);
  const [missing, damaged] = readdirSync(cells).filter((name) => name.startsWith('rbec'));
  rmSync(join(cells, missing));
  writeFileSync(join(cells, damaged), '{"formatVer');
  const { stderr } = gridsieve('reproduce', 1, '--workers', 1, '--out', out);
  expect(stderr).toContain('6 cells, 4 finished already');
  expect(resultsIn(out)).toEqual(unbroken);
  expect(unbroken.studies[0].tables[1].rows[0].labels).toEqual(['generated 30']);
});

test.each([
  ['a generated network', [], 0.0009904011712206881],
  ['a MATPOWER file', ['--network', 'test/paper/fixtures/small.m'], 0.0029158769795496068],
  ['a RAW file', ['--network', 'test/paper/fixtures/full.raw'], 0.002806705684925241],
])('a cell that the first release stored for %s is used, and said to be', (_, words, stateError) => {
  const out = scratchFolder();
  cpSync('test/paper/fixtures/cells', join(out, 'cells'), { recursive: true });
  const { stdout, stderr } = gridsieve('reproduce', 1, ...words, '--methods', 'none', '--repeats', 1, '--out', out);
  expect(stderr).toContain('1 finished already');
  expect(stdout).toContain('An earlier gridsieve ran some of these cells');
  const { valueHeadings, rows } = resultsIn(out).studies[0].tables[1];
  expect(rows[0].values[valueHeadings.indexOf('WLS')].mean).toBe(stateError);
});

test('a divided matrix is labelled so, and what has not been run is said', () => {
  const { stdout } = gridsieve('reproduce', 1, '--max-rows', 40, '--methods', 'rbec', '--out', scratchFolder());
  expect(stdout).toMatch(/generated 30 \(divided in 7, up to 38 × 46\).*Cells not yet run: 4 of 6/s);
});

test('the quick size runs a very large network once, unless repeats are asked for', () => {
  const seedsOf = (meterCount, flags) => {
    const seeds = [];
    const on = { measurements: Array(meterCount).fill({ kind: 'Vm' }) };
    new Case(on, { ...resolveSize(flags), seed: 1 }, (_, { seed }) => void seeds.push(seed)).outcomes('none');
    return seeds;
  };
  expect([seedsOf(12_026, {}), seedsOf(55_404, {}), seedsOf(55_404, { repeats: 2 })]).toEqual([[1, 2], [1], [1, 2]]);
});

test.each([
  [['10'], /10: there is no such study.*residual, detail/],
  [['1', '--cases', 'cases'], /case30\.m: this network of the paper is not there/],
  [['1', '--cases', 'cases', '--network', 'cases/sample.m'], /cannot be used with/],
])('reproduce %j is refused', (words, message) => {
  const { status, stderr } = gridsieve('reproduce', ...words, '--out', scratchFolder());
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
