import type { EChartsOption } from '../lib/charts';
import { significant } from '../lib/format';

export interface Contender {
  label: string;
  colour: string;
  byGroup: Partial<Record<string, number | null>>;
}

/** One cluster of bars a group. The bars keep the legend's order, so they can be told apart without their colours. */
export function groupsOption(contenders: Contender[], axisName: string): EChartsOption {
  const groups = [...new Set(contenders.flatMap(({ byGroup }) => Object.keys(byGroup)))];
  return {
    legend: {},
    grid: { top: contenders.length > 5 ? 56 : 34 },
    tooltip: {
      trigger: 'axis',
      axisPointer: { type: 'shadow' },
      valueFormatter: (value) => significant(Number(value)),
    },
    xAxis: { type: 'category', name: 'Group of meters', data: groups },
    yAxis: { type: 'value', name: axisName },
    series: contenders.map(({ label, colour, byGroup }) => ({
      ...{ type: 'bar' as const, name: label, color: colour, barMaxWidth: 26, barGap: '12%' },
      data: groups.map((group) => byGroup[group] ?? null),
    })),
  };
}

/** One named bar a contender. */
export function barsOption(
  contenders: Contender[],
  values: (number | null)[],
  axisName: string,
  textColour: string,
): EChartsOption {
  return {
    grid: { top: 8, right: 56 },
    xAxis: { type: 'value', name: axisName, splitNumber: 2 },
    yAxis: { type: 'category', inverse: true, axisTick: { show: false }, data: contenders.map(({ label }) => label) },
    series: {
      type: 'bar',
      barMaxWidth: 22,
      label: {
        show: true,
        position: 'right',
        color: textColour,
        fontSize: 11,
        formatter: ({ value }) => significant(Number(value)),
      },
      data: contenders.map(({ colour }, index) => ({ value: values[index], itemStyle: { color: colour } })),
    },
  };
}
