import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Piscina } from 'piscina';
import { CancelledError, InputError } from '../../src-workers/errors';
import { type Arena, createArena, resetArena } from '../../src-workers/shared/arena';
import type { LoadedReport, TaskInput, TaskName, TaskOutput, TaskReply, TaskReport, TaskRequest } from './thread';
import type { ProgressEvent, RunControl } from './progress';

/** One run's use of the pool. When one of its tasks fails, the others stop. */
export interface Job {
  readonly workers: number;
  /** Tasks start in the order of the calls. Only a task with a label is reported. */
  run<Name extends TaskName>(
    name: Name,
    input: TaskInput<Name>,
    label?: string,
    onFraction?: (fraction: number) => void,
  ): Promise<TaskOutput<Name>>;
  emit(event: ProgressEvent): void;
  /** Throws once the run is cancelled or has failed. */
  checkpoint(): void;
  /** An empty arena of the pool's, until `returnArena` or the end of the job. Nothing in it may be read after that. */
  takeArena(): Arena;
  /** Only once every task that was given the arena has ended. */
  returnArena(arena: Arena): void;
}

/** A worker thread ended in the middle of a task. */
export class WorkerLostError extends Error {
  override readonly name = 'WorkerLostError';

  constructor(task: string, cause: Error) {
    const remedy = 'If the machine is short of memory, use fewer --workers. --resume keeps the finished windows.';
    super(`A worker was lost during "${task}" (${cause.message}). ${remedy}`, { cause });
  }
}

/** The built worker entry: beside this file in a build, or in out/ when this file runs from source. */
function workerFile(): string {
  const [built, fromSource] = ['./thread.cjs', '../../out/main/thread.cjs'].map((path) =>
    fileURLToPath(new URL(path, import.meta.url)),
  );
  return existsSync(built) ? built : fromSource;
}

const isWorkerExit = (error: unknown): error is Error =>
  error instanceof Error && /^worker exited|^Terminating worker|^Worker terminated/i.test(error.message);

/** Long-lived worker threads. They are never terminated to cancel a run: a shared flag asks their tasks to stop. */
export class WorkerPool {
  readonly piscina: Piscina<TaskRequest, TaskReply>;
  private readonly listeners = new Map<number, (report: TaskReport) => void>();
  private readonly loadedThreadIds = new Set<number>();
  private readonly spareArenas: Arena[] = [];
  private lanes: number[] = [];
  private taskCount = 0;

  constructor(readonly workers = availableParallelism()) {
    // Piscina reorders its queue by default, and assistants that got ahead of their leaders would wait for ever.
    this.piscina = new Piscina({
      filename: workerFile(),
      minThreads: workers,
      maxThreads: workers,
      stricterFIFO: true,
      // Otherwise a worker never returns to its event loop, where the blocks of its memory are reclaimed.
      atomics: 'disabled',
    });
    this.piscina.on('message', (report: TaskReport | LoadedReport) => {
      if ('loadedThreadId' in report) this.loadedThreadIds.add(report.loadedThreadId);
      else this.listeners.get(report.id)?.(report);
    });
    // A worker lost while idle is replaced by Piscina, and concerns no run.
    this.piscina.on('error', () => {});
    // A program that ends by itself ends the workers too, so it is kept alive until they can bear that.
    void this.loaded();
  }

  /** Runs `work`, and settles only when none of its tasks can still write to shared memory. */
  async withJob<Result>(control: RunControl, work: (job: Job) => Promise<Result>): Promise<Result> {
    const stopFlag = new Int32Array(new SharedArrayBuffer(4));
    const running = new Set<Promise<unknown>>();
    const arenas = new Set<Arena>();
    let stopReason: Error | undefined;
    const stop = (reason: unknown): void => {
      stopReason ??= reason as Error;
      Atomics.store(stopFlag, 0, 1);
    };
    const cancel = (): void => stop(new CancelledError());
    const job: Job = {
      workers: this.workers,
      emit: (event) => control.onProgress?.(event),
      checkpoint: () => {
        if (stopReason) throw stopReason;
      },
      takeArena: () => {
        const arena = this.spareArenas.pop() ?? createArena();
        resetArena(arena);
        arenas.add(arena);
        return arena;
      },
      returnArena: (arena) => {
        if (arenas.delete(arena)) this.spareArenas.push(arena);
      },
      run: <Name extends TaskName>(
        name: Name,
        input: TaskInput<Name>,
        label?: string,
        onFraction?: (fraction: number) => void,
      ) => {
        const task = this.dispatch({ id: this.taskCount++, name, input, stopFlag }, job, label, onFraction).catch(
          (error) => {
            stop(error);
            job.checkpoint();
          },
        );
        running.add(task);
        const forget = (): boolean => running.delete(task);
        task.then(forget, forget);
        return task as Promise<TaskOutput<Name>>;
      },
    };
    if (control.signal?.aborted) cancel();
    control.signal?.addEventListener('abort', cancel);
    try {
      job.checkpoint();
      return await work(job);
    } finally {
      control.signal?.removeEventListener('abort', cancel);
      cancel();
      await Promise.allSettled(running);
      for (const arena of arenas) job.returnArena(arena);
    }
  }

  async close(): Promise<void> {
    await this.loaded();
    await this.piscina.destroy();
    this.spareArenas.length = 0;
  }

  /** Node can abort the whole process when a thread is ended while it loads its modules. */
  private async loaded(): Promise<void> {
    while (this.piscina.threads.some(({ threadId }) => !this.loadedThreadIds.has(threadId))) await sleep(2);
  }

  private async dispatch(
    request: TaskRequest,
    job: Job,
    label?: string,
    onFraction?: (fraction: number) => void,
  ): Promise<unknown> {
    job.checkpoint();
    const { id } = request;
    let lane: string | undefined;
    if (label !== undefined) {
      this.listeners.set(id, ({ threadId, fraction }) => {
        lane ??= this.laneOf(threadId);
        job.emit({ type: 'task', id, label, lane, state: 'running', fraction });
        onFraction?.(fraction);
      });
    }
    try {
      const reply = await this.piscina.run(request);
      if (reply.outcome === 'stopped') throw new CancelledError();
      if (reply.outcome === 'bad-input') throw new InputError(reply.place, reply.problem, reply.remedy);
      // Reports travel apart from replies, and a short task's reply can overtake them.
      if (!lane) this.listeners.get(id)?.({ id, threadId: reply.threadId, fraction: 0 });
      return reply.output;
    } catch (error) {
      throw isWorkerExit(error) ? new WorkerLostError(label ?? request.name, error) : error;
    } finally {
      this.listeners.delete(id);
      if (label !== undefined && lane) job.emit({ type: 'task', id, label, lane, state: 'finished', fraction: 1 });
    }
  }

  private laneOf(threadId: number): string {
    if (!this.lanes.includes(threadId)) {
      const alive = this.piscina.threads.map((thread) => thread.threadId);
      this.lanes = [...this.lanes.filter((id) => alive.includes(id)), threadId];
    }
    return `worker ${this.lanes.indexOf(threadId) + 1}`;
  }
}
