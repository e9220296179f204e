// Runs `estimate` on the sample under every current Node, whose V8s differ, and compares the states. Linux only.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const MAJORS = [20, 22, 24, 26];
const METHODS = [
  { method: 'auto', partition: 'whole' },
  { method: 'rbec', partition: 'groups' },
];
const TOLERANCE = 1e-9;

const [cli, library] = [resolve('out/main/cli.js'), pathToFileURL('out/main/index.js')];
const scratch = mkdtempSync(join(tmpdir(), 'gridsieve-nodes-'));
const run = (program, words) =>
  execFileSync(program, words, { cwd: scratch, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 26 });
const nodeOf = (major) => join(scratch, `node_modules/node${major}/bin/node`);

function commandState(major, { method, partition }) {
  const inputs = '--network network.m --measurements scada.csv --meters meters.csv';
  run(nodeOf(major), [cli, ...`estimate ${inputs} --method ${method} --partition ${partition} --out now`.split(' ')]);
  const rows = readFileSync(join(scratch, 'now/state.csv'), 'utf8').trim().split('\n').slice(1);
  return rows.flatMap((row) => row.split(',').slice(2).map(parseFloat));
}

function libraryState(major, settings) {
  const program = `import(${JSON.stringify(library)}).then(async ({ estimate, readNetwork, simulate }) => {
    const study = await simulate(await readNetwork('network.m'), { snapshots: 150 });
    const { vmPu, vaRad } = await estimate(study, ${JSON.stringify({ ...settings, at: 'all' })});
    console.log([...vmPu, ...vaRad].join());
  });`;
  return run(nodeOf(major), ['--eval', program]).split(',').map(parseFloat);
}

/** state.csv has nine digits, and the least difference can turn the last. The library's numbers are not rounded. */
const lastDigit = (value) => 10 ** (Math.floor(Math.log10(Math.abs(value))) - 8);

function compare(title, stateOn, roundingOf) {
  const [first, ...others] = MAJORS.map(stateOn);
  let largest = 0;
  for (const [index, state] of others.entries()) {
    assert.ok(first.length > 0 && state.length === first.length, `${title}: some states are missing.`);
    for (const [at, value] of first.entries()) {
      const gap = Math.abs(state[at] - value);
      assert.ok(
        gap <= TOLERANCE + roundingOf(value),
        `${title}: ${value} is ${state[at]} on Node ${MAJORS[index + 1]}.`,
      );
      largest = Math.max(largest, gap);
    }
  }
  console.log(`${title}: ${first.length} values on Node ${MAJORS.join(', ')} differ by at most ${largest}`);
}

try {
  writeFileSync(join(scratch, 'package.json'), '{}');
  const packages = MAJORS.map((major) => `node${major}@npm:node-linux-${process.arch}@${major}`);
  run('npm', [
    'install',
    '--prefer-offline',
    '--ignore-scripts',
    '--no-bin-links',
    '--no-audit',
    '--no-fund',
    ...packages,
  ]);
  for (const major of MAJORS) assert.match(run(nodeOf(major), ['--version']), new RegExp(`^v${major}\\.`));
  run(process.execPath, [cli, 'simulate', '--faults', '--out', '.']);
  for (const settings of METHODS) {
    compare(`${settings.method}, command`, (major) => commandState(major, settings), lastDigit);
    compare(
      `${settings.method}, library`,
      (major) => libraryState(major, settings),
      () => 0,
    );
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
