import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, gridsieve, scratchFolder } from '../support/cli';
import { sharedFile, sharedFolder } from '../support/shared';
import { lines, writeFiles } from './support';

test('the machine’s zone and locale change nothing, and the flags reach the reader', () => {
  const [path] = writeFiles([lines('time;x', '03/02/2026 10:00;1,500')]);
  const flags = ['--date-order', 'dmy', '--decimal', 'comma', '--delimiter', 'semicolon', '--json'];
  const env = { ...process.env, TZ: 'Asia/Tokyo', LC_ALL: 'ar_EG.UTF-8' };
  const firstWith = (...more) => {
    const { stdout } = spawnSync(process.execPath, [CLI, 'inspect', '--measurements', path, ...flags, ...more], {
      env,
    });
    return JSON.parse(stdout).measurements.first;
  };
  expect([firstWith(), firstWith('--timezone', 'Europe/Berlin')]).toEqual([
    '2026-02-03T10:00:00Z',
    '2026-02-03T09:00:00Z',
  ]);
});

test.skipIf(!sharedFolder)('every export gives the state.csv of clean.csv', () => {
  const stateOf = (name, ...flags) => {
    const out = join(scratchFolder(), 'out');
    const inputs = ['--network', sharedFile('networks', 'case14.m'), '--meters', sharedFile('exports', 'meters.csv')];
    const run = gridsieve(
      'estimate',
      ...inputs,
      '--measurements',
      sharedFile('exports', name),
      '--at',
      'all',
      '--out',
      out,
      ...flags,
    );
    expect(run.status, run.stderr).toBe(0);
    return readFileSync(join(out, 'state.csv'), 'utf8');
  };
  const clean = stateOf('clean.csv');
  expect(clean.trim().split('\n')).toHaveLength(1 + 36 * 14);
  expect(stateOf('berlin-dst.csv', '--timezone', 'Europe/Berlin')).toBe(clean);
  for (const name of ['aveva-long.csv', 'pi-datalink.csv', 'proficy.csv', 'wincc.csv'])
    expect(stateOf(name), name).toBe(clean);
});
