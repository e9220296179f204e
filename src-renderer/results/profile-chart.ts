import { type EChartsOption, tooltip } from '../lib/charts';
import { fixed } from '../lib/format';
import type { Palette } from '../lib/palette';
import type { Overview } from './viewer.svelte';

const chosenRing = (symbolSize: number, { text }: Palette) =>
  ({
    type: 'scatter',
    id: 'chosen bus',
    silent: true,
    z: 5,
    symbolSize,
    itemStyle: { color: 'transparent', borderColor: text, borderWidth: 2, opacity: 1 },
  }) as const;

export function profileOption(
  run: Overview,
  values: Float64Array,
  name: string,
  bus: number | undefined,
  palette: Palette,
): EChartsOption {
  return {
    grid: { top: 14 },
    tooltip: {
      trigger: 'axis',
      formatter: (items) => {
        const [index, value] = [items].flat()[0].value as number[];
        return tooltip(run.buses.label[index], `${name}: ${fixed(value, 4)}`);
      },
    },
    xAxis: {
      type: 'category',
      name: 'Bus (number)',
      nameGap: 22,
      data: run.buses.id,
      axisLabel: { interval: Math.ceil(values.length / 10) - 1 },
    },
    yAxis: { type: 'value', name, scale: true, splitNumber: 2 },
    series: [
      {
        type: 'scatter',
        id: 'bus',
        progressive: 0,
        large: true,
        largeThreshold: 400,
        symbolSize: values.length >= 400 ? 3 : 6,
        data: Array.from(values, (value, index) => [index, value]),
      },
      { ...chosenRing(13, palette), data: bus === undefined ? [] : [[bus, values[bus]]] },
    ],
  };
}
