import { type MeterErrors, noErrors } from '../calibration/corrections';
import { isBusKind, type Measurement } from '../network/measurements';
import { indicesWhere } from '../shared/collections';
import { type FieldError, grossFactor, streamOf, withinTolerance } from './field-errors';
import type { Scenario } from './scenario';

export interface PlantedMeterErrors extends MeterErrors {
  /** The P and the Q meter of each bay whose ratio is far off. */
  gross: number[];
  /** The standard deviation of each meter's ordinary steady error, at its usual reading. */
  tolerancePu: Float64Array;
}

/** Standard deviations. The offset is a share of the bay's usual apparent power, and the phase is in radians. */
const TOLERANCES = { ratio: 0.01, phase: (0.3 * Math.PI) / 180, offset: 0.004, voltmeter: 0.004 };
const GROSS_RATIO = [0.06, 0.2] as const;

/** @param spared the branches whose bays get no gross error */
export function planMeterErrors(
  { errors, seed, grossCount }: Scenario,
  measurements: Measurement[],
  meanAbsPu: Float64Array,
  spared: Set<number>,
): PlantedMeterErrors {
  const planted = noErrors(measurements);
  const { ratios, crosses, offsetsPu, partners } = planted;
  const tolerancePu = new Float64Array(measurements.length);
  const ofKind = (pattern: RegExp): number[] =>
    indicesWhere(measurements.length, (meter) => pattern.test(measurements[meter].kind));
  const bays = ofKind(/^P/).map((active) => [active, partners[active]]);
  const apparentPu = (meter: number): number => Math.hypot(meanAbsPu[meter], meanAbsPu[partners[meter]]);
  /** Draws one error for each group of meters. `sizePu` is what a meter's error is a share of. */
  const draw = (
    error: FieldError & keyof typeof TOLERANCES,
    groups: number[][],
    sizePu: (meter: number) => number,
    set: (meter: number, share: number) => void,
  ): void => {
    const random = streamOf(seed, error);
    for (const group of errors.includes(error) ? groups : []) {
      const share = TOLERANCES[error] * withinTolerance(random);
      for (const meter of group) {
        set(meter, share);
        tolerancePu[meter] = Math.hypot(tolerancePu[meter], TOLERANCES[error] * sizePu(meter));
      }
    }
  };
  const alone = (meters: number[]): number[][] => meters.map((meter) => [meter]);
  const ownPu = (meter: number): number => meanAbsPu[meter];
  const partnerPu = (meter: number): number => meanAbsPu[partners[meter]];
  draw('ratio', bays, ownPu, (meter, share) => (ratios[meter] += share));
  draw('voltmeter', alone(ofKind(/^Vm$/)), ownPu, (meter, share) => (ratios[meter] += share));
  draw('offset', alone(bays.flat()), apparentPu, (meter, share) => (offsetsPu[meter] = share * apparentPu(meter)));

  const gross: number[] = [];
  if (errors.includes('gross-ratio')) {
    const random = streamOf(seed, 'gross-ratio');
    const ofBranches = bays
      .filter(([active]) => !isBusKind(measurements[active].kind))
      .sort(([one], [other]) => apparentPu(other) - apparentPu(one));
    const taken = new Set(spared);
    for (const bay of random.shuffled(ofBranches.slice(0, Math.ceil(ofBranches.length / 2)))) {
      const branch = measurements[bay[0]].element;
      if (gross.length === 2 * grossCount || taken.has(branch)) continue;
      taken.add(branch);
      gross.push(...bay);
      ratios[bay[0]] = ratios[bay[1]] = grossFactor(random, GROSS_RATIO);
    }
  }
  draw('phase', bays, partnerPu, (meter, phaseRad) => {
    crosses[meter] = (measurements[meter].kind[0] === 'P' ? -1 : 1) * ratios[meter] * phaseRad;
  });
  return { ...planted, gross, tolerancePu };
}

/** What a meter reads of the true values, before any noise. */
export function withErrors({ ratios, crosses, offsetsPu, partners }: MeterErrors, truePu: Float64Array, meter: number) {
  const crossedPu = crosses[meter] === 0 ? 0 : crosses[meter] * truePu[partners[meter]];
  return ratios[meter] * truePu[meter] + crossedPu + offsetsPu[meter];
}
