import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { type Job as QueuedJob, WaitingError, Worker } from 'bullmq';
import { WorkerPool } from '../pool/pool';
import { carryOut, type Work, type Workplace } from './assignment';
import { briefly, connect, type Connection, redisProblem } from './connection';
import { PREFIX, queueName, VERSION, type WorkKind } from './protocol';
import { signIn, signOut } from './roster';

export interface WorkerOptions {
  url: string;
  name: string;
  threads?: number;
  /** A worker that is silent for this long counts as lost. */
  lostAfterMs: number;
  log: (line: string) => void;
}

/** A job that has seen three workers die is probably what killed them. */
const MOST_TAKEOVERS = 2;

function logOutages({ redis, address }: Connection, log: WorkerOptions['log']): void {
  let isAway = false;
  redis.on('reconnecting', () => {
    if (!isAway) log(`${address.shown} is not answering. Waiting for it.`);
    isAway = true;
  });
  redis.on('ready', () => {
    log(`${address.shown} is back.`);
    isAway = false;
  });
}

async function take(workplace: Workplace, queued: QueuedJob, work: Work, log: WorkerOptions['log']): Promise<void> {
  const startedMs = performance.now();
  log(`${queued.name}: started`);
  if (await carryOut(workplace, queued.id!, work))
    return log(`${queued.name}: done in ${((performance.now() - startedMs) / 1000).toFixed(1)} s`);
  if (!workplace.stopping.aborted) return log(`${queued.name}: no longer wanted`);
  await queued.moveToWait(queued.token);
  log(`${queued.name}: handed back`);
  throw new WaitingError();
}

/** Joins this machine to the cluster. The function that it gives hands back any unfinished job, and leaves. */
export async function startWorker(options: WorkerOptions, works: Record<WorkKind, Work>): Promise<() => Promise<void>> {
  const { name, lostAfterMs, log } = options;
  const connection = await connect(options.url);
  const { redis, address } = connection;
  const pool = new WorkerPool(options.threads);
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const workplace = { redis, pool, name, stopping: stopping.signal };

  let lastComplaint = '';
  const complain = (error: Error): void => {
    const { message } = redisProblem(address, error);
    // An outage has its own line, and a lock is lost whenever a job has passed to another worker.
    const isExpected = redis.status !== 'ready' || /ECONN|EPIPE|closed|lock|Missing key/i.test(message);
    if (!isExpected && message !== lastComplaint) log((lastComplaint = message));
  };

  const id = randomUUID();
  const announce = (): Promise<void> =>
    signIn(redis, id, { name, version: VERSION, threads: pool.workers }, lostAfterMs);
  const beat = (): void => void (redis.status === 'ready' && announce().catch(complain));
  const heart = setInterval(beat, Math.min(lostAfterMs / 3, 10_000));
  redis.on('ready', beat);
  logOutages(connection, log);

  const listeners = (['window', 'cell'] as const).map((kind) =>
    new Worker(queueName(kind), (queued) => take(workplace, queued, works[kind], log), {
      connection: redis,
      prefix: PREFIX,
      concurrency: kind === 'cell' ? pool.workers : 1,
      lockDuration: lostAfterMs,
      stalledInterval: lostAfterMs / 2,
      maxStalledCount: MOST_TAKEOVERS,
    })
      .on('error', complain)
      .on('failed', (queued, error) => log(`${queued?.name}: failed (${error.message})`)),
  );

  const leave = async (): Promise<void> => {
    clearInterval(heart);
    const closing = redis.status === 'ready' ? listeners.map((listener) => listener.close()) : [];
    stopping.abort();
    await briefly(connection, () => Promise.all([signOut(redis, id), ...closing]));
    for (const listener of listeners) void listener.close(true);
    redis.disconnect();
    await pool.close();
  };
  try {
    await Promise.all(listeners.map((listener) => listener.waitUntilReady()));
    await announce();
  } catch (error) {
    await leave();
    throw redisProblem(address, error);
  }
  log(`${name} (gridsieve ${VERSION}, --workers ${pool.workers}) is waiting for work at ${address.shown}.`);
  return leave;
}
