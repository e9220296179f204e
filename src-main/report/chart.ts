import { BarChart, LineChart, ScatterChart } from 'echarts/charts';
import { GridComponent, LegendPlainComponent } from 'echarts/components';
import { init, use } from 'echarts/core';
import { SVGRenderer } from 'echarts/renderers';
import { Markup, markup } from './page';

use([BarChart, LineChart, ScatterChart, GridComponent, LegendPlainComponent, SVGRenderer]);

/** Okabe and Ito's colours, which stay apart in every common kind of colour blindness. */
export const SERIES_COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#b8a900', '#6b7280'];
const MUTED = '#535f6f';

export interface Axis {
  /** With its unit. */
  name: string;
  type?: 'value' | 'log' | 'time' | 'category';
  min?: number | 'dataMin';
  max?: number | 'dataMax';
  /** Writes a tick's value. */
  tick?: (value: number) => string;
}

export interface Series {
  name: string;
  style?: 'line' | 'dashed' | 'line-and-dots' | 'dots' | 'bars';
  colour?: string;
  lineWidth?: number;
  /** A null breaks a line. */
  points: [x: number | string, y: number | null][];
}

export interface Figure {
  caption: string;
  x: Axis;
  y: Axis;
  series: Series[];
  /** Twice as wide, for a figure that has a row of the page to itself. */
  wide?: boolean;
}

function axisOption({ type = 'value', tick, ...axis }: Axis, scale: boolean): object {
  const dates = tick && { formatter: tick };
  const rounded = type === 'log' && { formatter: (tick: number) => String(Number(tick.toPrecision(3))) };
  const axisLabel = { color: MUTED, hideOverlap: true, ...dates, ...rounded };
  const name = { nameLocation: 'middle', nameGap: 26, nameTextStyle: { color: MUTED } };
  return { ...axis, ...name, type, scale, axisLabel, axisLine: { onZero: false } };
}

function seriesOption({ name, style = 'line', colour, lineWidth = 1.5, points }: Series): object {
  const shared = { name, color: colour, data: points, silent: true, progressive: 0 };
  if (style === 'bars') return { ...shared, type: 'bar', barCategoryGap: '12%' };
  if (style === 'dots')
    return { ...shared, type: 'scatter', large: true, largeThreshold: 500, symbolSize: points.length > 300 ? 3 : 5 };
  const lineStyle = { width: lineWidth, type: style === 'dashed' ? 'dashed' : 'solid' };
  return {
    ...shared,
    type: 'line',
    lineStyle,
    symbol: style === 'line-and-dots' || points.length < 2 ? 'circle' : 'none',
  };
}

/** A chart as inline SVG, with its caption. */
export function figure({ caption, x, y, series, wide = false }: Figure): Markup {
  const chart = init(null, null, { renderer: 'svg', ssr: true, width: wide ? 1000 : 494, height: wide ? 230 : 300 });
  try {
    chart.setOption({
      animation: false,
      useUTC: true,
      color: SERIES_COLOURS,
      legend: { show: series.length > 1, top: 2, itemWidth: 18, itemHeight: 9 },
      grid: { left: 6, right: 18, top: series.length > 4 ? 54 : 32, bottom: 4, outerBoundsMode: 'same' },
      xAxis: axisOption(x, true),
      yAxis: axisOption(y, !series.some(({ style }) => style === 'bars')),
      series: series.map(seriesOption),
    });
    const svg = new Markup(chart.renderToSVGString());
    return markup`<figure><figcaption>${caption}</figcaption><div role="img" aria-label="${caption}">${svg}</div></figure>\n`;
  } finally {
    chart.dispose();
  }
}
