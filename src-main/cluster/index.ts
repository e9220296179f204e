import { InputError } from '../../src-workers/errors';
import type { CellRunner } from '../paper/runner';
import type { Cell } from '../paper/trial';
import { isoTime } from '../formats/output/csv';
import type { WindowEstimator } from '../study/estimate-window';
import type { Job } from '../pool/pool';
import { orderFor, windowWork } from './windows';
import type { WorkerOptions } from './worker';

/** A run's use of the cluster. It is an `estimator` for `runStudy`, and a `runner` for `reproduce`. */
export interface Cluster extends WindowEstimator, CellRunner {
  /** Withdraws whatever is unfinished, and disconnects. */
  close(): Promise<void>;
}

/** Cells are small, so many may wait their turn in the sender, which is what lets a worker that joins late get some. */
const CELLS_OFFERED = 4096;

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
    estimateWindow: (_job, window, settings, known) =>
      sender.send(
        'window',
        `the window from ${isoTime(window.timesMs[window.outputFirst])}`,
        orderFor(window, settings, known),
      ),
    capacity: CELLS_OFFERED,
    runCell: (_job, cell) =>
      sender.send('cell', `a cell of ${cell.trial.method} on ${cell.network.buses.length} buses`, cell),
    close: () => sender.close(),
  };
}

/** Makes this machine a worker, until the function that it gives is called. */
export async function joinCluster(options: WorkerOptions): Promise<() => Promise<void>> {
  const { startWorker } = await ifInstalled(import('./worker'));
  const { runCell } = await import('../paper/cell');
  return startWorker(options, {
    window: windowWork(),
    cell: async (job, cell: Cell, deliver) => deliver(await runCell(job, cell)),
  });
}
