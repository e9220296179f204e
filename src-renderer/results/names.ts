import { fixed } from '../lib/format';
import type { Overview } from './viewer.svelte';

export const busName = ({ buses }: Overview, bus: number): string => `Bus ${buses.id[bus]} ${buses.name[bus]}`.trim();

export function elementName({ meters, buses, branches }: Overview, meter: number): string {
  const element = meters.element[meter];
  return meters.atBus[meter] ? `bus ${buses.id[element]}` : branches.name[element];
}

/** A reading with as many decimals as its unit calls for. */
export const reading = (value: number, unit: string): string => fixed(value, unit === 'pu' || unit === 'rad' ? 5 : 3);

/** A residual beyond this many σ is unlikely to be noise. */
export const SUSPECT_SIGMAS = 4;
