import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { CancelledError, InputError } from '../../src-workers/errors';
import type { Job } from '../pool/pool';
import { briefly, connect, type Connection, redisProblem } from './connection';
import { load, type Parcel, store, wrap } from './parcel';
import { DATA_LIFE_MS, keysOf, type Outcome, POLL_MS, PREFIX, queueName, type Report, type WorkKind } from './protocol';
import { Relay } from './relay';
import { type Patience, Watch } from './watch';

const PATIENCE: Patience = { startMs: 5000, outageMs: 5 * 60_000 };
/** BullMQ retries a job that fails. One that Redis has forgotten can only be sent again from here. */
const MOST_SENDINGS = 5;
/** Jobs that wait in Redis, so that a worker that finishes finds the next at once. */
const SPARE_JOBS = 2;

const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 500 },
  removeOnComplete: true,
  removeOnFail: { age: DATA_LIFE_MS / 1000 },
};

/** One run's end of the cluster. */
export class Sender {
  private readonly queues: Partial<Record<WorkKind, Queue>> = {};
  private readonly inFlight = new Set<Promise<unknown>>();
  private readonly waitingTurns: { kind: WorkKind; begin: () => void }[] = [];
  private turnsTaken = 0;

  private constructor(
    private readonly connection: Connection,
    private readonly job: Job,
    private readonly watch: Watch,
  ) {}

  /** Resolves once a worker of this version is there. */
  static async open(url: string, job: Job, patience = PATIENCE): Promise<Sender> {
    const connection = await connect(url);
    const sender = new Sender(connection, job, new Watch(connection, job, patience));
    try {
      await sender.watch.firstWorkers();
    } catch (error) {
      await sender.close();
      throw error;
    }
    return sender;
  }

  /** The most jobs that are in Redis at once. A window takes a whole machine, and a cell one of its threads. */
  capacity(kind: WorkKind): number {
    return this.watch.workers.reduce((sum, { threads }) => sum + (kind === 'cell' ? threads : 1), SPARE_JOBS);
  }

  /** Has a worker do one job. The arrays in `input` must stay as they are until it settles. */
  send<Output>(kind: WorkKind, label: string, input: unknown): Promise<Output> {
    const sending = this.inTurn(kind, () => this.complete<Output>(kind, label, wrap(input)));
    const forget = (): boolean => this.inFlight.delete(sending);
    this.inFlight.add(sending);
    sending.then(forget, forget);
    return sending;
  }

  /** Withdraws every unfinished job, which stops the workers that are on them. */
  async close(): Promise<void> {
    this.watch.stop(new CancelledError());
    await Promise.allSettled(this.inFlight);
    await briefly(this.connection, () => Promise.all(Object.values(this.queues).map((queue) => queue.close())));
    this.connection.redis.disconnect();
  }

  private async inTurn<Result>(kind: WorkKind, work: () => Promise<Result>): Promise<Result> {
    const admit = (): void => {
      while (this.waitingTurns.length > 0 && this.turnsTaken < this.capacity(this.waitingTurns[0].kind)) {
        this.turnsTaken++;
        this.waitingTurns.shift()?.begin();
      }
    };
    const turn = new Promise<void>((begin) => this.waitingTurns.push({ kind, begin }));
    admit();
    await this.watch.guard(turn);
    try {
      return await work();
    } finally {
      this.turnsTaken--;
      admit();
    }
  }

  private queue(kind: WorkKind): Queue {
    const options = { connection: this.connection.redis, prefix: PREFIX, streams: { events: { maxLen: 100 } } };
    // Its errors are the connection's, which the watch judges.
    return (this.queues[kind] ??= new Queue(queueName(kind), options).on('error', () => {}));
  }

  private async complete<Output>(kind: WorkKind, label: string, parcel: Parcel): Promise<Output> {
    const relay = new Relay(this.job, label);
    for (let sending = 0; sending < MOST_SENDINGS; sending++) {
      const reply = await this.sendOnce<Output>(this.queue(kind), label, parcel, relay).finally(() => relay.closeAll());
      if (reply?.outcome === 'bad-input') throw new InputError(reply.place, reply.problem, reply.remedy);
      if (!reply) continue;
      for (const event of reply.events) this.job.emit(event);
      return reply.output;
    }
    const problem = `Redis lost ${label} ${MOST_SENDINGS} times`;
    throw new InputError(this.connection.address.shown, problem, 'Set its maxmemory-policy to noeviction.');
  }

  /** Gives nothing when Redis has lost the job or its data. It asks rather than listens, so no restart hides an event. */
  private async sendOnce<Output>(
    queue: Queue,
    label: string,
    parcel: Parcel,
    relay: Relay,
  ): Promise<Outcome<Output> | undefined> {
    const { watch, connection } = this;
    const { redis } = connection;
    const jobId = randomUUID();
    const keys = keysOf(jobId);
    const withdrawn = new AbortController();
    try {
      await watch.guard(store(redis, keys.input, parcel, withdrawn.signal));
      await watch.guard(queue.add(label, {}, { ...JOB_OPTIONS, jobId }));
      for (let reportsRead = 0; ; await watch.guard(sleep(POLL_MS))) {
        const state = await watch.guard(queue.getJobState(jobId));
        const [reports] = await watch.guard(
          Promise.all([redis.lrange(keys.reports, reportsRead, -1), redis.pexpire(keys.input, DATA_LIFE_MS)]),
        );
        reportsRead += reports.length;
        for (const report of reports) relay.pass(JSON.parse(report) as Report);
        if (state === 'failed') throw this.failure(label, (await watch.guard(queue.getJob(jobId)))?.failedReason ?? '');
        if (state === 'unknown') return await watch.guard(load<Outcome<Output>>(redis, keys.output));
      }
    } finally {
      withdrawn.abort();
      await briefly(connection, () => Promise.all([redis.unlink(...Object.values(keys)), queue.remove(jobId)]));
    }
  }

  private failure(label: string, reason: string): Error {
    if (/^(OOM|NOPERM|READONLY|MISCONF) /.test(reason)) return redisProblem(this.connection.address, new Error(reason));
    if (!/stalled|worker was lost/.test(reason)) return new Error(`${label} failed on the cluster: ${reason}`);
    const remedy =
      'If the machines are short of memory, use a shorter --window, or start their workers with fewer --workers.';
    return new InputError(label, 'every worker that took it was lost', remedy);
  }
}
