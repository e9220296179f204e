import { type EChartsOption, tooltip } from '../lib/charts';
import { fixed } from '../lib/format';
import type { Palette } from '../lib/palette';
import type { Graph } from './layout';
import { busName } from './names';
import type { Overview, Snapshot } from './viewer.svelte';

export const COLOURINGS = { voltage: 'Voltage', loading: 'Loading', residual: 'Residual' };
export type Colouring = keyof typeof COLOURINGS;
export type Places = [number, number][];

const MOST_NUMBERED_BUSES = 130;
const LEAST_VOLTAGE_SPAN_PU = 0.05;
const RESIDUAL_SPAN_SIGMAS = 6;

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

interface Scale {
  name: string;
  unit: string;
  min: number;
  max: number;
  colours: string[];
  /** Whatever has no value is drawn in grey. */
  buses?: Float64Array;
  branches?: Float64Array;
}

const greatest = (values: Float64Array): number => values.reduce((most, value) => (value > most ? value : most), 0);

function scaleFor(colouring: Colouring, run: Overview, snapshot: Snapshot, { diverging, sequential }: Palette): Scale {
  const { vmPu, loadingPercent, flowMva, residual } = snapshot;
  if (colouring === 'voltage') {
    const span = Math.max(LEAST_VOLTAGE_SPAN_PU, Math.ceil(100 * greatest(vmPu.map((vm) => Math.abs(vm - 1)))) / 100);
    return { name: 'Vm', unit: 'p.u.', min: 1 - span, max: 1 + span, colours: diverging, buses: vmPu };
  }
  const rising = { min: 0, colours: sequential };
  if (colouring === 'loading')
    return run.branches.hasRatings
      ? { ...rising, name: 'Loading', unit: '%', max: 100, branches: loadingPercent }
      : { ...rising, name: 'Flow', unit: 'MVA', max: greatest(flowMva) || 1, branches: flowMva };
  const [buses, branches] = [vmPu, flowMva].map((values) => values.map(() => NaN));
  residual.forEach((value, meter) => {
    const [worst, element] = [run.meters.atBus[meter] ? buses : branches, run.meters.element[meter]];
    if (Math.abs(value) > worst[element] || Number.isNaN(worst[element])) worst[element] = Math.abs(value);
  });
  return { ...rising, name: 'Largest residual', unit: 'σ', max: RESIDUAL_SPAN_SIGMAS, buses, branches };
}

function colourOf(value: number | undefined, { min, max, colours }: Scale, otherwise: string): string {
  if (value === undefined || Number.isNaN(value)) return otherwise;
  const place = Math.max(0, Math.min(1, (value - min) / (max - min))) * (colours.length - 1);
  const [below, above] = [colours[Math.floor(place)], colours[Math.ceil(place)]];
  const channel = (colour: string, index: number): number => parseInt(colour.slice(1 + 2 * index, 3 + 2 * index), 16);
  return `rgb(${[0, 1, 2].map((index) => Math.round(channel(below, index) + (place % 1) * (channel(above, index) - channel(below, index))))})`;
}

export function diagramOption(
  run: Overview,
  snapshot: Snapshot,
  places: Places,
  { colouring, bus, branch }: { colouring: Colouring; bus?: number; branch?: number },
  palette: Palette,
): EChartsOption {
  const scale = scaleFor(colouring, run, snapshot, palette);
  const size = Math.max(3, Math.min(15, 190 / Math.sqrt(places.length)));
  const ends = (index: number): number[][] => [places[run.branches.from[index]], places[run.branches.to[index]]];
  const middle = (index: number): number[] => [0, 1].map((axis) => (ends(index)[0][axis] + ends(index)[1][axis]) / 2);
  const axis = { type: 'value', show: false, min: -0.03, max: 1.03 } as const;
  const legendEnd = (value: number): string => `${fixed(value, scale.max < 2 ? 2 : 0)} ${scale.unit}`;
  const describe = (isBus: boolean, index: number): HTMLElement => {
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
  const lines = {
    type: 'lines',
    coordinateSystem: 'cartesian2d',
    progressive: 0,
    emphasis: { disabled: true },
  } as const;
  return {
    grid: { left: 8, right: 8, top: 8, bottom: 34, outerBoundsMode: 'none' },
    xAxis: axis,
    yAxis: axis,
    dataZoom: [
      { type: 'inside', xAxisIndex: 0, filterMode: 'none' },
      { type: 'inside', yAxisIndex: 0, filterMode: 'none' },
    ],
    tooltip: { formatter: (item) => describe([item].flat()[0].seriesId === 'bus', [item].flat()[0].dataIndex) },
    // Only a key to the colours, which are worked out above.
    visualMap: {
      ...{ min: scale.min, max: scale.max, inRange: { color: scale.colours }, seriesIndex: [], hoverLink: false },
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
        lineStyle: { color: palette.bad, width: 7, opacity: 0.6 },
        data: branch === undefined ? [] : [{ coords: ends(branch) }],
      },
      {
        ...{ ...lines, id: 'branch' },
        data: run.branches.name.map((_, index) => ({
          coords: ends(index),
          lineStyle: {
            color: colourOf(snapshot.closed[index] ? scale.branches?.[index] : NaN, scale, palette.faint),
            width: Math.max(0.6, size / 14) * (1 + 2 * Math.min(1, (scale.branches?.[index] || 0) / scale.max)),
            type: snapshot.closed[index] ? ('solid' as const) : ('dashed' as const),
            opacity: scale.branches ? 1 : 0.8,
          },
        })),
      },
      {
        ...{ type: 'scatter', id: 'bus', progressive: 0, z: 4, symbolSize: scale.buses ? size : 0.5 * size },
        label: {
          show: places.length <= MOST_NUMBERED_BUSES,
          position: 'top',
          distance: 1,
          fontSize: 10,
          color: palette.muted,
          formatter: '{b}',
        },
        labelLayout: { hideOverlap: true },
        data: places.map((value, index) => ({
          value,
          name: String(run.buses.id[index]),
          // An unsolved bus is hollow.
          itemStyle: Number.isNaN(snapshot.vmPu[index])
            ? { color: palette.surface, borderColor: palette.bad, borderWidth: 1.5 }
            : {
                color: colourOf(scale.buses?.[index], scale, palette.faint),
                borderColor: palette.surface,
                borderWidth: size / 14,
                opacity: 1,
              },
        })),
      },
      {
        ...chosenRing(Math.max(20, size + 9), palette),
        data: bus !== undefined ? [places[bus]] : branch !== undefined ? [middle(branch)] : [],
      },
    ],
  };
}

const chosenRing = (symbolSize: number, { bad }: Palette) =>
  ({
    type: 'scatter',
    id: 'chosen bus',
    silent: true,
    z: 5,
    symbolSize,
    itemStyle: { color: 'transparent', borderColor: bad, borderWidth: 2, opacity: 1 },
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
        symbolSize: values.length > 400 ? 3 : 6,
        data: Array.from(values, (value, index) => [index, value]),
      },
      { ...chosenRing(13, palette), data: bus === undefined ? [] : [[bus, values[bus]]] },
    ],
  };
}
