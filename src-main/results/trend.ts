import { isBusKind, type Measurement } from '../../src-workers/network/measurements';
import type { Network } from '../../src-workers/network/model';
import type { Finding } from '../study/types';
import { findingConcern } from './findings';
import { elementName } from './names';
import { busColumn, meterColumn, type Run } from './run';

/** A time and a value, which is null where the line breaks. */
export type Point = [timeMs: number, value: number | null];

export interface TrendQuestion {
  /** A meter's three series, or the estimated voltage of a bus. */
  of: { meter: number } | { bus: number };
  first: number;
  last: number;
  pixels: number;
}

export interface Trend {
  title: string;
  subject: string;
  quantity: string;
  unit: string;
  raw: Point[];
  cleaned: Point[];
  estimated: Point[];
  /** (raw − estimated) / σ. */
  residual: Point[];
  /** `value` is the reading at the start of a finding on this very meter. */
  marks: (Pick<Finding, 'kind' | 'fromMs' | 'toMs'> & { value: number | null })[];
}

/** Keeps the least and the greatest value in each pixel, in their order, so that no spike is lost at any zoom. */
export function keepExtremes(
  timesMs: ArrayLike<number>,
  values: ArrayLike<number>,
  { first, last, pixels }: Omit<TrendQuestion, 'of'>,
): Point[] {
  const pixelsPerMs = pixels / Math.max(1, timesMs[last] - timesMs[first]);
  const pixelOf = (index: number): number =>
    Math.min(pixels - 1, Math.floor((timesMs[index] - timesMs[first]) * pixelsPerMs));
  const points: Point[] = [];
  for (let index = first; index <= last;) {
    const [start, pixel] = [index, pixelOf(index)];
    let [least, greatest] = [-1, -1];
    for (; index <= last && pixelOf(index) === pixel; index++) {
      if (!Number.isFinite(values[index])) continue;
      if (least < 0 || values[index] < values[least]) least = index;
      if (greatest < 0 || values[index] > values[greatest]) greatest = index;
    }
    if (least < 0) points.push([timesMs[start], null]);
    else
      for (const kept of new Set([Math.min(least, greatest), Math.max(least, greatest)]))
        points.push([timesMs[kept], values[kept]]);
  }
  return points;
}

/** The index of the first time that is not before `timeMs`, or else of the last. */
export function snapshotAt(timesMs: ArrayLike<number>, timeMs: number): number {
  let [low, high] = [0, timesMs.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timesMs[middle] < timeMs) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The findings on a tag, and those with no tag that concern one of some buses or the state of the whole network. */
function marksOf({ record }: Run, tag: string, buses: number[], values: Float64Array, question: TrendQuestion) {
  const [fromMs, toMs] = [record.timesMs[question.first], record.timesMs[question.last]];
  const ids = buses.map((bus) => record.network.buses[bus].id);
  const isNear = ({ kind, busIds }: Finding): boolean =>
    busIds.length === 0 ? kind !== 'bad-data' : ids.some((id) => busIds.includes(id));
  const concerns = (finding: Finding): boolean =>
    finding.kind === 'topology' || (finding.tag === '' ? isNear(finding) : finding.tag === tag);
  return record.findings
    .filter((finding) => finding.toMs >= fromMs && finding.fromMs <= toMs && concerns(finding))
    .sort((a, b) => findingConcern(b.kind) - findingConcern(a.kind))
    .slice(0, question.pixels)
    .map((finding) => {
      const value = values[snapshotAt(record.timesMs, finding.fromMs)];
      const isOnLine = finding.tag !== '' && finding.tag === tag && Number.isFinite(value);
      return { kind: finding.kind, fromMs: finding.fromMs, toMs: finding.toMs, value: isOnLine ? value : null };
    });
}

function busesOf({ branches }: Network, { kind, element }: Measurement): number[] {
  return isBusKind(kind) ? [element] : [branches[element].fromBus, branches[element].toBus];
}

export async function readTrend(run: Run, question: TrendQuestion): Promise<Trend> {
  const { record, table } = run;
  const thinned = (values: Float64Array): Point[] => keepExtremes(record.timesMs, values, question);
  if ('bus' in question.of) {
    const { id } = record.network.buses[question.of.bus];
    const [vmPu] = await table.columns(busColumn(record, question.of.bus), 1);
    const marks = marksOf(run, '', [question.of.bus], vmPu, question);
    const names = { title: `Bus ${id}`, subject: 'estimated voltage; it has no meter', quantity: 'Vm', unit: 'pu' };
    return { ...names, raw: [], cleaned: [], estimated: thinned(vmPu), residual: [], marks };
  }
  const index = question.of.meter;
  const meter = record.meters[index];
  const columnsPu = await table.columns(meterColumn(index), 3);
  const residual = new Float64Array(table.rowCount);
  for (const { first, count, sigmaPu } of record.windows) {
    const sigma = Math.sign(meter.puPerUnit) * sigmaPu[index];
    for (let row = first; row < first + count; row++) residual[row] = (columnsPu[0][row] - columnsPu[2][row]) / sigma;
  }
  const [raw, cleaned, estimated] = columnsPu.map((column) => column.map((value) => value / meter.puPerUnit));
  return {
    title: meter.tag,
    subject: `${meter.kind} at ${elementName(record.network, meter)}`,
    quantity: meter.kind,
    unit: meter.unit,
    raw: thinned(raw),
    cleaned: thinned(cleaned),
    estimated: thinned(estimated),
    residual: thinned(residual),
    marks: marksOf(run, meter.tag, busesOf(record.network, meter), raw, question),
  };
}
