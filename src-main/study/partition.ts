import type { Measurement } from '../../src-workers/network/measurements';
import { indicesWhere, remembered } from '../../src-workers/shared/collections';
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

const kindsOf = remembered((meters: readonly Measurement[]): MeterRange[] => {
  const firsts = indicesWhere(meters.length, (meter) => meter === 0 || meters[meter].kind !== meters[meter - 1].kind);
  return firsts.map((firstMeter, at) => ({
    label: meters[firstMeter].kind,
    firstMeter,
    meterCount: (firsts[at + 1] ?? meters.length) - firstMeter,
  }));
});

export function partitionMeters(meters: readonly Measurement[], { partition, maxRows }: Settings): MeterRange[] {
  const groups =
    partition === 'whole' ? [{ label: 'whole', firstMeter: 0, meterCount: meters.length }] : kindsOf(meters);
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
