import { indices } from '../components/table';
import type { Palette } from '../lib/palette';
import type { Overview, Snapshot } from './viewer.svelte';

export const COLOURINGS = { voltage: 'Voltage', loading: 'Loading', residual: 'Residual' };
export type Colouring = keyof typeof COLOURINGS;

const SHADES = 21;
const LEAST_VOLTAGE_SPAN_PU = 0.05;
const RESIDUAL_SPAN_SIGMAS = 6;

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

export function scaleFor(
  colouring: Colouring,
  run: Overview,
  snapshot: Snapshot,
  { diverging, sequential }: Palette,
): Scale {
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

function colourAt(share: number, colours: string[]): string {
  const place = share * (colours.length - 1);
  const [below, above] = [colours[Math.floor(place)], colours[Math.ceil(place)]];
  const channel = (colour: string, index: number): number => parseInt(colour.slice(1 + 2 * index, 3 + 2 * index), 16);
  return `rgb(${[0, 1, 2].map((index) => Math.round(channel(below, index) + (place % 1) * (channel(above, index) - channel(below, index))))})`;
}

interface Shade {
  /** From 0 to 1 along the scale. */
  share: number;
  colour: string;
  /** An open branch, or an unsolved bus. */
  isOut: boolean;
  members: number[];
}

/** Sorts elements into a fixed list of shades. Each is one series, which ECharts can draw as one path. */
export function byShade(
  count: number,
  values: Float64Array | undefined,
  isOut: (index: number) => boolean,
  scale: Scale,
  grey: string,
): Shade[] {
  const shades: Shade[] = [
    { share: 0, colour: grey, isOut: true, members: [] },
    { share: 0, colour: grey, isOut: false, members: [] },
    ...indices(SHADES).map((step) => {
      const share = step / (SHADES - 1);
      return { share, colour: colourAt(share, scale.colours), isOut: false, members: [] };
    }),
  ];
  for (let index = 0; index < count; index++) {
    const share = Math.max(0, Math.min(1, ((values?.[index] ?? NaN) - scale.min) / (scale.max - scale.min)));
    shades[isOut(index) ? 0 : Number.isNaN(share) ? 1 : 2 + Math.round(share * (SHADES - 1))].members.push(index);
  }
  return shades;
}
