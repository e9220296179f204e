import type { EChartsOption } from 'echarts';
import { BarChart, CustomChart, LineChart, ScatterChart } from 'echarts/charts';
import {
  DataZoomInsideComponent,
  GridComponent,
  LegendPlainComponent,
  MarkAreaComponent,
  MarkLineComponent,
  TooltipComponent,
} from 'echarts/components';
import { type EChartsType, init, use } from 'echarts/core';
import { CanvasRenderer } from 'echarts/renderers';
import type { Palette } from './palette';

export type { EChartsOption, EChartsType };

use([BarChart, CustomChart, LineChart, ScatterChart, CanvasRenderer]);
use([DataZoomInsideComponent, GridComponent, LegendPlainComponent, MarkAreaComponent, MarkLineComponent]);
use([TooltipComponent]);

export function createChart(element: HTMLElement, palette: Palette): EChartsType {
  const axis = {
    axisLine: { onZero: false, lineStyle: { color: palette.faint } },
    axisTick: { lineStyle: { color: palette.faint } },
    axisLabel: { color: palette.muted, fontSize: 11, hideOverlap: true },
    splitLine: { lineStyle: { color: palette.line, opacity: 0.7 } },
    nameLocation: 'middle',
    nameGap: 26,
    nameMoveOverlap: true,
    nameTextStyle: { color: palette.muted, fontSize: 12 },
  };
  return init(element, {
    animation: false,
    color: palette.series,
    textStyle: { fontFamily: palette.font, color: palette.text },
    grid: { left: 12, right: 20, top: 32, bottom: 8, outerBoundsMode: 'same', outerBoundsContain: 'all' },
    legend: { top: 6, bottom: 'auto', itemWidth: 18, itemHeight: 9, textStyle: { color: palette.text } },
    tooltip: {
      confine: true,
      backgroundColor: palette.surface,
      borderColor: palette.line,
      textStyle: { color: palette.text, fontSize: 12 },
    },
    valueAxis: axis,
    logAxis: {
      ...axis,
      axisLabel: { ...axis.axisLabel, formatter: (tick: number) => String(Number(tick.toPrecision(3))) },
    },
    timeAxis: axis,
    categoryAxis: axis,
  });
}

/** What a tooltip's `formatter` should return: nodes, so that a tag with markup in it stays text. */
export function tooltip(heading: string, ...lines: string[]): HTMLElement {
  const box = document.createElement('div');
  box.className = 'chart-tooltip';
  for (const [index, line] of [heading, ...lines].entries()) {
    const row = box.appendChild(document.createElement('div'));
    row.textContent = line;
    if (index === 0) row.style.fontWeight = '600';
  }
  return box;
}
