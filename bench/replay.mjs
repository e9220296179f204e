/** libuv's threads, which copy what is written into the system's cache. */
const IO_THREADS = 4;

/**
 * The clock of a machine on which each worker, each I/O thread and the main thread has a core. Tasks are run one at a
 * time, and their replies are held back until this clock reaches their ends. So each step of a run waits for just what
 * the program makes it wait for.
 */
export class Replay {
  nowMs = 0;
  /** The main thread's own processor time, which no number of workers shortens. */
  mainMs = 0;
  /** Every task, with the times that it got. */
  log = [];
  #running = [];
  #freeMs;

  constructor(workers) {
    this.#freeMs = { worker: Array(workers).fill(0), io: Array(IO_THREADS).fill(0) };
  }

  spend(ms) {
    this.nowMs += ms;
    this.mainMs += ms;
  }

  /** As the pool chooses: the first thread that is idle, or else the one that is free soonest. */
  threadFor({ on = 'worker', queuedMs }) {
    const freeMs = this.#freeMs[on];
    const soonestMs = Math.max(queuedMs, Math.min(...freeMs));
    return freeMs.findIndex((ms) => ms <= soonestMs);
  }

  /**
   * Starts tasks that were queued together, in order. The chunks of dense kernels,
   * `sharedMs` of a task, are spread over the workers that have no matrix of their own, down to `sharedSpanMs`.
   */
  start(tasks) {
    const matrices = tasks.filter(({ sharedMs }) => sharedMs > 0);
    const sharedTotalMs = matrices.reduce((sum, { sharedMs }) => sum + sharedMs, 0);
    const spare = Math.max(0, this.#freeMs.worker.length - matrices.length);
    for (const task of tasks) {
      const { on = 'worker', queuedMs, busyMs, sharedMs = 0, sharedSpanMs = 0 } = task;
      const helpedMs = sharedMs && Math.max(sharedSpanMs, sharedMs / (1 + (spare * sharedMs) / sharedTotalMs));
      const [freeMs, thread] = [this.#freeMs[on], this.threadFor(task)];
      task.startMs = Math.max(queuedMs, freeMs[thread]);
      task.endMs = freeMs[thread] = task.startMs + busyMs - sharedMs + helpedMs;
    }
    this.log.push(...tasks);
    this.#running = [...this.#running, ...tasks].sort((one, other) => one.endMs - other.endMs);
  }

  /** Waits for the task that ends first, if any is running. */
  next() {
    const task = this.#running.shift();
    this.nowMs = Math.max(this.nowMs, task?.endMs ?? 0);
    return task;
  }
}
