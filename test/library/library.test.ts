import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../src-main/index';
import { gridsieve, scratchFolder } from '../support/cli';
import { meanError } from '../support/simulated';

const { CancelledError, compare, estimate, InputError, inspect, powerFlow, readNetwork, simulate } = library;
const network = await readNetwork('cases/sample.m');
const study = await simulate(network, { snapshots: 120, seed: 4 });

test('the exports are the promised ones', () => {
  const promised = 'CancelledError InputError compare estimate inspect powerFlow readNetwork simulate';
  expect(Object.keys(library).sort().join(' ')).toBe(promised);
});

test('arrays give what the command gives from files, and are left unchanged', async () => {
  const folder = scratchFolder();
  gridsieve('simulate', '--snapshots', 120, '--seed', 4, '--out', folder);
  const files = [
    '--network',
    'cases/sample.m',
    '--measurements',
    join(folder, 'scada.csv'),
    '--meters',
    join(folder, 'meters.csv'),
  ];
  gridsieve('estimate', ...files, '--method', 'optimal', '--at', 'all', '--out', folder);
  const cells = (name) =>
    readFileSync(join(folder, name), 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(',').slice(1).map(Number));

  const before = structuredClone(study);
  const result = await estimate(study, { method: 'optimal', at: 'all' });
  expect(
    meanError(
      result.vmPu,
      cells('state.csv').map((row) => row[1]),
    ),
  ).toBeLessThan(1e-6);
  expect(meanError(result.cleaned, cells('cleaned.csv').flat())).toBeLessThan(1e-4);
  expect(meanError(result.estimated, cells('estimated.csv').flat())).toBeLessThan(1e-4);
  expect(study).toEqual(before);
});

test('compare ranks cleaning above plain WLS', async () => {
  const { rows } = await compare(study, { methods: ['optimal'], truth: study.truth });
  expect(rows.map(({ label }) => label)).toEqual(['optimal, whole', 'optimal, divided', 'plain WLS']);
});

test('a power flow meets the loads, and its losses are what the buses inject', () => {
  const { converged, buses, branches } = powerFlow(network);
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const load = network.buses.findIndex(({ type, loadQPu }) => type === 'pq' && loadQPu > 0);
  expect(converged).toBe(true);
  expect(buses[load].qPu).toBeCloseTo(-network.buses[load].loadQPu, 8);
  expect(sum(buses.map(({ pPu }) => pPu))).toBeCloseTo(sum(branches.map(({ pFromPu, pToPu }) => pFromPu + pToPu)), 8);
});

test('inspect counts missing readings and names unknown tags', () => {
  const found = inspect({ ...study, tags: study.tags.with(0, 'AMBIENT'), readings: study.readings.with(1, NaN) });
  expect(found).toMatchObject({ meters: study.tags.length - 1, snapshots: 120, missing: 1 });
  expect(found.warnings.join()).toMatch(/AMBIENT/);
});

test.each([
  [{ readings: [1, 2] }, /readings: 2 values are not 120 snapshots/],
  [{ readings: [...study.readings].with(7, null) }, /readings\[7\].*Use NaN/],
  [{ timesMs: study.timesMs.toReversed() }, /timesMs\[1\]/],
  [{ tags: study.tags.with(1, study.tags[0]) }, /twice/],
  [{ meters: [{ tag: study.tags[0], sigma: 0 }] }, /sigma is 0/],
  [
    { network: { ...network, branches: [{ ...network.branches[0], toBus: 500 }] } },
    /branches\[0\]: there is no bus at index 500/,
  ],
])('bad study %# is refused with its place', async (change, message) => {
  const refusal = estimate({ ...study, ...change });
  await expect(refusal).rejects.toThrow(InputError);
  await expect(refusal).rejects.toThrow(message);
});

test('a call can be cancelled from its progress', async () => {
  const abort = new AbortController();
  const run = estimate(study, { at: 'all', signal: abort.signal, onProgress: () => abort.abort() });
  await expect(run).rejects.toThrow(CancelledError);
});

test("the manual's example runs against the build, and the program ends by itself", () => {
  const [, example] = readFileSync('docs/library.md', 'utf8').match(/```js\n(.*?)```/s);
  const options = { input: example, encoding: 'utf8', timeout: 100_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], options);
  expect([status, stderr, stdout]).toEqual([0, '', expect.stringMatching(/^solved (0\.9|1\.0)\d+\n.*Cleaning helps/s)]);
});
