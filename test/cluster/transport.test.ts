// The cluster's own machinery, with toy work whose timing the tests control.
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { Redis } from 'ioredis';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { signIn } from '../../src-main/cluster/roster';
import { Sender } from '../../src-main/cluster/sender';
import { startWorker } from '../../src-main/cluster/worker';
import { CancelledError, InputError } from '../../src-workers/errors';
import { certificate, hasOpenssl, hasRedis, startRedis } from './redis';

afterEach(() => vi.unstubAllEnvs());

const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });
const echo = (_job, input, deliver) => deliver(input);

async function endless(job) {
  job.emit({ type: 'stage', stage: 'clean', state: 'started' });
  job.emit({ type: 'task', id: 1, label: 'Pf', lane: 'worker 1', state: 'running', fraction: 0 });
  job.emit({ type: 'solved', timesMs: [0], iterations: [3], failed: 0 });
  for (;;) await sleep(10).then(job.checkpoint);
}

async function worker(url, work = echo, name = 'north') {
  const lines = [];
  const options = { url, name, threads: 1, lostAfterMs: 30_000, log: (line) => lines.push(line) };
  const leave = await startWorker(options, { window: work, cell: work });
  onTestFinished(leave);
  return { leave, lines };
}

async function run(url, patience = { startMs: 0, outageMs: 60_000 }) {
  const [events, cancel] = [[], new AbortController()];
  const job = { emit: (event) => events.push(event), checkpoint: () => cancel.signal.throwIfAborted() };
  const sender = await Sender.open(url, job, patience);
  onTestFinished(() => sender.close());
  return {
    events,
    send: (input) => sender.send('window', 'window 1', input),
    cancel: () => cancel.abort(new CancelledError()),
    isUnderWay: () => eventually(() => expect(events.map(({ type }) => type)).toContain('task')),
    warnings: () => events.flatMap(({ message }) => message ?? []),
  };
}

describe.skipIf(!hasRedis)('with redis-server installed', () => {
  test('arrays larger than Redis takes in one value arrive bit for bit, and nothing is left behind', async () => {
    const redis = await startRedis({ flags: ['--proto-max-bulk-len', '5mb', '--client-query-buffer-limit', '6mb'] });
    await worker(redis.url);
    const readings = new Float64Array(new SharedArrayBuffer(24e6), 64).map((_, index) => Math.sin(index));
    const rest = {
      odd: [NaN, -Infinity, -0, null, 'NaN'],
      none: new Int32Array(0),
      part: Uint8Array.of(1, 2, 3).subarray(1),
    };
    const { readings: returned, ...returnedRest } = await (await run(redis.url)).send({ readings, ...rest });
    expect(Buffer.from(returned.buffer).equals(Buffer.from(readings.buffer))).toBe(true);
    expect(returnedRest).toEqual(rest);
    expect(await redis.leftovers()).toEqual([]);
  });

  test('no more jobs are in Redis than the workers can use, and two', async () => {
    const redis = await startRedis();
    const stored = [];
    await worker(redis.url, async (_job, input, deliver) => {
      stored.push((await redis.ask('keys', '*:input')).length);
      await deliver(input * 2);
    });
    const inputs = [1, 2, 3, 4, 5, 6, 7, 8];
    expect(await Promise.all(inputs.map((await run(redis.url)).send))).toEqual(inputs.map((input) => input * 2));
    expect(Math.max(...stored)).toBe(3);
  });

  test('BullMQ retries a fault, and bad input comes back as itself at once', async () => {
    const redis = await startRedis();
    const work = vi.fn(echo).mockRejectedValueOnce(new Error('a passing fault'));
    await worker(redis.url, work);
    const { send } = await run(redis.url);
    expect(await send('again')).toBe('again');
    const bad = new InputError('Pf_1', 'it has no reading', 'Leave it out.');
    work.mockClear().mockRejectedValue(bad);
    await expect(send(1)).rejects.toEqual(bad);
    expect(work).toHaveBeenCalledTimes(1);
    work.mockClear().mockRejectedValue(new Error('a lasting fault'));
    await expect(send(2)).rejects.toThrow('window 1 failed on the cluster: a lasting fault');
    expect([work.mock.calls.length, await redis.leftovers()]).toEqual([3, []]);
  });

  test('cancelling stops the worker and removes the data, which would otherwise expire', async () => {
    const redis = await startRedis();
    const { lines } = await worker(redis.url, endless);
    const { send, cancel, isUnderWay } = await run(redis.url);
    const sent = Promise.allSettled([1, 2, 3, 4, 5].map(send));
    await isUnderWay();
    for (const key of await redis.ask('keys', 'gridsieve:data:*'))
      expect(await redis.ask('pttl', key)).toBeGreaterThan(0);
    cancel();
    expect((await sent).map(({ reason }) => reason.name)).toEqual(Array(5).fill('CancelledError'));
    await eventually(() => expect(lines).toContain('window 1: no longer wanted'));
    await eventually(async () => expect(await redis.leftovers()).toEqual([]));
  });

  test('a worker that is stopped hands its job on, and its progress is closed and not counted', async () => {
    const redis = await startRedis();
    const first = await worker(redis.url, endless);
    const { send, events, isUnderWay, warnings } = await run(redis.url);
    const sent = send('handed on');
    await isUnderWay();
    await worker(redis.url, echo, 'south');
    await first.leave();
    expect([await sent, first.lines.at(-1)]).toEqual(['handed on', 'window 1: handed back']);
    expect(warnings()).toEqual(['north did not finish window 1, so south starts it again.']);
    expect(
      events.filter(({ type }) => type !== 'warning').map(({ state, stage, lane }) => `${stage ?? lane} ${state}`),
    ).toEqual(['clean started', 'north worker 1 running', 'clean finished', 'north worker 1 finished']);
  });

  test('no worker, and workers of another version, are each named', async () => {
    const redis = await startRedis();
    await expect(run(redis.url)).rejects.toThrow(
      `no worker is connected. Run \`gridsieve worker --redis ${redis.url}\``,
    );
    const client = new Redis(redis.url);
    await signIn(client, 'old', { name: 'south', version: '0.0.1', threads: 4 }, 60_000);
    await signIn(client, 'dead', { name: 'west', version: '0.0.2', threads: 4 }, -1);
    client.disconnect();
    await expect(run(redis.url)).rejects.toThrow(
      /no worker runs this version, .* \(south runs 0\.0\.1\)\. Install the same/,
    );
    await worker(redis.url);
    expect((await run(redis.url)).warnings()).toEqual([expect.stringMatching(/get no work: south runs 0\.0\.1\.$/)]);
  });

  test.each([
    ['Redis', (redis) => redis.kill(), /Redis has not answered for 0\.3 s/],
    ['the last worker', (_redis, { leave }) => leave(), /no worker has been connected for 0\.3 s/],
  ])('a run waits for %s only so long', async (_what, remove, message) => {
    const redis = await startRedis();
    const only = await worker(redis.url, endless);
    const { send, isUnderWay, warnings } = await run(redis.url, { startMs: 0, outageMs: 300 });
    const sent = send(1).catch((error) => error);
    await isUnderWay();
    await remove(redis, only);
    expect((await sent).message).toMatch(message);
    expect(warnings()).toEqual([expect.stringContaining('The run waits up to 0.3 s.')]);
  });

  test('a Redis that is full, or has no such database, says so', async () => {
    const redis = await startRedis({ flags: ['--maxmemory', '12mb'] });
    await worker(redis.url, (_job, bytes, deliver) => deliver(new Uint8Array(bytes)));
    const { send } = await run(redis.url);
    await expect(send(new Uint8Array(30e6))).rejects.toThrow(/Redis is out of memory.*Raise its maxmemory/);
    await expect(send(30e6)).rejects.toThrow(/Redis is out of memory/);
    expect(await redis.leftovers()).toEqual([]);
    await expect(run(`${redis.url}/99`)).rejects.toThrow('Redis has no such database');
  });

  test('a user limited to gridsieve’s keys works, and a wrong password is not repeated', async () => {
    const user = ['--user', 'grid', 'on', '>se/cret', '~gridsieve:*', '+@all', '-@admin'];
    const redis = await startRedis({ flags: ['--requirepass', 'another', ...user] });
    const as = (credentials) => redis.url.replace('//', `//${credentials}@`);
    await expect(run(redis.url)).rejects.toThrow('Redis wants a password');
    const refusal = await run(as('grid:mistyped')).catch((error) => error);
    expect(refusal.message).toContain(`${redis.url}: Redis refused the user or the password`);
    expect(inspect(refusal, { depth: 9 })).not.toContain('mistyped');
    const { lines } = await worker(as('grid:se%2Fcret'));
    expect(await (await run(as('grid:se%2Fcret'))).send('through')).toBe('through');
    expect(lines.join()).not.toContain('cret');
  });

  test.skipIf(!hasOpenssl)('and openssl: TLS checks the server’s certificate, and shows the client’s', async () => {
    const tls = certificate();
    const redis = await startRedis({ tls });
    const url = `rediss://127.0.0.1:${redis.port}`;
    await expect(run(redis.url)).rejects.toThrow('whether it takes rediss://');
    await expect(run(url)).rejects.toThrow('its TLS certificate is not trusted');
    vi.stubEnv('GRIDSIEVE_REDIS_CA', `${tls.cert}.missing`);
    await expect(run(url)).rejects.toThrow(/^GRIDSIEVE_REDIS_CA: .* cannot be read/);
    vi.stubEnv('GRIDSIEVE_REDIS_CA', tls.cert);
    await expect(run(url)).rejects.toThrow('GRIDSIEVE_REDIS_CERT');
    vi.stubEnv('GRIDSIEVE_REDIS_CERT', tls.cert).stubEnv('GRIDSIEVE_REDIS_KEY', tls.key);
    await worker(url);
    expect(await (await run(url)).send('sealed')).toBe('sealed');
  });
});
