import type { LinesSeriesOption, ScatterSeriesOption } from 'echarts';
import { type EChartsOption, tooltip } from '../lib/charts';
import { fixed } from '../lib/format';
import type { Palette } from '../lib/palette';
import { byShade, type Colouring, scaleFor } from './colouring';
import type { Graph } from './layout';
import { busName } from './names';
import type { Overview, Snapshot } from './viewer.svelte';

export type Places = [number, number][];

const MOST_NUMBERED_BUSES = 130;
/** More are drawn in bulk, where ECharts cannot tell which line is under the pointer. */
const MOST_PICKABLE_BRANCHES = 3000;

let last: { key: string; places: Promise<Places> } | undefined;

/** Laid out in a worker, so that the window stays responsive on a large network. */
export function placesFor({ buses, branches }: Overview): Promise<Places> {
  const graph: Graph = { busCount: buses.id.length, from: branches.from, to: branches.to };
  const key = JSON.stringify(graph);
  if (last?.key === key) return last.places;
  const worker = new Worker(new URL('./layout-worker.ts', import.meta.url), { type: 'module' });
  const places = new Promise<Places>((resolve, reject) => {
    worker.onmessage = (event: MessageEvent<Places>) => resolve(event.data);
    worker.onerror = (event) => reject(new Error(event.message));
    worker.postMessage(graph);
  }).finally(() => worker.terminate());
  last = { key, places };
  return places;
}

export interface Diagram {
  option: EChartsOption;
  /** The bus or branch that a tooltip or a click is about. */
  elementOf(item: { seriesId?: string; dataIndex: number }): ['bus' | 'branch', number];
}

export function drawDiagram(
  run: Overview,
  snapshot: Snapshot,
  places: Places,
  { colouring, bus, branch }: { colouring: Colouring; bus?: number; branch?: number },
  palette: Palette,
): Diagram {
  const scale = scaleFor(colouring, run, snapshot, palette);
  const shades = {
    branch: byShade(snapshot.closed.length, scale.branches, (index) => !snapshot.closed[index], scale, palette.faint),
    bus: byShade(places.length, scale.buses, (index) => Number.isNaN(snapshot.vmPu[index]), scale, palette.faint),
  };
  const elementOf: Diagram['elementOf'] = ({ seriesId = '', dataIndex }) => {
    const [part, shade] = seriesId.split(' ') as ['bus' | 'branch', string];
    return [part, shades[part][Number(shade)].members[dataIndex]];
  };
  const size = Math.max(3, Math.min(15, 190 / Math.sqrt(places.length)));
  const ends = (index: number): number[][] => [places[run.branches.from[index]], places[run.branches.to[index]]];
  const middle = (index: number): number[] => [0, 1].map((axis) => (ends(index)[0][axis] + ends(index)[1][axis]) / 2);
  const axis = { type: 'value', show: false, min: -0.03, max: 1.03 } as const;
  const legendEnd = (value: number): string => `${fixed(value, scale.max < 2 ? 2 : 0)} ${scale.unit}`;
  const describe = ([part, index]: ['bus' | 'branch', number]): HTMLElement => {
    const isBus = part === 'bus';
    const worst = (isBus ? scale.buses : scale.branches)?.[index] ?? NaN;
    const residual = colouring === 'residual' ? [`Largest residual: ${fixed(worst, 2)} σ`] : [];
    if (isBus)
      return tooltip(
        busName(run, index),
        `${fixed(snapshot.vmPu[index], 4)} p.u. at ${fixed(snapshot.vaDeg[index], 2)}°`,
        ...residual,
      );
    const flow = snapshot.closed[index]
      ? `${fixed(snapshot.pfMw[index], 1)} MW, ${fixed(snapshot.qfMvar[index], 1)} Mvar`
      : 'open';
    return tooltip(
      `Branch ${run.branches.name[index]}`,
      flow,
      `Loading: ${fixed(snapshot.loadingPercent[index], 1)} %`,
      ...residual,
    );
  };
  const inBulk = { progressive: 0, large: places.length > MOST_NUMBERED_BUSES, largeThreshold: 1 };
  const hasManyBranches = snapshot.closed.length > MOST_PICKABLE_BRANCHES;
  const lines = {
    type: 'lines',
    coordinateSystem: 'cartesian2d',
    progressive: 0,
    emphasis: { disabled: true },
  } as const;
  const option: EChartsOption = {
    grid: { left: 8, right: 8, top: 8, bottom: 34, outerBoundsMode: 'none' },
    xAxis: axis,
    yAxis: axis,
    dataZoom: [
      { type: 'inside', xAxisIndex: 0, filterMode: 'none' },
      { type: 'inside', yAxisIndex: 0, filterMode: 'none' },
    ],
    tooltip: { formatter: (item) => describe(elementOf([item].flat()[0])) },
    // Only a key to the colours, which are worked out above.
    visualMap: {
      ...{
        min: scale.min,
        max: scale.max,
        inRange: { color: scale.colours },
        seriesIndex: [],
        hoverLink: false,
        backgroundColor: palette.surface,
        z: 10,
      },
      ...{
        orient: 'horizontal',
        left: 'center',
        bottom: 4,
        itemWidth: 9,
        itemHeight: 180,
        textStyle: { color: palette.muted },
      },
      text: [legendEnd(scale.max), `${scale.name}:  ${legendEnd(scale.min)}`],
    },
    series: [
      {
        ...lines,
        id: 'chosen branch',
        silent: true,
        lineStyle: { color: palette.text, width: 9, opacity: 0.25 },
        data: branch === undefined ? [] : [{ coords: ends(branch) }],
      },
      ...shades.branch.map(({ share, colour, isOut, members }, shade): LinesSeriesOption => ({
        ...{ ...lines, ...inBulk, large: hasManyBranches, silent: hasManyBranches, id: `branch ${shade}` },
        lineStyle: {
          color: colour,
          width: Math.max(0.6, size / 14) * (1 + 2 * share),
          type: isOut ? 'dashed' : 'solid',
          opacity: 0.9,
        },
        data: members.map((index) => ({ coords: ends(index) })),
      })),
      ...shades.bus.map(({ colour, isOut, members }, shade): ScatterSeriesOption => ({
        ...{
          type: 'scatter',
          ...inBulk,
          id: `bus ${shade}`,
          z: 4,
          symbolSize: scale.buses || isOut ? size : 0.5 * size,
        },
        itemStyle: {
          color: isOut ? palette.surface : colour,
          borderColor: palette.bad,
          borderWidth: isOut ? 1.5 : 0,
          opacity: 1,
        },
        label: {
          ...{
            show: places.length <= MOST_NUMBERED_BUSES,
            position: 'top',
            distance: 1,
            fontSize: 10,
            color: palette.muted,
          },
          formatter: (item) => String(run.buses.id[members[item.dataIndex]]),
        },
        data: members.map((index) => places[index]),
      })),
      {
        ...chosenRing(Math.max(20, size + 9), palette),
        data: bus !== undefined ? [places[bus]] : branch !== undefined && inBulk.large ? [middle(branch)] : [],
      },
    ],
  };
  return { option, elementOf };
}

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
        return tooltip(busName(run, index), `${name}: ${fixed(value, 4)}`);
      },
    },
    xAxis: {
      type: 'category',
      name: 'Bus (number)',
      data: run.buses.id,
      axisLabel: { interval: Math.ceil(values.length / 10) - 1 },
    },
    yAxis: { type: 'value', name, scale: true, splitNumber: 4 },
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
