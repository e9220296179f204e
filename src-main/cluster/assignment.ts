import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { InputError } from '../../src-workers/errors';
import type { Job, WorkerPool } from '../pool/pool';
import type { ProgressEvent } from '../pool/progress';
import { load, store, wrap } from './parcel';
import { DATA_LIFE_MS, keysOf, type Outcome, POLL_MS, type Report } from './protocol';

/** Does one job. `deliver` stores its output, whose arrays may be reused as soon as that has resolved. */
export type Work<Input = never, Output = unknown> = (
  job: Job,
  input: Input,
  deliver: (output: Output) => Promise<void>,
) => Promise<void>;

/** A worker thought lost may finish beside its successor. The first output stands, and only while the run wants one. */
const HAND_IN = `
  if redis.call('exists', KEYS[1], KEYS[2]) == 2 then redis.call('renamenx', KEYS[2], KEYS[3]) end`;

export interface Workplace {
  redis: Redis;
  pool: WorkerPool;
  name: string;
  stopping: AbortSignal;
}

/**
 * Carries out the job `jobId` from its input in Redis to its output there. A run withdraws a job by deleting its input.
 * Gives false when the job was withdrawn or the worker is stopping.
 */
export async function carryOut(
  { redis, pool, name, stopping }: Workplace,
  jobId: string,
  work: Work,
): Promise<boolean> {
  const keys = keysOf(jobId);
  const draftKey = `${keys.output}:${randomUUID()}`;
  const abandoned = new AbortController();
  const { signal } = abandoned;
  const abandon = (): void => abandoned.abort();
  const reports: Report[] = [{ type: 'taken', worker: name }];
  const events: ProgressEvent[] = [];

  const checkIn = async (): Promise<void> => {
    const fresh = reports.splice(0).map((report) => JSON.stringify(report));
    const pushing = fresh.length > 0 ? [redis.rpush(keys.reports, ...fresh)] : [];
    const [wanted] = await Promise.all([
      redis.exists(keys.input),
      ...pushing,
      redis.pexpire(keys.reports, DATA_LIFE_MS),
    ]);
    if (!wanted) abandon();
  };
  const handIn = async (outcome: Outcome<unknown>): Promise<void> => {
    await checkIn();
    await store(redis, draftKey, wrap(outcome), signal);
    await redis.eval(HAND_IN, 3, keys.input, draftKey, keys.output);
  };
  const onProgress = (event: ProgressEvent): void => {
    if (event.type === 'task' || event.type === 'stage') reports.push(event);
    if (event.type === 'solved' || event.type === 'warning') events.push(event);
  };

  // Progress is not worth failing for: a Redis that refuses it will refuse the output too.
  const ticker = setInterval(() => redis.status === 'ready' && void checkIn().catch(() => {}), POLL_MS);
  stopping.addEventListener('abort', abandon);
  try {
    await checkIn();
    const input = await load(redis, keys.input);
    if (input === undefined || signal.aborted || stopping.aborted) return false;
    await pool.withJob({ signal, onProgress }, (job) =>
      work(job, input as never, (output) => handIn({ outcome: 'done', output, events })),
    );
    return true;
  } catch (error) {
    if (signal.aborted) return false;
    if (!(error instanceof InputError)) throw error;
    await handIn({ outcome: 'bad-input', place: error.place, problem: error.problem, remedy: error.remedy });
    return true;
  } finally {
    clearInterval(ticker);
    stopping.removeEventListener('abort', abandon);
    const wanted = await redis.exists(keys.input);
    await redis.unlink(draftKey, ...(wanted ? [] : [keys.reports]));
  }
}
