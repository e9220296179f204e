import type { WindowFinding } from '../findings';
import type { Measurement } from '../network/measurements';
import { readShared } from '../shared/value';
import type { Window } from '../window';
import { usualPowerPu } from './robust-fit';
import { LEAST_READINGS } from './scatter';
import { median } from './statistics';
import { LISTED_METERS, rounded, withUnit } from './wording';

const DEFAULT_SIGMA = { share: 0.02, vmPu: 0.01, vaRad: 0.002 };
/** No estimate goes below this share of the default: readings with no noise would get weights that WLS cannot carry. */
const FLOOR_SHARE = 0.005;

/** A given σ is clearly wrong when the readings scatter more than `above` times it, or less than `below` times. */
export const WRONG_SIGMA = { above: 3, below: 0.2 };

function defaultSigmaPu({ kind }: Measurement, sizePu: number, usualPu: number): number {
  if (kind === 'Vm') return DEFAULT_SIGMA.vmPu;
  if (kind === 'Va') return DEFAULT_SIGMA.vaRad;
  return DEFAULT_SIGMA.share * Math.max(sizePu || 0, 0.2 * usualPu);
}

/** One finding a meter, or `summary` alone when there are too many for that. */
function sigmaFindings(
  window: Window,
  meters: number[],
  each: (meter: number) => string,
  summary: string,
): WindowFinding[] {
  const throughout = { kind: 'sigma', first: 0, last: window.snapshotCount - 1 } as const;
  if (meters.length > LISTED_METERS) return [{ ...throughout, detail: summary }];
  return meters.map((meter) => ({ ...throughout, meter, detail: each(meter) }));
}

function inUnitOf(window: Window, meter: number, valuePu: number): string {
  const { network, measurements } = readShared(window.grid);
  return withUnit(valuePu, measurements[meter].kind, network.baseMva);
}

/** Gives these meters their scatter as σ, or the default where it could not be measured. Arrays have one entry a meter. */
export function assignSigmas(
  window: Window,
  unrated: number[],
  scatterPu: Float64Array,
  sizePu: Float64Array,
): WindowFinding[] {
  const { measurements } = readShared(window.grid);
  const usualPu = usualPowerPu(measurements, sizePu);
  for (const meter of unrated) {
    const defaultPu = defaultSigmaPu(measurements[meter], sizePu[meter], usualPu);
    window.sigmaPu[meter] = Number.isNaN(scatterPu[meter])
      ? defaultPu
      : Math.max(scatterPu[meter], FLOOR_SHARE * defaultPu);
  }
  const defaulted = unrated.filter((meter) => Number.isNaN(scatterPu[meter]) && !Number.isNaN(sizePu[meter]));
  const cause = `fewer than ${LEAST_READINGS} differing readings to estimate it from`;
  return sigmaFindings(
    window,
    defaulted,
    (meter) =>
      `No σ is given, and there are ${cause}, so ${inUnitOf(window, meter, window.sigmaPu[meter])} is assumed. Give its sigma in the meter table.`,
    `${defaulted.length} meters have no σ, and ${cause}, so ${100 * DEFAULT_SIGMA.share}% of the reading is assumed (${DEFAULT_SIGMA.vmPu} p.u. for a voltage). Give their sigmas in the meter table.`,
  );
}

/** Findings for meters whose scatter lies on one side of their given σ. */
export function describeWrongSigmas(window: Window, meters: number[], scatterPu: Float64Array): WindowFinding[] {
  if (meters.length === 0) return [];
  const ratioOf = (meter: number): number => scatterPu[meter] / window.sigmaPu[meter];
  const advice =
    ratioOf(meters[0]) > 1
      ? 'The given σ is kept, which gives too much weight: raise it, or leave it empty to have it estimated.'
      : 'The given σ is kept. Unless it stands for a steady error, lower it, or leave it empty to have it estimated.';
  return sigmaFindings(
    window,
    meters,
    (meter) =>
      `Its readings scatter by ${inUnitOf(window, meter, scatterPu[meter])}, which is ${rounded(ratioOf(meter), 2)} times its σ of ${inUnitOf(window, meter, window.sigmaPu[meter])}. ${advice}`,
    `The readings of ${meters.length} meters scatter by about ${rounded(median(meters.map(ratioOf)), 2)} times their σ. ${advice}`,
  );
}
