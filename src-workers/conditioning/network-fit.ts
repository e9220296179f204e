import { NormalEquations } from '../linalg/sparse/normal-equations';
import { MeasurementModel } from '../network/measurement-model';
import type { Measurement, MeteredNetwork } from '../network/measurements';
import { flatState, wrapAngle } from '../network/topology';
import { readShared } from '../shared/value';
import type { Window } from '../window';

/** Each meter against what all the others predict for it. The next call reuses the arrays. */
export interface Disagreements {
  errorsPu: Float64Array;
  /** The standard deviation of each error: huge for a critical meter, and for one of no weight that of the prediction. */
  deviationsPu: Float64Array;
}

/** Every step is also told "no change, give or take 1 p.u. or rad", so what the meters leave open gets a huge variance. */
const PRIOR_WEIGHT = 1;
const LONGEST_STEP = { angleRad: 0.6, magnitudePu: 0.15 };
/** The equations are singular at zero voltage, where the readings of a dead network would lead. */
const LEAST_VM_PU = 0.05;
/** Below this, a meter's redundancy is rounding error. */
const LEAST_REDUNDANCY = 1e-8;

/**
 * Weighted least squares as a means of checking meters against each other. Unlike an estimator it takes any weights,
 * zero included, and works on whatever part of the network they observe.
 */
export class NetworkFit {
  readonly measurements: Measurement[];
  readonly meterCount: number;
  readonly state: Float64Array;
  /** h(state). */
  readonly estimatedPu: Float64Array;
  /** As last given to `linearise` or `step`. */
  readonly weights: Float64Array;
  /** As of the last `linearise`: the variance P of each fitted value, and the share S = 1 − wP of an error that shows in its residual. */
  readonly fittedVariances: Float64Array;
  readonly redundancies: Float64Array;
  private readonly model: MeasurementModel;
  private readonly equations: NormalEquations;
  private readonly held: Uint8Array;
  private readonly rowWeights: Float64Array;
  private readonly perRow: Float64Array;
  private readonly perVariable: Float64Array;
  private readonly result: Disagreements;

  constructor({ network, measurements }: MeteredNetwork) {
    const priors = network.buses.flatMap((_, element): Measurement[] => [
      { kind: 'Va', element },
      { kind: 'Vm', element },
    ]);
    const meterCount = (this.meterCount = measurements.length);
    this.measurements = measurements;
    this.model = new MeasurementModel({ network, measurements: [...measurements, ...priors] });
    this.equations = new NormalEquations(this.model.rows, network.buses.length);
    const { islands, islandOf } = this.model.topology;
    const withAngles = new Set(
      measurements.filter(({ kind }) => kind === 'Va').map(({ element }) => islandOf[element]),
    );
    this.held = new Uint8Array(priors.length);
    islands.forEach(({ datum }, island) => (this.held[2 * datum] = Number(!withAngles.has(island))));
    this.rowWeights = new Float64Array(meterCount + priors.length).fill(PRIOR_WEIGHT);
    this.weights = this.rowWeights.subarray(0, meterCount);
    this.perRow = new Float64Array(this.rowWeights.length);
    this.perVariable = new Float64Array(priors.length);
    this.state = new Float64Array(priors.length);
    this.estimatedPu = new Float64Array(meterCount);
    this.fittedVariances = new Float64Array(meterCount);
    this.redundancies = new Float64Array(meterCount);
    this.result = { errorsPu: new Float64Array(meterCount), deviationsPu: new Float64Array(meterCount) };
    this.restart();
  }

  restart(): this {
    return this.moveTo(flatState(this.model.network, this.model.topology));
  }

  moveTo(state: Float64Array): this {
    this.state.set(state);
    this.estimatedPu.set(this.model.evaluate(this.state).subarray(0, this.meterCount));
    return this;
  }

  /** Values less h(state), with 0 for NaN. An angle takes the short way round. */
  residualsOf(valuesPu: Float64Array): Float64Array {
    const residualsPu = new Float64Array(this.meterCount);
    for (let meter = 0; meter < this.meterCount; meter++) {
      const residualPu = valuesPu[meter] - this.estimatedPu[meter] || 0;
      residualsPu[meter] = this.measurements[meter].kind === 'Va' ? wrapAngle(residualPu) : residualPu;
    }
    return residualsPu;
  }

  /** One damped Gauss-Newton step. Returns its largest change before damping. */
  step(valuesPu: Float64Array, weights: Float64Array): number {
    this.factor(weights);
    const change = this.solve(this.residualsOf(valuesPu));
    let [largest, excess] = [0, 1];
    for (let variable = 0; variable < change.length; variable++) {
      const size = Math.abs(change[variable]);
      largest = Math.max(largest, size);
      excess = Math.max(excess, size / (variable & 1 ? LONGEST_STEP.magnitudePu : LONGEST_STEP.angleRad));
    }
    const next = this.state.map((value, variable) =>
      Math.max(variable & 1 ? LEAST_VM_PU : -Infinity, value + change[variable] / excess),
    );
    if (Number.isFinite(largest)) this.moveTo(next);
    return largest;
  }

  /** Fixes the Jacobian at the present state, and these weights, for the linear methods below. */
  linearise(weights: Float64Array): this {
    this.factor(weights);
    this.equations.fittedVariances(this.perRow);
    for (let meter = 0; meter < this.meterCount; meter++) {
      const variance = (this.fittedVariances[meter] = Math.max(0, this.perRow[meter]));
      const redundancy = (this.redundancies[meter] = Math.max(LEAST_REDUNDANCY, 1 - weights[meter] * variance));
      this.result.deviationsPu[meter] = Math.sqrt(weights[meter] > 0 ? 1 / (weights[meter] * redundancy) : variance);
    }
    return this;
  }

  /** For readings that differ from h(state) by d: e = (d − H G⁻¹ HᵀW d) / S. */
  disagreements(differencesPu: Float64Array): Disagreements {
    const { perRow, redundancies, result } = this;
    this.equations.multiply(this.solve(differencesPu), perRow);
    for (let meter = 0; meter < this.meterCount; meter++)
      result.errorsPu[meter] = (differencesPu[meter] - perRow[meter]) / redundancies[meter];
    return result;
  }

  /** How much the fitted value of `meter` moves with each reading: its row of H G⁻¹ HᵀW. */
  dependenceOf(meter: number): Float64Array {
    this.equations.denseRow(meter, this.perVariable);
    this.equations.solve(this.perVariable);
    this.equations.multiply(this.perVariable, this.perRow);
    return this.weights.map((weight, other) => weight * this.perRow[other]);
  }

  /** The buses whose voltages a meter depends on. */
  busesOf(meter: number): Int32Array {
    const { start, items } = this.model.rows;
    return items.subarray(start[meter], start[meter + 1]);
  }

  /** The meters that share no bus with one of a higher score. */
  worstOfEachNeighbourhood(scores: Map<number, number>): number[] {
    const { start, items } = this.model.rows;
    const isTaken = new Uint8Array(this.state.length / 2);
    const ranked = [...scores].sort((one, other) => other[1] - one[1]).map(([meter]) => meter);
    return ranked.filter((meter) => {
      let isWorst = true;
      for (let entry = start[meter]; entry < start[meter + 1]; entry++) {
        if (isTaken[items[entry]]) isWorst = false;
        isTaken[items[entry]] = 1;
      }
      return isWorst;
    });
  }

  private factor(weights: Float64Array): void {
    this.weights.set(weights);
    this.equations.factor(this.model.jacobian(), this.rowWeights, this.held);
  }

  /** G⁻¹ HᵀW d. */
  private solve(differencesPu: Float64Array): Float64Array {
    const { perRow, perVariable, weights } = this;
    for (let meter = 0; meter < this.meterCount; meter++) perRow[meter] = weights[meter] * differencesPu[meter];
    perRow.fill(0, this.meterCount);
    this.equations.multiplyTransposed(perRow, perVariable);
    this.equations.solve(perVariable);
    return perVariable;
  }
}

const fits = new WeakMap<MeteredNetwork, NetworkFit>();

/** This thread's fit for the window's network, moved to `state`. */
export function fitAt(window: Window, state?: Float64Array): NetworkFit {
  const grid = readShared(window.grid);
  const fit = fits.get(grid) ?? new NetworkFit(grid);
  fits.set(grid, fit);
  return state ? fit.moveTo(state) : fit.restart();
}
