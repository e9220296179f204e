import { fixed } from '../lib/format';
import type { Overview } from './viewer.svelte';

export function elementName({ meters, buses, branches }: Overview, meter: number): string {
  return (meters.atBus[meter] ? buses : branches).label[meters.element[meter]];
}

/** A reading with as many decimals as its unit calls for. */
export const reading = (value: number, unit: string): string =>
  fixed(value, unit === 'pu' || unit === 'rad' || unit === 'ratio' ? 5 : 3);

export const STATUS_NAMES = ['open', 'closed'];

/** A residual beyond this many σ is unlikely to be noise. */
export const SUSPECT_SIGMAS = 4;

export const NEEDS_NEW_RUN =
  'An earlier gridsieve made this run. Run it again for violations, error bars, losses and calibration.';
