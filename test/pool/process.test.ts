import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/cli';

const BUILT = resolve('out/main');
const POOL = join(
  BUILT,
  readdirSync(BUILT).find((name) =>
    /class WorkerPool|WorkerPool = class/.test(readFileSync(join(BUILT, name), 'utf8')),
  ),
);
const child = (name) => resolve('test/pool/children', name);
const node = (words, env = {}) =>
  spawnSync(process.execPath, words, { encoding: 'utf8', env: { ...process.env, ...env } });

test('a pool that is closed at any moment of its start ends no thread that is still loading', () => {
  const { status, stdout, stderr } = node([child('closing-sweep.mjs'), POOL, '2', '8']);
  expect([status, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout)).toEqual({ ended: 18, endedWhileLoading: 0 });
});

test('a program that never closes its pool ends by itself, but not before the threads have loaded', () => {
  const program = `import(${JSON.stringify(pathToFileURL(POOL))}).then((exported) => {
    const pool = new (Object.values(exported).find(({ name }) => name === 'WorkerPool'))(2);
    const heard = new Set();
    for (const thread of pool.piscina.threads) thread.on('message', () => heard.add(thread)).unref();
    process.on('exit', () => console.log(heard.size));
  });`;
  expect(node(['--eval', program])).toMatchObject({ status: 0, stdout: '2\n' });
});

test('a run, a comparison and a second run on 64 workers make at most 100 WebAssembly memories', () => {
  const MEMORY_LOG = join(scratchFolder(), 'memories');
  const words = ['--require', child('count-memories.cjs'), child('three-runs.mjs'), join(BUILT, 'index.js')];
  const { status, stdout, stderr } = node(words, { MEMORY_LOG });
  expect([status, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout)).toEqual({ compared: expect.toSatisfy((rows) => rows > 7), same: true });
  const threadIds = readFileSync(MEMORY_LOG, 'utf8').trim().split('\n');
  const ofWorkers = threadIds.filter((id) => id !== '0');
  // However many of the 64 happened to get work, none made a second one.
  expect(ofWorkers.length).toBeGreaterThan(1);
  expect(ofWorkers).toEqual([...new Set(ofWorkers)]);
  // The main thread has its kernels' memory and the arenas, which serve run after run.
  expect(threadIds.length - ofWorkers.length).toBeLessThanOrEqual(3);
});
