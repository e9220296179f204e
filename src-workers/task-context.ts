/** A task's link to the run that it is part of. */
export interface TaskContext {
  /** Throws once the run is cancelled or has failed. It costs one atomic load: call it at least every 100 ms. */
  checkpoint(): void;
  /** Reports how much of this task is done, from 0 to 1, and is a checkpoint too. Reports are thinned out. */
  progress(fraction: number): void;
}

/** For calling a task's code directly, outside any pool. */
export const UNSUPERVISED: TaskContext = { checkpoint() {}, progress() {} };
