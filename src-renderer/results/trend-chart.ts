import type { LineSeriesOption } from 'echarts';
import type { Point, Trend } from '../../src-main/results/trend';
import type { Method } from '../../src-main/study/settings';
import { type EChartsOption, tooltip } from '../lib/charts';
import { fixed, time, unitName } from '../lib/format';
import type { Palette } from '../lib/palette';
import { reading } from './names';

const GRID_LEFT_PX = 72;
/** With more marks than this, their names would cover each other. */
const MOST_NAMED_MARKS = 8;
const MOST_POINTS_WITH_DOTS = 40;

interface Frame {
  timesMs: number[];
  range: { first: number; last: number };
  cursorMs: number;
  method: Method;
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
  { timesMs, range, cursorMs, method }: Frame,
  palette: Palette,
): EChartsOption {
  const unit = unitName(trend.unit);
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
  const cursor = (axis: number): LineSeriesOption => ({
    ...{ type: 'line', data: [], xAxisIndex: axis, yAxisIndex: axis },
    markLine: {
      ...{ silent: true, symbol: 'none', label: { show: false }, data: [{ xAxis: cursorMs }] },
      lineStyle: { color: palette.text, type: 'solid', width: 1, opacity: 0.7 },
    },
  });
  return {
    legend: { data: ['Raw', ...(method === 'none' ? [] : ['Cleaned']), 'Estimated', 'Finding'] },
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
        const values = [value('Raw', trend.raw), value('Cleaned', trend.cleaned), value('Estimated', trend.estimated)];
        return tooltip(
          trend.title,
          `${time(timeMs)} UTC`,
          ...values,
          `Residual: ${fixed(nearestPoint(trend.residual, timeMs), 2)} σ`,
          ...kinds,
        );
      },
    },
    grid: [
      { left: GRID_LEFT_PX, top: 34, bottom: '36%', outerBoundsMode: 'none' },
      { left: GRID_LEFT_PX, top: '68%', bottom: 46, outerBoundsMode: 'none' },
    ],
    xAxis: [
      { ...timeAxis, axisLabel: { show: false } },
      {
        ...timeAxis,
        gridIndex: 1,
        name: 'Time (UTC)',
        axisLabel: { formatter: { day: '{d} {MMM}', month: '{d} {MMM}' } },
      },
    ],
    yAxis: [
      { ...valueAxis, name: `${trend.quantity} (${unit})`, scale: true },
      { ...valueAxis, name: 'Residual (σ)', gridIndex: 1, splitNumber: 2 },
    ],
    dataZoom: {
      ...{ type: 'inside', xAxisIndex: [0, 1], filterMode: 'none', disabled: timesMs.length < 3 },
      ...{ startValue: timesMs[range.first] - margin, endValue: timesMs[range.last] + margin },
    },
    series: [
      line('Raw', trend.raw, palette.faint, 1),
      // With auto the estimate would cover a thin cleaned line. With no cleaning, that would cover the raw one.
      line('Cleaned', method === 'none' ? [] : trend.cleaned, palette.series[1], method === 'auto' ? 4.5 : 1.2),
      line('Estimated', trend.estimated, palette.series[0], 1.6),
      { ...line('Residual', trend.residual, palette.faint, 1), xAxisIndex: 1, yAxisIndex: 1 },
      {
        ...{ type: 'scatter', name: 'Finding', color: palette.bad, symbol: 'diamond', symbolSize: 10, z: 5 },
        label: { ...label, color: palette.bad, position: 'right' },
        data: trend.marks
          .filter((mark) => isMoment(mark) && mark.value !== null)
          .map(({ kind, fromMs, value }) => ({ name: kind, value: [fromMs, value] })),
        markArea: {
          ...{
            silent: true,
            itemStyle: { color: palette.warn, opacity: 0.1 },
            label: { ...label, position: 'insideTop', opacity: 1 },
          },
          data: trend.marks
            .filter((mark) => !isMoment(mark))
            .map(({ kind, fromMs, toMs }) => [{ name: kind, xAxis: fromMs }, { xAxis: toMs }]),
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
      cursor(1),
    ],
  };
}
