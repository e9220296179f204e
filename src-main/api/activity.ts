import { availableParallelism } from 'node:os';
import { CancelledError, InputError } from '../../src-workers/errors';
import { type Job, WorkerPool } from '../pool/pool';
import type { ProgressEvent } from '../pool/progress';
import { Monitor } from './monitor';
import { problemOf } from './problems';

const SAMPLE_INTERVAL_MS = 200;

/** The app's use of the pool: one monitored piece of work at a time, and short jobs beside it. */
export class Activity {
  /** The work under way, or else the last. */
  monitor: Monitor | null = null;
  /** How many pieces of work have been started. */
  count = 0;
  workers = availableParallelism();
  private pool: WorkerPool | undefined;
  private current: AbortController | undefined;
  private readonly closing = new AbortController();
  private readonly jobs = new Set<Promise<unknown>>();

  constructor(
    private readonly onChange: () => void,
    private readonly onTick: () => void,
  ) {}

  get busy(): boolean {
    return this.current !== undefined;
  }

  requireIdle(): void {
    if (this.busy) throw new InputError(this.monitor?.title ?? 'A run', 'it is still running', 'Wait, or cancel it.');
  }

  /** Starts work that the monitor shows and Cancel stops. Its outcome, a failure too, goes to the monitor. */
  start(title: string, work: (job: Job, cancelled: AbortSignal) => Promise<void>): void {
    this.requireIdle();
    const monitor = (this.monitor = new Monitor(title));
    const { signal } = (this.current = new AbortController());
    const sample = (): void => {
      monitor.sampleMemory(process.memoryUsage.rss());
      this.onTick();
    };
    const sampler = setInterval(sample, SAMPLE_INTERVAL_MS);
    const onProgress = (event: ProgressEvent): void => monitor.take(event);
    this.count++;
    sample();
    void this.onPool(signal, (job) => work(job, signal), onProgress)
      .finally(sample)
      .then(
        () => monitor.end('finished'),
        (error) =>
          error instanceof CancelledError ? monitor.end('cancelled') : monitor.end('failed', problemOf(error)),
      )
      .finally(() => {
        clearInterval(sampler);
        this.current = undefined;
        this.onChange();
      });
    this.onChange();
  }

  /** Runs a short job, such as reading a file, that the monitor does not show. */
  quietly<Result>(work: (job: Job) => Promise<Result>, signal = this.closing.signal): Promise<Result> {
    return this.onPool(signal, work);
  }

  cancel(): void {
    if (!this.current || !this.monitor) return;
    this.monitor.state = 'cancelling';
    this.current.abort();
    this.onChange();
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled(this.jobs);
    await this.pool?.close();
  }

  private onPool<Result>(
    signal: AbortSignal,
    work: (job: Job) => Promise<Result>,
    onProgress?: (event: ProgressEvent) => void,
  ): Promise<Result> {
    if (this.closing.signal.aborted) return Promise.reject(new CancelledError());
    // The pool lives on between runs. Only another worker count replaces it, once its jobs are over.
    if (this.pool?.workers !== this.workers) {
      const old = this.pool;
      void Promise.allSettled(this.jobs).then(() => old?.close());
      this.pool = new WorkerPool(this.workers);
    }
    const job = this.pool.withJob({ signal: AbortSignal.any([signal, this.closing.signal]), onProgress }, work);
    const forget = (): boolean => this.jobs.delete(job);
    this.jobs.add(job);
    job.then(forget, forget);
    return job;
  }
}
