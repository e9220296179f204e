import type { Axis, Figure, Series } from '../../src-main/report/chart';
import type { EChartsOption } from '../lib/charts';
import type { Palette } from '../lib/palette';

/** Each method keeps its place in the theme's colours, as it does in the report. */
const COLOUR_INDEX: Record<string, number | undefined> = { RBEC: 0, 'paper R-WLS': 1, auto: 2, 'paper WLS': 3, WLS: 7 };

const threeDigits = (value: unknown): string =>
  typeof value === 'number' ? String(Number(value.toPrecision(3))) : '–';

/** One of the report's figures, for the window. */
export function figureOption({ x, y, series }: Figure, palette: Palette): EChartsOption {
  const taken = series.map(({ name }) => COLOUR_INDEX[name]);
  const free = palette.series.filter((_, index) => !taken.includes(index));
  const seriesOption = ({ name, style, points }: Series) => {
    const index = COLOUR_INDEX[name];
    const shared = { name, data: points, color: index === undefined ? free.shift() : palette.series[index] };
    if (style === 'bars') return { ...shared, type: 'bar' };
    if (style === 'dots') return { ...shared, type: 'scatter', symbolSize: 5 };
    const lineStyle = { width: 1.5, type: style === 'dashed' ? 'dashed' : 'solid' };
    return { ...shared, type: 'line', lineStyle, symbol: style === 'line-and-dots' ? 'circle' : 'none' };
  };
  const axis = (given: Axis, scale: boolean) => ({ type: 'value', ...given, scale });
  return {
    legend: { show: series.length > 1 },
    grid: { top: series.length > 5 ? 54 : 32 },
    tooltip: { trigger: 'axis', valueFormatter: threeDigits },
    xAxis: axis(x, true),
    yAxis: axis(y, !series.some(({ style }) => style === 'bars')),
    series: series.map(seriesOption),
  } as EChartsOption;
}
