import type { Measurement } from '../../src-workers/network/measurements';
import { VARYING_PERIOD } from '../../src-workers/simulation/load';
import { type MeterRange, partitionMeters, wantedSnapshots } from '../study/partition';
import { resolveSettings, type Settings } from '../study/settings';
import type { Trial } from './trial';

/** What the parts under way may take together, which leaves room under 4 GB for everything else. */
export const PARTS_BUDGET_BYTES = 2.9e9;

/** Under steady load every column of a matrix is like the newest, and one snapshot's state error is too noisy to use. */
export const scoredSnapshots = ({ load }: Pick<Trial, 'load'>): number => (load === 'steady' ? 20 : VARYING_PERIOD);

export const settingsOf = (trial: Trial): Settings => resolveSettings({ ...trial, at: 'all' });

/** `auto` works on a window of all the meters. The others need one part at a time. */
export const usesWholeWindow = ({ method }: Trial): boolean => method === 'auto' || method === 'none';

/** Planning asks for the same few divisions hundreds of times, and each takes a pass over the meters. */
const divisions = new WeakMap<Measurement[], Record<string, MeterRange[] | undefined>>();

export function partsOf(trial: Trial, measurements: Measurement[]): (MeterRange & { snapshots: number })[] {
  const settings = settingsOf(trial);
  const known = divisions.get(measurements) ?? {};
  divisions.set(measurements, known);
  const ranges = (known[`${trial.partition} ${trial.maxRows}`] ??= partitionMeters(measurements, settings));
  return ranges.map((range) => ({ ...range, snapshots: wantedSnapshots(range.meterCount, settings) }));
}

/** The memory of a trial's largest matrix with its Gram matrix and scratch, or of its window. */
export function largestBytes(trial: Trial, measurements: Measurement[]): number {
  if (usesWholeWindow(trial)) return 40 * measurements.length * (trial.window ?? scoredSnapshots(trial));
  return partsOf(trial, measurements).reduce((most, { meterCount, snapshots }) => {
    const gramBytes = 8 * Math.min(meterCount, snapshots) ** 2;
    return Math.max(most, 8 * meterCount * snapshots + gramBytes + Math.min(100e6, 5 * gramBytes));
  }, 0);
}
