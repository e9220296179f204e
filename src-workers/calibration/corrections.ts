import { rowOf, zeroRows } from '../linalg/vectors';
import type { Measurement } from '../network/measurements';
import { groupBy, indicesWhere, remembered } from '../shared/collections';
import type { Range, Stretch } from '../shared/stretches';
import { isHole, Quality, type Window } from '../window';

/**
 * The meters' steady errors. One current and one voltage transformer serve a bay's P and Q, so the bay reads
 * ratio · (1 + j phase) · S + offset. Each array has one entry a meter.
 */
export interface MeterErrors {
  ratios: Float64Array;
  /** The share of its partner's quantity that a meter reads too: −ratio · phase for P, and +ratio · phase for Q. */
  crosses: Float64Array;
  offsetsPu: Float64Array;
  /** The other meter of its bay, or −1. */
  partners: Int32Array;
}

/** A fault of one meter for a time: undone if it has a ratio and an offset, and otherwise left out. */
export interface Repair extends Stretch {
  meter: number;
  undo?: { ratio: number; offsetPu: number };
}

const bayOf = ({ kind, element, device, plus }: Measurement): number | string =>
  device === undefined && !plus?.length
    ? 128 * element + kind.charCodeAt(1)
    : `${kind[1]} ${element} ${device} ${plus?.map(bayOf).join() ?? ''}`;

/** For each meter, the other of its bay, or −1. */
export const partnersOf = remembered((measurements: readonly Measurement[]): Int32Array => {
  const partners = new Int32Array(measurements.length).fill(-1);
  const metersOf = (part: string): number[] =>
    indicesWhere(measurements.length, (meter) => measurements[meter].kind[0] === part && !measurements[meter].isPseudo);
  const reactive = groupBy(metersOf('Q'), (meter) => bayOf(measurements[meter]));
  metersOf('P').forEach((meter) => {
    const other = reactive.get(bayOf(measurements[meter]))?.shift();
    if (other === undefined) return;
    partners[meter] = other;
    partners[other] = meter;
  });
  return partners;
});

export function noErrors(measurements: readonly Measurement[]): MeterErrors {
  const [ratios, crosses, offsetsPu] = zeroRows(3, measurements.length);
  return { ratios: ratios.fill(1), crosses, offsetsPu, partners: partnersOf(measurements).slice() };
}

/** Writes the true quantities behind some readings. `knownPu` stands in for a partner with no reading, and is kept up. */
export function undoErrors(errors: MeterErrors, readingsPu: Float64Array, knownPu: Float64Array, truePu: Float64Array) {
  const { ratios, crosses, offsetsPu, partners } = errors;
  for (let meter = 0; meter < ratios.length; meter++)
    if (!Number.isNaN(readingsPu[meter])) knownPu[meter] = readingsPu[meter] - offsetsPu[meter];
  for (let meter = 0; meter < ratios.length; meter++) {
    const [ownPu, other] = [readingsPu[meter] - offsetsPu[meter], partners[meter]];
    truePu[meter] =
      other < 0
        ? ownPu / ratios[meter]
        : (ratios[other] * ownPu - crosses[meter] * knownPu[other]) /
          (ratios[meter] * ratios[other] - crosses[meter] * crosses[other]);
  }
  return truePu;
}

/** Writes some snapshots of `source` to `target`, with the repairs made and then the errors undone. */
export function correctReadings(input: {
  source: Window;
  target: Pick<Window, 'readingsPu' | 'quality'>;
  range: Range;
  repairs: Repair[];
  errors?: MeterErrors;
}): void {
  const { source, target, range, errors } = input;
  const { meterCount } = source;
  const [from, to] = [range.first * meterCount, (range.first + range.count) * meterCount];
  const { readingsPu, quality } = target;
  readingsPu.set(source.readingsPu.subarray(from, to), from);
  quality.set(source.quality.subarray(from, to), from);
  for (const { meter, first, last, undo } of input.repairs)
    for (
      let cell = Math.max(from, first * meterCount) + meter;
      cell < Math.min(to, (last + 1) * meterCount);
      cell += meterCount
    ) {
      if (undo) readingsPu[cell] = (readingsPu[cell] - undo.offsetPu) / undo.ratio;
      else if (!isHole(quality[cell])) [quality[cell], readingsPu[cell]] = [Quality.rejected, NaN];
    }
  const knownPu = new Float64Array(meterCount);
  for (let snapshot = range.first; errors && snapshot < range.first + range.count; snapshot++) {
    const row = rowOf(readingsPu, meterCount, snapshot);
    undoErrors(errors, row, knownPu, row);
  }
}
