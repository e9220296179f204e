import { afterAll } from 'vitest';
import { WorkerPool } from '../../src-main/pool/pool';
import { runStudy } from '../../src-main/study/run';
import { resolveSettings } from '../../src-main/study/settings';

/** A pool for one test file. */
export function poolForTests(workers = 2) {
  const pool = new WorkerPool(workers);
  afterAll(() => pool.close());
  return pool;
}

/** Runs a study and joins its windows. Matrices are plain arrays with one snapshot after another. */
export async function studied(pool, inputs, settings, control = {}) {
  const parts = ['timesMs', 'rawPu', 'cleanedPu', 'estimatedPu', 'vmPu', 'vaRad', 'verdicts', 'findings', 'spectra'];
  const windows = [];
  const keep = (result) => void windows.push(Object.fromEntries(parts.map((part) => [part, [...result[part]]])));
  const totals = await pool.withJob(control, (job) => runStudy(job, inputs, resolveSettings(settings), keep));
  return { totals, windows, ...Object.fromEntries(parts.map((part) => [part, windows.flatMap((one) => one[part])])) };
}
