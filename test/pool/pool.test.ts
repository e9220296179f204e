import { expect, test } from 'vitest';
import { WorkerLostError } from '../../src-main/pool/pool';
import { CancelledError } from '../../src-workers/errors';
import { allocate, peakBytes } from '../../src-workers/shared/arena';
import { poolForTests, studied } from '../support/pool';
import { simulated } from '../support/simulated';

const [pool, solo] = [poolForTests(), poolForTests(1)];
const { inputs } = simulated(100, { snapshots: 1150 });
const slow = { method: 'rbec', at: 'all' };
const solvesAgain = async () => (await studied(pool, inputs, { method: 'optimal' })).verdicts[0].status === 'solved';

/** Calls `act` once, when the whole matrix is being cleaned, and collects the events. */
function during(act) {
  const events = [];
  const cleaning = (event) => event.type === 'task' && event.label === 'whole';
  const onProgress = (event) => {
    if (cleaning(event) && !events.some(cleaning)) act();
    events.push(event);
  };
  return { events, onProgress };
}

test('a run reports its stages and groups, largest first, and progress that only grows', async () => {
  const { events, onProgress } = during(() => {});
  await studied(solo, inputs, { method: 'rbec', partition: 'groups' }, { onProgress });
  const of = (type) => events.filter((event) => event.type === type);
  expect(of('stage').flatMap(({ stage, state }) => (state === 'finished' ? stage : []))).toEqual([
    'read',
    'clean',
    'solve',
    'write',
  ]);
  const groups = [...new Set(of('task').map(({ label }) => label))].filter((label) => /^[PQV][tfbm]$/.test(label));
  expect(groups).toEqual(['Pt', 'Pf', 'Qt', 'Qf', 'Pb', 'Qb', 'Vm']);
  const fractions = of('overall').map(({ fraction }) => Number(fraction.toFixed(9)));
  expect(fractions).toEqual(fractions.toSorted((one, other) => one - other));
  expect(fractions.at(-1)).toBe(1);
});

test('a cancelled run stops inside its matrix, keeps its threads, and the pool runs again', async () => {
  const threads = pool.piscina.threads.map(({ threadId }) => threadId);
  const abort = new AbortController();
  const { events, onProgress } = during(() => abort.abort());
  await expect(studied(pool, inputs, slow, { signal: abort.signal, onProgress })).rejects.toThrow(CancelledError);
  const running = events.filter(({ label, state }) => label === 'whole' && state === 'running');
  expect(running.at(-1).fraction).toBeLessThan(0.5);
  expect(pool.piscina.threads.map(({ threadId }) => threadId)).toEqual(threads);
  expect(await solvesAgain()).toBe(true);
});

test.each([0, 1])('killing worker %i mid-matrix ends the run with a reason, and the pool recovers', async (victim) => {
  let killed = false;
  const busy = new Set();
  const onProgress = ({ type, label }) => {
    if (type === 'task' && (label === 'whole' || label === 'helping')) busy.add(label);
    if (busy.size < 2 || killed) return;
    killed = true;
    void pool.piscina.threads[victim].terminate();
  };
  await expect(studied(pool, inputs, slow, { onProgress })).rejects.toThrow(WorkerLostError);
  expect(await solvesAgain()).toBe(true);
});

test('tasks start in the order of the calls', async () => {
  const started = [];
  const onProgress = ({ label, state }) => state === 'finished' && started.push(label);
  const labels = [...'abcdefghijkl'];
  const work = (job) =>
    Promise.all(labels.map((label) => job.run('generateNetwork', { busCount: 10, seed: 1 }, label)));
  await solo.withJob({ onProgress }, work);
  expect(started).toEqual(labels);
});

test('several runs can share the pool', async () => {
  const small = simulated(14, { snapshots: 150 }).inputs;
  const settings = { method: 'rbec', partition: 'groups' };
  const [first, ...others] = await Promise.all(Array.from({ length: 8 }, () => studied(pool, small, settings)));
  for (const other of others) expect(other.vmPu).toEqual(first.vmPu);
});

test('an arena serves run after run, empty, even after one that failed', async () => {
  let first;
  const failing = solo.withJob({}, async (job) => {
    allocate((first = job.takeArena()), Float64Array, 1e5).fill(1);
    throw new Error('failed');
  });
  await expect(failing).rejects.toThrow('failed');
  await solo.withJob({}, async (job) => {
    const arena = job.takeArena();
    expect(arena).toBe(first);
    expect(allocate(arena, Float64Array, 10)[9]).toBe(0);
    expect(peakBytes(arena)).toBeLessThan(1e5);
    expect(job.takeArena()).not.toBe(arena);
    job.returnArena(arena);
    expect(job.takeArena()).toBe(arena);
  });
});
