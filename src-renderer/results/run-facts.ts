import { clock } from '../lib/clock';
import { bytes, count, duration } from '../lib/format';
import { canBeDivided } from '../lib/methods';
import type { Overview } from './viewer.svelte';

/** A run's settings and costs, each with its name. */
export function runFacts({
  settings,
  totals,
  workers,
}: Pick<Overview, 'settings' | 'totals' | 'workers'>): [string, string][] {
  const { method, partition, maxRows, window, ratio, at, badData, zeroInjection } = settings;
  return [
    ['Cleaning', method],
    [
      'Partition',
      !canBeDivided(method)
        ? 'does not apply'
        : `${partition === 'whole' ? 'whole' : 'by group'}${maxRows ? `, at most ${count(maxRows)} meters` : ''}`,
    ],
    ['Window', window ? `${count(window)} snapshots` : ratio ? `ratio ${ratio}` : 'automatic'],
    [
      'Estimated',
      typeof at === 'number' ? `${clock.time(at)} ${clock.zone}` : at === 'all' ? 'every snapshot' : 'the newest',
    ],
    ['Calibration', settings.calibrate ?? 'off'],
    ['Estimator', settings.estimator ?? 'wls'],
    ['Pseudo-loads', settings.pseudoLoads ? 'used' : 'not used'],
    ['Bad data', badData === 'flag' ? 'flagged' : 'removed'],
    ['Zero injection', zeroInjection ? 'held' : 'not held'],
    ['Workers', count(workers)],
    ['Snapshots solved', `${count(totals.snapshots - totals.unsolved)} of ${count(totals.snapshots)}`],
    ['Time to clean', duration(totals.seconds.clean)],
    ['Time to solve', duration(totals.seconds.solve)],
    ['Shared memory', bytes(totals.sharedMemoryBytes)],
  ];
}
