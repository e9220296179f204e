import { MEASUREMENT_KINDS, type Measurement } from '../../network/measurements';
import { Group, type LinearModel } from './linear-model';
import type { MeterSummary } from './meter-summary';

/** The model for a network that cannot be fitted: every meter is a coordinate of its own, grouped by kind. */
export function meterModel(measurements: Measurement[], sigmaPu: Float64Array, { meansPu }: MeterSummary): LinearModel {
  const meterCount = measurements.length;
  const width = meterCount + (meterCount & 1);
  const rowCount = meterCount + width;
  const variableOf = (row: number): number => (row < meterCount ? row : row - meterCount);
  const isUsed = (meter: number): boolean => Number.isFinite(meansPu[meter]) && measurements[meter].kind !== 'Va';
  return {
    meterCount,
    width,
    rows: {
      start: new Int32Array(rowCount + 1).map((_, row) => row),
      items: new Int32Array(rowCount).map((_, row) => variableOf(row) >> 1),
    },
    coefficients: new Float64Array(2 * rowCount).map((_, at) => Number((variableOf(at >> 1) & 1) === (at & 1))),
    held: new Uint8Array(width).map((_, meter) => Number(!isUsed(meter))),
    weights: new Float64Array(rowCount).map((_, row) => (isUsed(row) ? sigmaPu[row] ** -2 : 0)),
    originPu: new Float64Array(rowCount).map((_, row) => meansPu[variableOf(row)] || 0),
    groups: new Int8Array(width).map((_, meter) =>
      isUsed(meter) ? MEASUREMENT_KINDS.indexOf(measurements[meter].kind) : Group.none,
    ),
    sizesPu: new Float64Array(width).map((_, meter) => sigmaPu[meter] || 1),
  };
}
