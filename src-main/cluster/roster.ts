import type { Redis } from 'ioredis';
import { DATA_LIFE_MS, PREFIX } from './protocol';

// Every version reads this key, to name the workers of the others. Its form must never change.
const ROSTER = `${PREFIX}:workers`;

export interface RemoteWorker {
  name: string;
  version: string;
  threads: number;
}

type Entry = RemoteWorker & { untilMs: number };

/** The machines' own clocks may disagree. */
async function redisTimeMs(redis: Redis): Promise<number> {
  const [seconds, microseconds] = await redis.time();
  return Number(seconds) * 1000 + Number(microseconds) / 1000;
}

export async function signIn(redis: Redis, id: string, worker: RemoteWorker, lifeMs: number): Promise<void> {
  const entry: Entry = { ...worker, untilMs: (await redisTimeMs(redis)) + lifeMs };
  await Promise.all([redis.hset(ROSTER, id, JSON.stringify(entry)), redis.pexpire(ROSTER, DATA_LIFE_MS)]);
}

export async function signOut(redis: Redis, id: string): Promise<void> {
  await redis.hdel(ROSTER, id);
}

export async function liveWorkers(redis: Redis): Promise<RemoteWorker[]> {
  const [nowMs, entries] = await Promise.all([redisTimeMs(redis), redis.hgetall(ROSTER)]);
  const live: RemoteWorker[] = [];
  for (const [id, text] of Object.entries(entries)) {
    const { untilMs, ...worker } = JSON.parse(text) as Entry;
    if (untilMs > nowMs) live.push(worker);
    else await signOut(redis, id);
  }
  return live;
}
