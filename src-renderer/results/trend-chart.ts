import type { LineSeriesOption } from 'echarts';
import type { Point, Trend } from '../../src-main/results/trend';
import type { Method } from '../../src-main/study/settings';
import { type EChartsOption, tooltip } from '../lib/charts';
import { clock } from '../lib/clock';
import { fixed, unitName } from '../lib/format';
import type { Palette } from '../lib/palette';
import { reading, STATUS_NAMES } from './names';

const GRID_LEFT_PX = 72;
/** With more marks than this, their names would cover each other. */
const MOST_NAMED_MARKS = 8;
const MOST_POINTS_WITH_DOTS = 40;

interface Frame {
  timesMs: number[];
  range: { first: number; last: number };
  cursorMs: number;
  method: Method;
  /** There is no room for the residual. */
  isSmall: boolean;
}

/** Spans that overlap are shaded once, under all their names. */
function shadedSpans(marks: Trend['marks']) {
  const spans: { kinds: Set<string>; fromMs: number; toMs: number }[] = [];
  for (const { kind, fromMs, toMs } of marks.toSorted((a, b) => a.fromMs - b.fromMs)) {
    const latest = spans.at(-1);
    if (latest && fromMs <= latest.toMs) Object.assign(latest, { toMs: Math.max(latest.toMs, toMs) }).kinds.add(kind);
    else spans.push({ kinds: new Set([kind]), fromMs, toMs });
  }
  return spans;
}

function nearestPoint(points: Point[], timeMs: number): number {
  const distance = (point?: Point): number => Math.abs((point?.[0] ?? Infinity) - timeMs);
  return (
    points.reduce<Point | undefined>(
      (best, point) => (distance(point) < distance(best) ? point : best),
      undefined,
    )?.[1] ?? NaN
  );
}

/** The readings above, and their residual below, on one time axis. Every series is always there, so options merge. */
export function trendOption(
  trend: Trend,
  { timesMs, range, cursorMs, method, isSmall }: Frame,
  palette: Palette,
): EChartsOption {
  const unit = unitName(trend.unit);
  const [isMeter, isStatus] = [trend.raw.length > 0, trend.quantity === 'Status'];
  const hasResidual = isMeter && !isSmall;
  const [band, limits, zone] = [trend.band.length > 0 ? '±2σ' : '', trend.nearLimits, clock.zone];
  const formatter = (timeMs: number): string => clock.tick(timeMs, timesMs[range.last] - timesMs[range.first]);
  const margin = timesMs.length === 1 ? 60_000 : 0;
  const timeAxis = { type: 'time', min: timesMs[0] - margin, max: timesMs[timesMs.length - 1] + margin } as const;
  const valueAxis = { type: 'value', nameGap: GRID_LEFT_PX - 22, nameMoveOverlap: false } as const;
  const named = trend.marks.length <= MOST_NAMED_MARKS;
  const label = { show: named, color: palette.warn, fontSize: 11, formatter: '{b}' };
  const isMoment = ({ fromMs, toMs }: Trend['marks'][number]): boolean => fromMs === toMs;
  const line = (name: string, data: Point[], color: string, width: number): LineSeriesOption => ({
    ...{ type: 'line', name, data, color, lineStyle: { width }, emphasis: { disabled: true } },
    ...{ symbol: 'circle', symbolSize: 5 + width, showSymbol: range.last - range.first < MOST_POINTS_WITH_DOTS },
  });
  const cursor = (axis: number, isShown = true): LineSeriesOption => ({
    ...{ type: 'line', data: [], xAxisIndex: axis, yAxisIndex: axis },
    markLine: {
      ...{ silent: true, symbol: 'none', label: { show: false }, data: isShown ? [{ xAxis: cursorMs }] : [] },
      lineStyle: { color: palette.text, type: 'solid', width: 1, opacity: 0.7 },
    },
  });
  return {
    legend: {
      data: [
        isMeter && 'Raw',
        isMeter && method !== 'none' && 'Cleaned',
        'Estimated',
        band,
        trend.marks.length > 0 && 'Finding',
      ].filter((name) => typeof name === 'string' && name !== '') as string[],
    },
    axisPointer: { link: [{ xAxisIndex: 'all' }] },
    tooltip: {
      trigger: 'axis',
      formatter: (items) => {
        const [timeMs] = [items].flat()[0].value as Point;
        const value = (name: string, points: Point[]): string =>
          `${name}: ${reading(nearestPoint(points, timeMs), trend.unit)} ${unit}`;
        const kinds = trend.marks
          .filter((mark) => mark.fromMs <= timeMs && timeMs <= mark.toMs)
          .map((mark) => `Finding: ${mark.kind}`);
        const [low, high] = [1, 2].map((edge) =>
          nearestPoint(
            trend.band.map((one): Point => [one[0], one[edge]]),
            timeMs,
          ),
        );
        const values = [
          ...(isMeter ? [value('Raw', trend.raw), value('Cleaned', trend.cleaned)] : []),
          value('Estimated', trend.estimated),
          ...(band ? [`${band}: ${reading(low, trend.unit)} to ${reading(high, trend.unit)} ${unit}`] : []),
          ...(isMeter ? [`Residual: ${fixed(nearestPoint(trend.residual, timeMs), 2)} σ`] : []),
        ];
        return tooltip(trend.title, `${clock.time(timeMs)} ${zone}`, ...values, ...kinds);
      },
    },
    grid: [
      { left: GRID_LEFT_PX, top: 34, bottom: hasResidual ? '36%' : 46, outerBoundsMode: 'none' },
      { left: GRID_LEFT_PX, top: '68%', bottom: 46, outerBoundsMode: 'none' },
    ],
    xAxis: [!hasResidual, hasResidual].map((isLowest, gridIndex) => ({
      ...{ ...timeAxis, gridIndex, show: gridIndex === 0 || hasResidual },
      name: isLowest ? `Time (${zone})` : '',
      axisLabel: { show: isLowest, formatter },
    })),
    yAxis: [
      {
        ...valueAxis,
        name: isStatus ? 'Breaker' : `${trend.quantity} (${unit})`,
        axisLabel: { formatter: isStatus ? (value: number) => STATUS_NAMES[value] ?? '' : '{value}' },
        scale: true,
        splitNumber: isSmall ? 3 : 5,
        minInterval: isStatus ? 0.5 : 0,
        boundaryGap: ['4%', '4%'],
      },
      { ...valueAxis, name: 'Residual (σ)', gridIndex: 1, splitNumber: 2, show: hasResidual },
    ],
    dataZoom: {
      ...{ type: 'inside', xAxisIndex: [0, 1], filterMode: 'none', disabled: timesMs.length < 3 },
      ...{ startValue: timesMs[range.first] - margin, endValue: timesMs[range.last] + margin },
    },
    series: [
      line('Raw', trend.raw, palette.faint, 1),
      // With auto the estimate would cover a thin cleaned line. With no cleaning, that would cover the raw one.
      line('Cleaned', method === 'none' ? [] : trend.cleaned, palette.series[1], method === 'auto' ? 4.5 : 1.2),
      { ...line('Estimated', trend.estimated, palette.series[0], 1.6), step: trend.isSetting && 'end', z: 4 },
      // The band is its lower edge, unseen, with its width stacked on top.
      ...[0, 1].map((part): LineSeriesOption => ({
        ...line(
          part ? '±2σ' : 'Lower edge',
          trend.band.map(([timeMs, low, high]) => [timeMs, part && low !== null ? high! - low : low]),
          palette.series[4],
          0,
        ),
        ...{ stack: 'band', stackStrategy: 'all', showSymbol: false, areaStyle: { opacity: part ? 0.35 : 0 } },
      })),
      ...[0, 1].map((index): LineSeriesOption => {
        const { name = '', value = null } = limits[index] ?? {};
        const color = trend.isSetting ? palette.muted : palette.bad;
        return {
          ...line(
            `Limit ${index}`,
            [range.first, range.last].map((end) => [timesMs[end], value]),
            color,
            0,
          ),
          showSymbol: false,
          markLine: {
            ...{ silent: true, symbol: 'none', precision: 8, data: value === null ? [] : [{ name, yAxis: value }] },
            ...{ lineStyle: { color, width: 1.3 }, label: { color, position: 'insideStartTop', formatter: '{b}' } },
          },
        };
      }),
      { ...line('Residual', hasResidual ? trend.residual : [], palette.faint, 1), xAxisIndex: 1, yAxisIndex: 1 },
      {
        ...{ type: 'scatter', name: 'Finding', color: palette.bad, symbol: 'diamond', symbolSize: 10, z: 5 },
        label: { ...label, color: palette.bad, position: 'right' },
        data: trend.marks
          .filter((mark) => isMoment(mark) && mark.value !== null)
          .map(({ kind, fromMs, value }) => ({ name: kind, value: [fromMs, value] })),
        markArea: {
          ...{
            silent: true,
            itemStyle: { color: palette.warn, opacity: 0.07 },
            label: { ...label, position: 'insideTop', opacity: 1 },
          },
          data: shadedSpans(trend.marks.filter((mark) => !isMoment(mark))).map(({ kinds, fromMs, toMs }) => [
            { name: [...kinds].join(', '), xAxis: fromMs },
            { xAxis: toMs },
          ]),
        },
        markLine: {
          ...{
            silent: true,
            symbol: 'none',
            lineStyle: { color: palette.warn, type: 'dashed' },
            label: { ...label, position: 'insideEndTop' },
          },
          data: trend.marks
            .filter((mark) => isMoment(mark) && mark.value === null)
            .map(({ kind, fromMs }) => ({ name: kind, xAxis: fromMs })),
        },
      },
      cursor(0),
      cursor(1, hasResidual),
    ],
  };
}
