import { fixed } from '../lib/format';
import type { Palette } from '../lib/palette';
import type { Overview, Snapshot } from '../results/viewer.svelte';

export const COLOURINGS = { level: 'kV', voltage: 'Voltage', loading: 'Loading', residual: 'Residual' };
export type Colouring = keyof typeof COLOURINGS;

const SHADES = 20;
const LEAST_VOLTAGE_SPAN_PU = 0.05;
const RESIDUAL_SPAN_SIGMAS = 6;

export interface Colours {
  bus(index: number): string;
  branch(index: number): string;
  key: { text: string; colour: string }[];
}

const greatest = (values: Float64Array): number => values.reduce((most, value) => (value > most ? value : most), 0);

function colourAt(share: number, colours: string[]): string {
  const place = share * (colours.length - 1);
  const [below, above] = [colours[Math.floor(place)], colours[Math.ceil(place)]];
  const channel = (colour: string, index: number): number => parseInt(colour.slice(1 + 2 * index, 3 + 2 * index), 16);
  return `rgb(${[0, 1, 2].map((index) => Math.round(channel(below, index) + (place % 1) * (channel(above, index) - channel(below, index))))})`;
}

/** Whatever has no value is grey. The shades are few, so that each can be drawn as one path. */
function scaled(
  values: { buses?: Float64Array; branches?: Float64Array },
  [min, max]: number[],
  unit: string,
  range: string[],
  grey: string,
): Colours {
  const shades = Array.from({ length: SHADES + 1 }, (_, step) => colourAt(step / SHADES, range));
  const shade = (value = NaN): string =>
    shades[Math.round(SHADES * Math.max(0, Math.min(1, (value - min) / (max - min))))] ?? grey;
  return {
    bus: (index) => shade(values.buses?.[index]),
    branch: (index) => shade(values.branches?.[index]),
    key: [min, (min + max) / 2, max].map((value) => ({
      text: `${fixed(value, max < 2 ? 2 : 0)} ${unit}`,
      colour: shade(value),
    })),
  };
}

/** Each voltage level's colour, the highest first. Red and orange are left to violations and faults. */
export function byLevel({ buses, branches, levelsKv }: Overview, { series, faint }: Palette): Colours {
  const colours = [series[0], series[2], series[7], series[3], series[4], series[6]];
  const colourOf = (kv: number): string => colours[levelsKv.indexOf(kv)] ?? faint;
  return {
    bus: (index) => colourOf(buses.baseKv[index]),
    branch: (index) => colourOf(Math.min(buses.baseKv[branches.from[index]], buses.baseKv[branches.to[index]])),
    key: [
      ...levelsKv.flatMap((kv) => (kv > 0 ? { text: `${Number(kv.toPrecision(4))} kV`, colour: colourOf(kv) } : [])),
      ...(buses.baseKv.every((kv) => levelsKv.includes(kv)) ? [] : [{ text: 'other', colour: faint }]),
    ],
  };
}

export function coloursFor(colouring: Colouring, run: Overview, snapshot: Snapshot, palette: Palette): Colours {
  const { vmPu, loadingPercent, flowMva, residual } = snapshot;
  const { diverging, sequential, faint } = palette;
  if (colouring === 'level') return byLevel(run, palette);
  if (colouring === 'voltage') {
    const span = Math.max(LEAST_VOLTAGE_SPAN_PU, Math.ceil(100 * greatest(vmPu.map((vm) => Math.abs(vm - 1)))) / 100);
    return scaled({ buses: vmPu }, [1 - span, 1 + span], 'p.u.', diverging, faint);
  }
  if (colouring === 'loading')
    return run.branches.hasRatings
      ? scaled({ branches: loadingPercent }, [0, 100], '%', sequential, faint)
      : scaled({ branches: flowMva }, [0, greatest(flowMva) || 1], 'MVA', sequential, faint);
  const [buses, branches] = [vmPu, flowMva].map((values) => values.map(() => NaN));
  residual.forEach((value, meter) => {
    const [worst, element] = [run.meters.atBus[meter] ? buses : branches, run.meters.element[meter]];
    if (Math.abs(value) > worst[element] || Number.isNaN(worst[element])) worst[element] = Math.abs(value);
  });
  return scaled({ buses, branches }, [0, RESIDUAL_SPAN_SIGMAS], 'σ', sequential, faint);
}
