import type { SingleBar } from 'cli-progress';
import { type Job, WorkerPool } from '../pool/pool';
import type { ProgressEvent } from '../pool/progress';

async function progressBar(): Promise<SingleBar> {
  const { SingleBar } = await import('cli-progress');
  const bar = new SingleBar({ format: '{bar} {percentage}%  {stage}', clearOnComplete: true, barsize: 30 });
  bar.start(1000, 0, { stage: '' });
  return bar;
}

/** Runs a command's work on a new pool, with warnings on stderr, a progress bar on a terminal, and Ctrl-C to cancel. */
export async function withTerminalJob<Result>(
  workers: number | undefined,
  work: (job: Job) => Promise<Result>,
): Promise<Result> {
  const pool = new WorkerPool(workers);
  const bar = process.stderr.isTTY ? await progressBar() : undefined;
  const onProgress = (event: ProgressEvent): void => {
    if (event.type === 'warning') console.error(`${bar ? '\r\x1b[K' : ''}warning: ${event.message}`);
    if (event.type === 'overall') bar?.update(Math.round(1000 * event.fraction));
    if (event.type === 'stage' && event.state === 'started') bar?.update({ stage: event.stage });
  };
  const interrupt = new AbortController();
  const cancel = (): void => interrupt.abort();
  process.once('SIGINT', cancel).once('SIGTERM', cancel);
  try {
    return await pool.withJob({ signal: interrupt.signal, onProgress }, work);
  } finally {
    process.off('SIGINT', cancel).off('SIGTERM', cancel);
    bar?.stop();
    await pool.close();
  }
}
