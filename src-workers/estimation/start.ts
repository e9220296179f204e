import { quantileInPlace } from '../conditioning/statistics';
import type { NormalEquations } from '../linalg/sparse/normal-equations';
import { losslessFlows } from '../network/lossless';
import type { LinearFlows, MeasurementModel } from '../network/measurement-model';
import { flatState, spanningForest, wrapAngle } from '../network/topology';
import type { Coverage } from './observability';
import type { PhasorAngles } from './phasor-angles';
import { addScaled } from './vectors';

/** While starting, no power meter is taken as better than this share of a large reading. */
const ROUGH_SHARE = 0.2;
const LARGE_QUANTILE = 0.9;
const LEAST_ROUGH_SIGMA_PU = 1e-3;
const [LEAST_VM_PU, MOST_VM_PU] = [0.5, 1.5];

/**
 * A first state from the readings alone. Far from the solution a precise meter does harm: its residual is all
 * linearisation error, and Gauss-Newton bends the voltages to fit it, often into a false minimum. So the start is made
 * with evened weights, first on the lossless linear model, and without the current meters, which fit a flow either way.
 */
export class ColdStart {
  private readonly flat: Float64Array;
  private readonly forest: number[];
  private readonly lossless: LinearFlows;
  private readonly scratch: Float64Array;

  constructor(
    private readonly model: MeasurementModel,
    private readonly normal: NormalEquations,
    private readonly phasors: PhasorAngles,
  ) {
    this.flat = flatState(model.network, model.topology);
    this.forest = spanningForest(model.topology);
    this.lossless = losslessFlows(model.network, model.topology, this.flat);
    this.scratch = new Float64Array(model.weights.length);
  }

  /** Replaces the model's weights. */
  evenWeights(): void {
    const { weights, targetsPu, quantityOfRow, layout } = this.model;
    const sizesPu = this.scratch;
    let count = 0;
    for (let row = 0; row < weights.length; row++)
      if (weights[row] > 0 && quantityOfRow[row] < layout.state) sizesPu[count++] = Math.abs(targetsPu[row]);
    const largePu = count > 0 ? quantileInPlace(sizesPu.subarray(0, count), LARGE_QUANTILE) : 0;
    const mostWeight = 1 / Math.max(ROUGH_SHARE * largePu, LEAST_ROUGH_SIGMA_PU) ** 2;
    for (let row = 0; row < weights.length; row++) {
      if (quantityOfRow[row] < layout.state) weights[row] = Math.min(weights[row], mostWeight);
      else if (quantityOfRow[row] >= layout.currents) weights[row] = 0;
    }
  }

  /** Fits the lossless model. Its factor stays in the normal equations, and the residuals before the fit in the model. */
  fitLossless(state: Float64Array, coverage: Coverage): void {
    const { model, normal, scratch } = this;
    state.set(this.flat);
    for (const buses of coverage.floating) {
      const turnRad = model.network.buses[buses[0]].vaRad - state[2 * buses[0]];
      for (const bus of buses) state[2 * bus] += turnRad;
    }
    this.phasors.align(state, coverage);
    const { valuesPu, jacobian } = model.evaluateLinear(state, this.lossless);
    addScaled(model.residualsPu, model.targetsPu, -1, valuesPu);
    normal.factor(jacobian, model.weights, coverage.held);
    for (let row = 0; row < scratch.length; row++) scratch[row] = model.weights[row] * model.residualsPu[row];
    const step = new Float64Array(state.length);
    normal.multiplyTransposed(scratch, step);
    normal.solve(step);
    addScaled(state, state, 1, step);
    for (let variable = 1; variable < state.length; variable += 2)
      state[variable] = Math.min(Math.max(state[variable], LEAST_VM_PU), MOST_VM_PU);
  }

  /** Takes out whole turns that long steps have put between neighbouring buses. No flow depends on them. */
  unwind(state: Float64Array, { held }: Coverage): void {
    const { terminalBus } = this.model.topology;
    for (const terminal of this.forest) {
      const angle = 2 * terminalBus[terminal];
      const near = 2 * terminalBus[terminal ^ 1];
      const acrossRad = state[angle] - this.flat[angle] - (state[near] - this.flat[near]);
      if (Math.abs(acrossRad) > Math.PI && !held[angle]) state[angle] += wrapAngle(acrossRad) - acrossRad;
    }
  }
}
