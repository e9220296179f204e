import type { Finding } from '../study/types';
import { findingConcern } from './findings';
import { elementName, namesOf } from './names';
import { type Place, placeFinder } from './places';
import { meterColumn, type Run } from './run';
import { type BranchQuantity, branchSeries, type BusQuantity, busSeries, LOWER_LIMIT, type Series } from './series';
import { CERTAIN_SIGMAS } from './violations';

/** A time and a value, which is null where the line breaks. */
export type Point = [timeMs: number, value: number | null];

export interface TrendQuestion {
  /** A meter's three series, or an estimate: by default a bus's voltage, and a branch's apparent power. */
  of: { meter: number } | { bus: number; quantity?: BusQuantity } | { branch: number; quantity?: BranchQuantity };
  first: number;
  last: number;
  pixels: number;
}

export interface Trend extends Pick<Series, 'quantity' | 'unit' | 'limits' | 'isSetting'> {
  title: string;
  subject: string;
  /** The limits that are passed, or can be drawn without flattening the trend. */
  nearLimits: Series['limits'];
  raw: Point[];
  cleaned: Point[];
  estimated: Point[];
  /** (raw − estimated) / σ. */
  residual: Point[];
  /** The estimate less and plus two standard deviations, at their widest in each pixel. Empty where none is known. */
  band: [timeMs: number, low: number | null, high: number | null][];
  /** `value` is the reading at the start of a finding on this very meter. */
  marks: (Pick<Finding, 'kind' | 'fromMs' | 'toMs'> & { value: number | null })[];
}

type Span = Omit<TrendQuestion, 'of'>;

/** The snapshots that fall in each pixel, with the least and the greatest known value among them, or −1. */
function* extremesByPixel(timesMs: ArrayLike<number>, values: ArrayLike<number>, { first, last, pixels }: Span) {
  const pixelsPerMs = pixels / Math.max(1, timesMs[last] - timesMs[first]);
  const pixelOf = (index: number): number =>
    Math.min(pixels - 1, Math.floor((timesMs[index] - timesMs[first]) * pixelsPerMs));
  for (let index = first; index <= last;) {
    const [start, pixel] = [index, pixelOf(index)];
    let [least, greatest] = [-1, -1];
    for (; index <= last && pixelOf(index) === pixel; index++) {
      if (!Number.isFinite(values[index])) continue;
      if (least < 0 || values[index] < values[least]) least = index;
      if (greatest < 0 || values[index] > values[greatest]) greatest = index;
    }
    yield { start, least, greatest };
  }
}

/** Keeps the least and the greatest value in each pixel, in their order, so that no spike is lost at any zoom. */
export function keepExtremes(timesMs: ArrayLike<number>, values: ArrayLike<number>, span: Span): Point[] {
  return [...extremesByPixel(timesMs, values, span)].flatMap(({ start, least, greatest }): Point[] => {
    if (least < 0) return [[timesMs[start], null]];
    return [...new Set([Math.min(least, greatest), Math.max(least, greatest)])].map((at) => [timesMs[at], values[at]]);
  });
}

function bandOf(timesMs: number[], { values, sigmas }: Series, span: Span): Trend['band'] {
  if (!sigmas?.some(Number.isFinite)) return [];
  const [lows, highs] = [-1, 1].map((side) => values.map((value, at) => value + side * CERTAIN_SIGMAS * sigmas[at]));
  const tops = [...extremesByPixel(timesMs, highs, span)];
  return [...extremesByPixel(timesMs, lows, span)].map(({ start, least }, pixel) => [
    timesMs[start],
    lows[least] ?? null,
    highs[tops[pixel].greatest] ?? null,
  ]);
}

function nearLimits({ limits, isSetting }: Series, points: Point[]): Series['limits'] {
  const values = points.flatMap(([, value]) => value ?? []);
  const [least, greatest] = [Math.min(...values), Math.max(...values)];
  const reach = isSetting ? Infinity : 2 * (greatest - least);
  return limits.filter(({ name, value }) => (name === LOWER_LIMIT ? value > least - reach : value < greatest + reach));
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

/** The findings on a meter, or else on the equipment itself, with those on its buses or on the whole network. */
function marksOf({ record }: Run, at: Omit<Place, 'name'>, values: Float64Array, question: TrendQuestion) {
  const { timesMs, network } = record;
  const [fromMs, toMs, placeOf] = [timesMs[question.first], timesMs[question.last], placeFinder(record)];
  const { fromBus, toBus } = network.branches[at.branch ?? -1] ?? {};
  const ids = (at.bus === null ? [fromBus, toBus] : [at.bus]).map((bus) => network.buses[bus].id);
  const concerns = (finding: Finding): boolean => {
    const { kind, tag, busIds } = finding;
    if (tag === '') return busIds.length === 0 ? kind !== 'bad-data' : ids.some((id) => busIds.includes(id));
    const { meter, bus, branch } = placeOf(finding);
    return meter === null ? bus === at.bus && branch === at.branch : meter === at.meter;
  };
  return record.findings
    .filter((finding) => finding.toMs >= fromMs && finding.fromMs <= toMs && concerns(finding))
    .sort((a, b) => findingConcern(b.kind) - findingConcern(a.kind))
    .slice(0, question.pixels)
    .map((finding) => {
      const value = values[snapshotAt(timesMs, finding.fromMs)];
      const isOnLine = placeOf(finding).meter !== null && Number.isFinite(value);
      return { kind: finding.kind, fromMs: finding.fromMs, toMs: finding.toMs, value: isOnLine ? value : null };
    });
}

export async function readTrend(run: Run, question: TrendQuestion): Promise<Trend> {
  const { record, table } = run;
  const { of } = question;
  const thinned = (values: Float64Array): Point[] => keepExtremes(record.timesMs, values, question);
  if (!('meter' in of)) {
    const names = namesOf(record.network);
    const [series, title, at] =
      'bus' in of
        ? [await busSeries(run, of.bus, of.quantity ?? 'vm'), names.buses[of.bus], { bus: of.bus, branch: null }]
        : [
            await branchSeries(run, of.branch, of.quantity ?? 'mva'),
            names.branches[of.branch],
            { bus: null, branch: of.branch },
          ];
    const { quantity, unit, limits, isSetting, values } = series;
    const estimated = thinned(values);
    return {
      ...{ title, quantity, unit, limits, isSetting, raw: [], cleaned: [], residual: [] },
      subject: isSetting
        ? `${quantity.toLowerCase()} as solved`
        : `estimated ${quantity.replace(/^\w(?=\w\w)/, (one) => one.toLowerCase())}`,
      estimated,
      nearLimits: nearLimits(series, estimated),
      band: bandOf(record.timesMs, series, question),
      marks: marksOf(run, { meter: null, ...at }, values, question).filter(
        ({ kind }) => !isSetting || kind === (of.quantity === 'shift' ? 'tap' : of.quantity),
      ),
    };
  }
  const index = of.meter;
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
    band: [],
    limits: [],
    nearLimits: [],
    marks: marksOf(run, placeFinder(record)(meter), raw, question),
  };
}
