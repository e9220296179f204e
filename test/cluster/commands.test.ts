// The built command, with real worker processes.
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { CLI, gridsieve, scratchFolder } from '../support/cli';
import { background } from '../support/process';
import { hasRedis, startRedis } from './redis';

const TABLES = ['state.csv', 'cleaned.csv', 'estimated.csv', 'findings.csv'];
const command = (...words) => background(process.execPath, [CLI, ...words]);
const read = (folder, name) => readFileSync(join(folder, name), 'utf8');

function twoWorkers(url) {
  const workers = ['north', 'south'].map((name, index) =>
    command('worker', '--redis', url, '--name', name, '--workers', index + 1, '--lost-after', 3),
  );
  return Promise.all(workers.map((worker) => worker.prints(/waiting for work/).then(() => worker)));
}

describe.skipIf(!hasRedis)('with redis-server installed, two worker processes give the local result', () => {
  let day, study;

  beforeAll(() => {
    day = mkdtempSync(join(tmpdir(), 'gridsieve-test-'));
    expect(gridsieve('simulate', '--buses', 20, '--snapshots', 360, '--faults', '--out', day).status).toBe(0);
    const [network, scada, meters] = ['network.m', 'scada.csv', 'meters.csv'].map((name) => join(day, name));
    study = [
      'estimate',
      '--network',
      network,
      '--measurements',
      scada,
      '--meters',
      meters,
      '--at',
      'all',
      '--window',
      120,
    ];
    expect(gridsieve(...study, '--out', join(day, 'local')).status).toBe(0);
    return () => rmSync(day, { recursive: true });
  });

  function estimate(url) {
    const out = scratchFolder();
    const run = command(...study, '--redis', url, '--out', out);
    const matchesLocal = async () => {
      expect(await run.ended, run.stderr).toBe(0);
      for (const name of TABLES) expect(read(out, name) === read(join(day, 'local'), name), name).toBe(true);
    };
    return { run, out, matchesLocal };
  }

  /** Stops the worker's process at a moment when Redis has a job down as its own. */
  const freezeMidJob = (redis, worker, name) =>
    vi.waitFor(
      async () => {
        worker.signal('SIGSTOP');
        for (const key of await redis.ask('keys', '*:reports')) {
          const isUnfinished = !(await redis.ask('exists', key.replace(/reports$/, 'output')));
          const reports = (await redis.ask('lrange', key, 0, -1)).join();
          if (isUnfinished && reports.includes(name) && !reports.includes('"solve","state":"finished"')) return;
        }
        worker.signal('SIGCONT');
        throw new Error(`${name} has no job.`);
      },
      { timeout: 60_000, interval: 30 },
    );

  test('byte for byte, behind a password that reaches no log and no file', async () => {
    const redis = await startRedis({ flags: ['--requirepass', 'open-sesame'] });
    const url = redis.url.replace('//', '//:open-sesame@');
    const workers = await twoWorkers(url);
    const { run, out, matchesLocal } = estimate(url);
    await matchesLocal();
    for (const worker of workers)
      expect([await worker.stop(), worker.stderr]).toEqual([0, expect.stringContaining(': done in')]);
    const written = [run, ...workers].flatMap(({ stdout, stderr }) => [stdout, stderr]);
    expect([...written, ...readdirSync(out).map((name) => read(out, name))].join().includes('sesame')).toBe(false);
  });

  test('when one is killed in the middle of a job', async () => {
    const redis = await startRedis();
    const [north] = await twoWorkers(redis.url);
    const { run, matchesLocal } = estimate(redis.url);
    await freezeMidJob(redis, north, 'north');
    await north.stop('SIGKILL');
    await matchesLocal();
    expect(run.stderr).toMatch(/north did not finish the window from \S+, so south starts it again/);
    expect(await redis.leftovers()).toEqual([]);
  });

  test.each([
    ['with nothing saved', []],
    ['from its append-only file', ['--appendonly', 'yes']],
  ])('when Redis restarts %s', async (_how, flags) => {
    const redis = await startRedis({ flags });
    const [north] = await twoWorkers(redis.url);
    const { run, matchesLocal } = estimate(redis.url);
    await freezeMidJob(redis, north, 'north');
    await redis.kill();
    north.signal('SIGCONT');
    await run.prints(/is not answering\. The run waits/);
    await redis.start();
    await matchesLocal();
    await north.prints(/is back/);
  });

  test('for the cells of reproduce', async () => {
    const redis = await startRedis();
    const workers = await twoWorkers(redis.url);
    const [local, remote] = [scratchFolder(), scratchFolder()];
    const words = ['reproduce', 'noise', '--network', join(day, 'network.m'), '--repeats', 1, '--methods', 'rbec'];
    const runs = [command(...words, '--out', local), command(...words, '--out', remote, '--redis', redis.url)];
    for (const run of runs) expect(await run.ended, run.stderr).toBe(0);
    expect(read(remote, 'results.csv')).toBe(read(local, 'results.csv'));
    const done = workers.flatMap(({ stderr }) => stderr.match(/a cell of .*: done/g) ?? []);
    expect([done.length > 1, done.length]).toEqual([true, readdirSync(join(local, 'cells')).length]);
  });

  test('and a Redis that is down gets a clear message from the run and from a worker', async () => {
    const redis = await startRedis();
    await redis.kill();
    for (const ending of [estimate(redis.url).run, command('worker', '--redis', redis.url)]) {
      expect(await ending.ended).toBe(2);
      expect(ending.stderr).toContain(`gridsieve: ${redis.url}: Redis cannot be reached`);
    }
  });
});
