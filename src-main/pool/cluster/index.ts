import { InputError } from '../../../src-workers/errors';
import { isoTime } from '../../formats/output/csv';
import type { WindowEstimator } from '../../study/estimate-window';
import type { Job } from '../pool';
import { orderFor, windowWork } from './windows';
import type { WorkerOptions } from './worker';

/** A run's use of the cluster. It is an `estimator` for `runStudy`. */
export interface Cluster extends WindowEstimator {
  /** Withdraws whatever is unfinished, and disconnects. */
  close(): Promise<void>;
}

/** BullMQ and ioredis are optional dependencies, so nothing that needs them is imported before this point. */
async function ifInstalled<Module>(loading: Promise<Module>): Promise<Module> {
  try {
    return await loading;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    const problem = 'a cluster needs the packages bullmq and ioredis, which are not installed';
    throw new InputError('--redis', problem, 'Install gridsieve again, without --omit=optional.');
  }
}

/** Resolves once a worker of this version is there. Cancelling `job` withdraws its work, and `job` gets the progress. */
export async function connectCluster(url: string, job: Job): Promise<Cluster> {
  const { Sender } = await ifInstalled(import('./sender'));
  const sender = await Sender.open(url, job);
  return {
    get inFlight() {
      return sender.capacity('window');
    },
    estimateWindow: (_job, window, settings) =>
      sender.send(
        'window',
        `the window from ${isoTime(window.timesMs[window.outputFirst])}`,
        orderFor(window, settings),
      ),
    close: () => sender.close(),
  };
}

/** Makes this machine a worker, until the function that it gives is called. */
export async function joinCluster(options: WorkerOptions): Promise<() => Promise<void>> {
  const { startWorker } = await ifInstalled(import('./worker'));
  return startWorker(options, { window: windowWork(), cell: windowWork() });
}
