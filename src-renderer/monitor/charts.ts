import type { CustomSeriesRenderItem } from 'echarts';
import type { MonitorView } from '../../src-main/api/monitor';
import { type EChartsOption, tooltip } from '../lib/charts';
import { duration } from '../lib/format';
import type { Palette } from '../lib/palette';

const GROUPS = ['Pt', 'Pf', 'Pb', 'Qt', 'Qf', 'Qb', 'Vm'];
const LETTER_WIDTH_PX = 6.4;

/** A divided matrix has its group's colour. Other cleaning is dark grey, and the other stages are pale. */
export function groupColour(group: string, { series, muted, faint }: Palette): string {
  const place = GROUPS.indexOf(group.split(' ')[0]);
  if (place >= 0) return series[place];
  if (group.startsWith('whole')) return series[0];
  return group === 'clean' ? muted : faint;
}

const timeAxis = ({ elapsedS }: MonitorView) =>
  ({
    type: 'value',
    name: 'Time since the start (s)',
    min: 0,
    max: elapsedS,
    axisLabel: { showMaxLabel: false },
  }) as const;

export function timelineOption(monitor: MonitorView, palette: Palette): EChartsOption {
  const { bars, lanes, elapsedS } = monitor;
  const renderItem: CustomSeriesRenderItem = ({ dataIndex }, api) => {
    const { label, group } = bars[dataIndex];
    const [[left, middle], [right]] = [1, 2].map((end) => api.coord([api.value(end), api.value(0)]));
    const height = Math.min(34, 0.7 * (api.size?.([0, 1]) as number[])[1]);
    const width = Math.max(1, right - left - 1);
    const room = Math.floor((width - 8) / LETTER_WIDTH_PX);
    const text = label.length <= room ? label : room < 6 ? '' : `${label.slice(0, room - 1)}…`;
    const colour = groupColour(group, palette);
    const shape = { x: left, y: middle - height / 2, width, height };
    return {
      type: 'group',
      children: [
        { type: 'rect', shape, style: { fill: colour, opacity: 0.42 } },
        { type: 'rect', shape: { ...shape, y: middle + height / 2 - 3, height: 3 }, style: { fill: colour } },
        {
          type: 'text',
          silent: true,
          style: {
            text,
            x: left + 4,
            y: middle - 1,
            verticalAlign: 'middle',
            fill: palette.text,
            font: `11px ${palette.font}`,
          },
        },
      ],
    };
  };
  return {
    grid: { top: 12 },
    tooltip: {
      formatter: (item) => {
        const { label, lane, startS, endS } = bars[[item].flat()[0].dataIndex];
        return tooltip(label, lane, duration((endS ?? elapsedS) - startS));
      },
    },
    xAxis: timeAxis(monitor),
    yAxis: { type: 'category', data: lanes, inverse: true, axisLabel: { width: 200, overflow: 'truncate' } },
    series: {
      type: 'custom',
      renderItem,
      progressive: 0,
      encode: { x: [1, 2], y: 0 },
      data: bars.map(({ lane, startS, endS }) => [lanes.indexOf(lane), startS, endS ?? elapsedS]),
    },
  };
}

export function memoryOption(monitor: MonitorView): EChartsOption {
  return {
    grid: { top: 16 },
    tooltip: { trigger: 'axis', valueFormatter: (value) => `${Number(value).toFixed(0)} MB` },
    xAxis: timeAxis(monitor),
    yAxis: { type: 'value', name: 'Resident memory (MB)' },
    series: {
      type: 'line',
      symbol: 'none',
      areaStyle: { opacity: 0.12 },
      data: monitor.memory.map(({ atS, bytes }) => [atS, bytes / 1e6]),
    },
  };
}

export function convergenceOption({ solved }: MonitorView): EChartsOption {
  const counts = Array.from(
    { length: Math.max(7, solved.byIterations.length) },
    (_, index) => solved.byIterations[index] ?? 0,
  );
  return {
    grid: { top: 16 },
    tooltip: { trigger: 'axis', axisPointer: { type: 'shadow' } },
    xAxis: { type: 'category', name: 'Iterations (count)', data: [...counts.keys()] },
    yAxis: { type: 'value', name: 'Snapshots (count)', minInterval: 1 },
    series: { type: 'bar', name: 'Snapshots', barMaxWidth: 36, data: counts },
  };
}
