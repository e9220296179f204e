import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../src-workers/errors';
import type { Job } from '../pool/pool';
import { type Connection, redisProblem } from './connection';
import { POLL_MS, VERSION } from './protocol';
import { liveWorkers, type RemoteWorker } from './roster';

export interface Patience {
  /** For a first worker, which a script may have started together with the run. */
  startMs: number;
  /** For Redis or the workers to come back in the middle of a run. */
  outageMs: number;
}

const SURVEY_INTERVAL_MS = 500;
/** A server that stops answering, as when a cable is pulled, closes no connection. */
const SILENCE_MS = 30_000;

const describe = (workers: RemoteWorker[]): string =>
  workers.map(({ name, version }) => `${name} runs ${version}`).join(', ');

/** Keeps an eye on Redis, the workers and the run, and ends every wait once one of them is gone for good. */
export class Watch {
  /** Those of this version. */
  workers: RemoteWorker[] = [];
  private strangers: RemoteWorker[] = [];
  private readonly named = new Set<string>();
  private readonly waits = new Set<(reason: Error) => void>();
  private readonly timer = setInterval(() => this.tick(), POLL_MS);
  private stopReason: Error | undefined;
  private surveying = false;
  private answeredMs = performance.now();
  private hasStarted = false;
  private outage: { of: 'redis' | 'workers'; ticks: number } | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly job: Job,
    private readonly patience: Patience,
  ) {}

  /** Settles as `waiting` does, unless the run is stopped first. */
  guard<Result>(waiting: Promise<Result>): Promise<Result> {
    // Promise.race with one long-lived promise would keep every result in memory until the run ends.
    return new Promise((resolve, reject) => {
      this.waits.add(reject);
      if (this.stopReason) reject(this.stopReason);
      waiting
        .then(resolve, (error: Error) =>
          reject(error.name === 'ReplyError' ? redisProblem(this.connection.address, error) : error),
        )
        .finally(() => this.waits.delete(reject));
    });
  }

  async firstWorkers(): Promise<void> {
    const deadlineMs = performance.now() + this.patience.startMs;
    await this.guard(this.survey());
    while (this.workers.length === 0) {
      if (performance.now() > deadlineMs) throw this.noWorkers('no worker is connected');
      await this.guard(sleep(POLL_MS).then(() => this.survey()));
    }
    this.hasStarted = true;
  }

  stop(reason: Error): void {
    this.stopReason ??= reason;
    clearInterval(this.timer);
    for (const reject of this.waits) reject(this.stopReason);
  }

  private noWorkers(problem: string): InputError {
    const { shown } = this.connection.address;
    const start = `\`gridsieve worker --redis ${shown}\``;
    if (this.strangers.length === 0) return new InputError(shown, problem, `Run ${start} on each machine.`);
    const mismatch = `no worker runs this version, ${VERSION} (${describe(this.strangers)})`;
    return new InputError(shown, mismatch, `Install the same gridsieve on each machine, and restart ${start}.`);
  }

  private async survey(): Promise<void> {
    const live = await liveWorkers(this.connection.redis);
    this.answeredMs = performance.now();
    this.workers = live.filter(({ version }) => version === VERSION);
    this.strangers = live.filter(({ version }) => version !== VERSION);
    const unnamed = this.strangers.filter(({ name }) => !this.named.has(name));
    if (unnamed.length === 0 || this.workers.length === 0) return;
    for (const { name } of unnamed) this.named.add(name);
    this.warn(`Workers of another version than ${VERSION} get no work: ${describe(unnamed)}.`);
  }

  private tick(): void {
    try {
      this.job.checkpoint();
      if (this.hasStarted) this.judge();
    } catch (error) {
      return this.stop(error as Error);
    }
    if (this.surveying || performance.now() - this.answeredMs < SURVEY_INTERVAL_MS) return;
    this.surveying = true;
    // A refusal that lasts shows as silence.
    void this.survey()
      .catch(() => {})
      .finally(() => (this.surveying = false));
  }

  /** An outage is counted in ticks, so that time in which this machine slept is not held against the cluster. */
  private judge(): void {
    const { redis, address } = this.connection;
    const redisIsAway =
      redis.status !== 'ready' || (this.surveying && performance.now() - this.answeredMs > SILENCE_MS);
    const missing = redisIsAway ? 'redis' : this.workers.length === 0 ? 'workers' : undefined;
    if (missing !== this.outage?.of) this.outage = missing && { of: missing, ticks: 0 };
    if (!this.outage) return;
    const seconds = `${this.patience.outageMs / 1000} s`;
    const notice = missing === 'redis' ? `${address.shown} is not answering` : 'No worker is connected';
    if (this.outage.ticks++ === 0) this.warn(`${notice}. The run waits up to ${seconds}.`);
    if (this.outage.ticks * POLL_MS < this.patience.outageMs) return;
    if (missing === 'workers') throw this.noWorkers(`no worker has been connected for ${seconds}`);
    throw new InputError(
      address.shown,
      `Redis has not answered for ${seconds}`,
      'Start it, and run again with --resume.',
    );
  }

  private warn(message: string): void {
    this.job.emit({ type: 'warning', message });
  }
}
