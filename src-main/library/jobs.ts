import { availableParallelism } from 'node:os';
import { InputError } from '../../src-workers/errors';
import { type Job, WorkerPool } from '../pool/pool';
import type { ProgressEvent } from '../pool/progress';
import type { RunOptions } from './types';

/** Kept from call to call. Idle workers do not keep a program from ending. */
const pools = new Map<number, WorkerPool>();

export function withLibraryJob<Result>(options: RunOptions, work: (job: Job) => Promise<Result>): Promise<Result> {
  const { workers = availableParallelism(), signal } = options;
  if (!Number.isInteger(workers) || workers < 1) {
    throw new InputError('workers', `${workers} is not a count`, 'Give a whole number, 1 or more.');
  }
  const pool = pools.get(workers) ?? new WorkerPool(workers);
  pools.set(workers, pool);
  const onProgress = (event: ProgressEvent): void => {
    if (event.type === 'overall') options.onProgress?.(event.fraction);
  };
  return pool.withJob({ signal, onProgress }, work);
}
