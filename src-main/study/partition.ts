import { MEASUREMENT_KINDS, type Measurement } from '../../src-workers/network/measurements';
import { evenRanges } from '../../src-workers/shared/stretches';
import type { Method, Settings } from './settings';

/** Meters that are cleaned together. They are neighbours, since meters are sorted by kind. */
export interface MeterRange {
  label: string;
  firstMeter: number;
  meterCount: number;
}

const PAPER_METHODS: readonly Method[] = ['rbec', 'nls', 'cvc', 'iso-cvc'];
const PAPER_RATIO = 1.2;
const AVERAGE_SNAPSHOTS = 9;

export function partitionMeters(meters: readonly Measurement[], { partition, maxRows }: Settings): MeterRange[] {
  const groups =
    partition === 'whole'
      ? [{ label: 'whole', firstMeter: 0, meterCount: meters.length }]
      : MEASUREMENT_KINDS.map((kind) => ({
          label: kind,
          firstMeter: meters.findIndex((meter) => meter.kind === kind),
          meterCount: meters.filter((meter) => meter.kind === kind).length,
        }));
  return groups.flatMap(({ label, firstMeter, meterCount }) =>
    evenRanges(meterCount, Math.ceil(meterCount / (maxRows ?? Infinity))).map((part, index, parts) => ({
      label: parts.length > 1 ? `${label} ${index + 1}/${parts.length}` : label,
      firstMeter: firstMeter + part.first,
      meterCount: part.count,
    })),
  );
}

/** The snapshots that a matrix of so many meters should have. Infinity stands for all that the window holds. */
export function wantedSnapshots(meterCount: number, { method, window, ratio }: Settings): number {
  if (method === 'none') return 1;
  if (window !== undefined) return window;
  const multiple = ratio ?? (PAPER_METHODS.includes(method) ? PAPER_RATIO : undefined);
  if (multiple !== undefined) return Math.max(1, Math.round(multiple * meterCount));
  return method === 'mean' ? AVERAGE_SNAPSHOTS : Infinity;
}
