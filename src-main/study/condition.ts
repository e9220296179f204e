import type { WindowFinding } from '../../src-workers/findings';
import type { Window } from '../../src-workers/window';
import { evenRanges, type Job } from '../pool/pool';
import type { Settings } from './settings';

/** Prepares a window in place: every σ is finite and, unless the method is none, holes are filled. */
export async function conditionWindow(job: Job, window: Window, settings: Settings): Promise<WindowFinding[]> {
  const holeCounts = await Promise.all(
    evenRanges(window.snapshotCount, job.workers).map((snapshots) => job.run('markHoles', { window, snapshots })),
  );
  const meters = Array.from(window.sigmaPu.keys());
  const unrated = meters.filter((meter) => Number.isNaN(window.sigmaPu[meter]));
  if (unrated.length > 0) await job.run('estimateSigmas', { window, meters: unrated }, 'estimate σ');
  const holed = meters.filter((meter) => holeCounts.some((counts) => counts[meter] > 0));
  if (holed.length > 0 && settings.method !== 'none')
    await job.run('fillHoles', { window, meters: holed }, 'fill holes');
  return [];
}
