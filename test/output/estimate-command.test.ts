import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { CLI, gridsieve, scratchFolder } from '../support/cli';
import { background } from '../support/process';

const FIRST_TABLES = ['state.csv', 'cleaned.csv', 'estimated.csv', 'findings.csv'];
const TABLES = [...FIRST_TABLES, 'flows.csv', 'uncertainty.csv', 'violations.csv', 'calibration.csv'];
const PARTIAL = '.gridsieve-partial';
const data = mkdtempSync(join(tmpdir(), 'gridsieve-test-'));
const file = (name) => join(data, name);
const inputs = (scada = file('scada.csv'), meters = file('meters.csv')) => [
  ...['estimate', '--network', file('network.m'), '--measurements', scada, '--meters', meters],
];
/** Five windows. */
const long = (out) => [...inputs(), ...'--method optimal --at all --workers 2 --window 800 --out'.split(' '), out];
const text = (...path) => readFileSync(join(...path), 'utf8');
const rowsOf = (...path) =>
  text(...path)
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));

function expectSameResults(folder) {
  for (const name of TABLES) expect(text(folder, name) === text(file('whole'), name), name).toBe(true);
  const costs = { seconds: 0, sharedMemoryBytes: 0, peakMemoryBytes: 0 };
  const [summary, expected] = [folder, file('whole')].map((path) => ({
    ...JSON.parse(text(path, 'summary.json')),
    ...costs,
  }));
  expect(summary).toEqual(expected);
  expect(existsSync(join(folder, PARTIAL))).toBe(false);
}

const windowsDone = (out) => JSON.parse(text(out, PARTIAL, 'checkpoint.json')).state.windows;

async function interrupted(out, signal) {
  const run = background(process.execPath, [CLI, ...long(out)]);
  await vi.waitFor(() => windowsDone(out), { timeout: 60_000, interval: 1 });
  return run.stop(signal);
}

beforeAll(() => {
  expect(gridsieve('simulate', '--buses', 20, '--snapshots', 4000, '--faults', '--out', data).status).toBe(0);
  expect(gridsieve(...long(file('whole'))).status).toBe(0);
});
afterAll(() => rmSync(data, { recursive: true }));

test('plain WLS writes the readings back less their bias, and a state near the truth', () => {
  const out = scratchFolder();
  const { status, stdout } = gridsieve(
    ...inputs(),
    '--method',
    'none',
    '--at',
    '2026-03-02T01:10',
    '--timezone',
    '+01:00',
    '--out',
    out,
  );
  expect([status, stdout.split('\n')[0]]).toEqual([0, 'Solved 1 of 1 snapshot.']);
  const [scada, cleaned, meters] = [rowsOf(file('scada.csv')), rowsOf(out, 'cleaned.csv'), rowsOf(file('meters.csv'))];
  expect(cleaned[0]).toEqual(scada[0]);
  expect(cleaned[1][0]).toBe('2026-03-02T00:10:00Z');
  for (let column = 1; column < scada[0].length; column++) {
    expect(Number(cleaned[1][column])).toBeCloseTo(scada[11][column] - meters[column][5], 5);
  }
  const truth = rowsOf(file('truth.csv')).filter(([time]) => time === cleaned[1][0]);
  const [header, ...state] = rowsOf(out, 'state.csv');
  expect(header).toEqual(['time', 'bus', 'vm_pu', 'va_deg']);
  expect(state.map((row) => row[1])).toEqual(truth.map((row) => row[1]));
  state.forEach((row, bus) => expect(Math.abs(row[3] - truth[bus][3])).toBeLessThan(1));
  expect(JSON.parse(text(out, 'summary.json'))).toMatchObject({
    formatVersion: 1,
    settings: { method: 'none', at: '2026-03-02T00:10:00Z' },
    verdicts: [{ time: '2026-03-02T00:10:00Z', status: 'solved' }],
  });
});

test('a killed run leaves earlier results whole, and --resume gives the same files', async () => {
  const out = scratchFolder();
  writeFileSync(join(out, 'state.csv'), 'earlier');
  await interrupted(out, 'SIGKILL');
  expect(text(out, 'state.csv')).toBe('earlier');
  // As if the kill had come in the middle of a row.
  writeFileSync(join(out, PARTIAL, 'cleaned.csv'), '2026-03-0', { flag: 'a' });

  const other = gridsieve(...long(out), '--resume', '--partition', 'groups');
  expect([other.status, other.stderr]).toEqual([2, expect.stringMatching(/other settings/)]);
  // A change that only a resumed run keeps shows that the finished windows are not computed again.
  const findings = join(out, PARTIAL, 'findings.csv');
  writeFileSync(findings, text(findings).replace('from', 'FROM'));
  expect(gridsieve(...long(out), '--resume').status).toBe(0);
  expect(text(out, 'findings.csv')).toMatch(/^FROM/);
  writeFileSync(join(out, 'findings.csv'), text(out, 'findings.csv').replace('FROM', 'from'));
  expectSameResults(out);
});

test('a run that the first release began is finished, with the tables that it had', async () => {
  const out = scratchFolder();
  await interrupted(out, 'SIGKILL');
  const { lengths, state } = JSON.parse(text(out, PARTIAL, 'checkpoint.json'));
  const settings = {
    method: 'optimal',
    partition: 'whole',
    window: 800,
    at: 'all',
    badData: 'flag',
    zeroInjection: false,
  };
  const contents = JSON.parse(text(file('whole'), 'summary.json')).inputs.map(({ role, sha256 }) => role + sha256);
  const checkpoint = {
    formatVersion: 1,
    fingerprint: createHash('sha256')
      .update(JSON.stringify(['0.1.0', settings, {}, contents]))
      .digest('hex'),
    lengths: Object.fromEntries([...FIRST_TABLES, 'verdicts.part'].map((name) => [name, lengths[name]])),
    state: { ...state, failedChiSquareAccepted: undefined },
  };
  writeFileSync(join(out, PARTIAL, 'checkpoint.json'), JSON.stringify(checkpoint));
  const { status, stderr } = gridsieve(...long(out), '--resume');
  expect([status, stderr]).toEqual([0, expect.stringMatching(/An earlier gridsieve began the run/)]);
  expect(text(out, 'state.csv') === text(file('whole'), 'state.csv')).toBe(true);
  expect(readdirSync(out).sort()).toEqual([...FIRST_TABLES, 'branches.csv', 'buses.csv', 'summary.json'].sort());
});

test.skipIf(process.platform === 'win32')('Ctrl-C exits 130, and the run resumes (not on Windows)', async () => {
  const out = scratchFolder();
  expect(await interrupted(out, 'SIGINT')).toBe(130);
  expect(readdirSync(out)).toEqual([PARTIAL]);
  expect(gridsieve(...long(out), '--resume').status).toBe(0);
  expectSameResults(out);
});

test.skipIf(process.platform === 'win32')('running out of room loses no finished window (not on Windows)', () => {
  const out = scratchFolder();
  const blocks = Math.round(text(file('whole'), 'cleaned.csv').length / 2 / 1024);
  const limited = ['-c', `ulimit -f ${blocks}; exec "$@"`, 'bash', process.execPath, CLI, ...long(out)];
  const { status, stderr } = spawnSync('bash', limited, { encoding: 'utf8' });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/largest size allowed.*--resume/)]);
  expect(windowsDone(out)).toBe(2);
  expect(gridsieve(...long(out), '--resume').status).toBe(0);
  expectSameResults(out);
});

test('a run that stops while it moves its files into place resumes too', () => {
  const out = scratchFolder();
  mkdirSync(join(out, 'estimated.csv'));
  const { status, stderr } = gridsieve(...long(out));
  expect([status, stderr]).toEqual([2, expect.stringMatching(/a folder stands where.*--resume/)]);
  expect(existsSync(join(out, 'state.csv'))).toBe(false);
  rmSync(join(out, 'estimated.csv'), { recursive: true });
  renameSync(join(out, PARTIAL, 'state.csv'), join(out, 'state.csv'));
  expect(gridsieve(...long(out), '--resume').status).toBe(0);
  expectSameResults(out);
});

test('a second run into the same folder is refused', () => {
  const out = scratchFolder();
  mkdirSync(join(out, PARTIAL));
  writeFileSync(join(out, PARTIAL, 'owner.pid'), String(process.pid));
  expect(gridsieve(...long(out)).stderr).toMatch(/another run \(process \d+\) is writing there/);
  expect(readdirSync(join(out, PARTIAL))).toEqual(['owner.pid']);
});

test.each([
  [['--at', '2026-02-30'], /Give newest, all, or a time/],
  [['--at', '2020-01-01'], /the history starts later/],
  [['--at', '2026-10-25T02:30', '--timezone', 'Europe/Berlin'], /no single time/],
  [['--window', '5', '--ratio', '2'], /cannot be used with/],
  [['--report', 'scada.csv'], /End its name with \.html/],
  [['--out', file('scada.csv')], /a file stands where a folder is needed/],
  [
    ['--measurements', file('whole/cleaned.csv'), '--conflicts', 'first', '--out', file('whole')],
    /would replace this input/,
  ],
])('%j exits 2 and writes nothing', (flags, message) => {
  const out = scratchFolder();
  const { status, stderr } = gridsieve(...inputs(), '--out', out, ...flags);
  expect([status, stderr, readdirSync(out)]).toEqual([2, expect.stringMatching(message), []]);
});

test('output that nobody reads is no error', async () => {
  const child = spawn(process.execPath, [CLI, 'estimate', '--help'], { stdio: ['ignore', 'pipe', 'ignore'] });
  child.stdout.destroy();
  expect(await once(child, 'exit')).toEqual([0, null]);
});
