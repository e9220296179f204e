import type { WindowFinding } from '../findings';
import { isAngleKind, isInjectionKind, type MeteredNetwork, usualPowerPu } from '../network/measurements';
import { LISTED_METERS, rounded, withUnit } from '../network/wording';
import { indicesWhere } from '../shared/collections';
import { median } from '../shared/statistics';
import { LEAST_READINGS, type MeterProfile } from './profile';

/** What instrument transformers and an ordinary network file are good to, together. */
const DEFAULT_SIGMA = { share: 0.02, vmPu: 0.01, angleRad: 0.002 };
/** No estimate goes below this share of the default: readings with no noise would get weights that WLS cannot carry. */
export const FLOOR_SHARE = 0.005;
/** A given σ is clearly wrong when the noise is more than `above` times it, or less than `below` times. */
const WRONG_SIGMA = { above: 3, below: 0.2 };
/** No instrument is this bad: an injection with such a σ, and next to no scatter, is a forecast. */
const FORECAST_SHARE = 0.15;

export const isRated = (sigmaPu: number): boolean => sigmaPu > 0 && sigmaPu < Infinity;

/** @param noiseSigmas a meter's noise over its given σ */
export const isSigmaTooSmall = (noiseSigmas: number): boolean => noiseSigmas > WRONG_SIGMA.above;

/** The σ of a meter of which nothing is known but its size. */
export function defaultSigmas({ measurements }: MeteredNetwork, profiles: MeterProfile[]): Float64Array {
  const sizesPu = new Float64Array(profiles.map(({ sizePu }) => sizePu));
  const leastPu = 0.2 * usualPowerPu(measurements, sizesPu);
  return sizesPu.map((sizePu, meter) => {
    const { kind } = measurements[meter];
    if (kind === 'Vm') return DEFAULT_SIGMA.vmPu;
    return isAngleKind(kind) ? DEFAULT_SIGMA.angleRad : DEFAULT_SIGMA.share * Math.max(sizePu || 0, leastPu);
  });
}

/** The given σ, or else the scatter, or else the default. */
export function completeSigmas(
  givenPu: Float64Array,
  profiles: MeterProfile[],
  defaultsPu: Float64Array,
): Float64Array {
  return givenPu.map((sigmaPu, meter) =>
    isRated(sigmaPu)
      ? sigmaPu
      : Math.max(profiles[meter].scatterPu, FLOOR_SHARE * defaultsPu[meter]) || defaultsPu[meter],
  );
}

/** The meters that are pseudo-measurements though no `role` says so. */
export function forecastsAmong({ measurements }: MeteredNetwork, givenPu: Float64Array, profiles: MeterProfile[]) {
  return indicesWhere(profiles.length, (meter) => {
    const { sizePu, scatterPu, movePu } = profiles[meter];
    const isSmooth = !(scatterPu > 0.1 * Math.min(sizePu, givenPu[meter]) || movePu > 0.2 * givenPu[meter]);
    const { kind, isPseudo } = measurements[meter];
    return !isPseudo && isInjectionKind(kind) && sizePu > 0 && givenPu[meter] >= FORECAST_SHARE * sizePu && isSmooth;
  });
}

/** Reports each σ that had to be assumed, and each given one that is far from the noise. NaN is a noise not known. */
export function describeSigmas(
  { network, measurements }: MeteredNetwork,
  profiles: MeterProfile[],
  sigmas: Record<'givenPu' | 'usedPu' | 'noisePu', Float64Array>,
  options: { snapshotCount: number; isSteadyErrorKnown: boolean },
): WindowFinding[] {
  const { givenPu, usedPu, noisePu } = sigmas;
  const inUnit = (meter: number, pu: number): string => withUnit(pu, measurements[meter].kind, network.baseMva);
  const findings = (
    holds: (meter: number) => boolean,
    each: (meter: number) => string,
    all: (meters: number[]) => string,
  ) => {
    const meters = indicesWhere(profiles.length, (meter) => !measurements[meter].isPseudo && holds(meter));
    const throughout = { kind: 'sigma', first: 0, last: options.snapshotCount - 1 } as const;
    if (meters.length > LISTED_METERS) return [{ ...throughout, detail: all(meters) }];
    return meters.map((meter) => ({ ...throughout, meter, detail: each(meter) }));
  };
  const ratioOf = (meter: number): number => noisePu[meter] / givenPu[meter];
  const wrong = (holds: (ratio: number) => boolean, advice: string): WindowFinding[] =>
    findings(
      // Fewer readings are too few to call a given σ wrong.
      (meter) => options.snapshotCount >= 30 && !Number.isNaN(profiles[meter].scatterPu) && holds(ratioOf(meter)),
      (meter) =>
        `Its readings scatter by ${inUnit(meter, noisePu[meter])}, which is ${rounded(ratioOf(meter), 2)} times its σ of ${inUnit(meter, givenPu[meter])}. ${advice}, or leave it empty to have it estimated.`,
      (meters) =>
        `The readings of ${meters.length} meters scatter by about ${rounded(median(meters.map(ratioOf)), 2)} times their σ. ${advice}, or leave it empty to have it estimated.`,
    );
  const cause = `fewer than ${LEAST_READINGS} differing readings to estimate it from`;
  return [
    ...findings(
      (meter) =>
        !isRated(givenPu[meter]) && Number.isNaN(profiles[meter].scatterPu) && !Number.isNaN(profiles[meter].sizePu),
      (meter) =>
        `No σ is given, and there are ${cause}, so ${inUnit(meter, usedPu[meter])} is assumed. Give its sigma in the meter table.`,
      ({ length }) =>
        `${length} meters have no σ, and ${cause}, so ${100 * DEFAULT_SIGMA.share}% of the reading is assumed (${DEFAULT_SIGMA.vmPu} p.u. for a voltage). Give their sigmas in the meter table.`,
    ),
    ...wrong(isSigmaTooSmall, 'The given σ gives too much weight: raise it'),
    ...wrong(
      (ratio) => ratio < WRONG_SIGMA.below && !options.isSteadyErrorKnown,
      'The given σ is kept. Unless it stands for a steady error, lower it',
    ),
  ];
}
