import type { Measurement } from '../network/measurements';
import type { TaskContext } from '../task-context';
import type { Window } from '../window';
import { isHole } from './holes';
import { fitAt, type NetworkFit } from './network-fit';
import { median, medianInPlace } from './statistics';

const isVoltage = ({ kind }: Measurement): boolean => kind === 'Vm' || kind === 'Va';

/** A voltage is judged as a power of this size would be, since the network model gives it more closely. */
const VOLTAGE_SIZE_PU = 0.2;
/** Stands in when no power is flowing at all. */
const IDLE_SIZE_PU = 0.01;

/** The median magnitude of the powers and currents among these values. */
export function usualPowerPu(measurements: Measurement[], valuesPu: Float64Array): number {
  const powers = valuesPu.filter((value, meter) => Math.abs(value) > 0 && !isVoltage(measurements[meter]));
  return median(powers.map(Math.abs)) || IDLE_SIZE_PU;
}

/**
 * What a relative error of each meter is a share of: its own value, plus a fifth of the usual power in the network
 * so that a value near zero is not held to an impossible standard.
 */
export function sizesPu(measurements: Measurement[], valuesPu: Float64Array): Float64Array {
  const leastPu = 0.2 * usualPowerPu(measurements, valuesPu);
  return valuesPu.map((value, meter) =>
    isVoltage(measurements[meter]) ? VOLTAGE_SIZE_PU : (Math.abs(value) || 0) + leastPu,
  );
}

/** Each meter's median over a few snapshots. NaN where it has no reading in them. */
export function medianReadings(window: Window, snapshots: number[]): Float64Array {
  const { meterCount, readingsPu, quality } = window;
  const scratch = new Float64Array(snapshots.length);
  return new Float64Array(meterCount).map((_, meter) => {
    let count = 0;
    for (const snapshot of snapshots) {
      const cell = snapshot * meterCount + meter;
      if (!isHole(quality[cell])) scratch[count++] = readingsPu[cell];
    }
    return medianInPlace(scratch, count);
  });
}

const MOST_ITERATIONS = 25;
const SETTLED_STEP_PU = 2e-3;

/**
 * Moves the fit to the state that most readings agree on, by Gauss-Newton with Cauchy weights 1/(s² + r²). The scale s
 * ignores the meters' σ, so that neither a huge reading nor a supposedly exact one can drag the state.
 * Returns each residual as a multiple of s.
 */
export function fitRobustly(fit: NetworkFit, valuesPu: Float64Array, context: TaskContext): Float64Array {
  const smallestPu = 0.1 * usualPowerPu(fit.measurements, valuesPu);
  const weights = new Float64Array(fit.meterCount);
  const misfits = new Float64Array(fit.meterCount);
  for (let iteration = 0, stepPu = Infinity; ; iteration++) {
    context.checkpoint();
    const residualsPu = fit.residualsOf(valuesPu);
    for (let meter = 0; meter < fit.meterCount; meter++) {
      const estimatePu = fit.estimatedPu[meter];
      const scalePu = isVoltage(fit.measurements[meter]) ? 0.02 : 0.05 * Math.abs(estimatePu) + smallestPu;
      misfits[meter] = residualsPu[meter] / scalePu;
      weights[meter] = Number.isNaN(valuesPu[meter]) ? 0 : 1 / (scalePu ** 2 + residualsPu[meter] ** 2);
    }
    if (stepPu < SETTLED_STEP_PU || iteration === MOST_ITERATIONS) return misfits;
    stepPu = fit.step(valuesPu, weights);
  }
}

const OPERATING_POINT_SNAPSHOTS = 9;

/** A state typical of the window, about which changes can be treated as linear. */
export function findOperatingPoint({ window }: { window: Window }, context: TaskContext): Float64Array {
  const fit = fitAt(window);
  const snapshots = Array.from({ length: OPERATING_POINT_SNAPSHOTS }, (_, at) =>
    Math.floor(((at + 0.5) * window.snapshotCount) / OPERATING_POINT_SNAPSHOTS),
  );
  fitRobustly(fit, medianReadings(window, snapshots), context);
  return fit.state.slice();
}
