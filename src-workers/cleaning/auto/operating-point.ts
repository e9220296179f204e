import type { NormalEquations } from '../../linalg/sparse/normal-equations';
import { losslessFlows } from '../../network/lossless';
import type { MeasurementModel } from '../../network/measurement-model';
import { flatState } from '../../network/topology';
import type { TaskContext } from '../../task-context';
import { addScaled, dot } from './vectors';

const MAX_ITERATIONS = 40;
const LEAST_STEP_SHARE = 1e-3;
/** It is only a point to linearise about, so a step that would gain less than this in χ², or share of χ², is not taken. */
const ENOUGH = { gain: 1e-2, share: 1e-4 };
/** While starting, no power meter is taken as better than this share of a typical reading. */
const ROUGH_SHARE = 0.2;

interface Fit {
  flows: MeasurementModel;
  equations: NormalEquations;
  held: Uint8Array;
}

function losslessState({ flows, equations, held }: Fit): Float64Array {
  const { network, topology, targetsPu, weights } = flows;
  const state = flatState(network, topology);
  const step = new Float64Array(state.length);
  const { valuesPu, jacobian } = flows.evaluateLinear(state, losslessFlows(network, topology, state));
  equations.factor(jacobian, weights, held);
  equations.multiplyTransposed(
    targetsPu.map((targetPu, row) => weights[row] * (targetPu - valuesPu[row])),
    step,
  );
  equations.solve(step);
  addScaled(state, 1, step);
  return state;
}

/** Moves `state` by damped Gauss-Newton steps, and tells whether they came to rest. */
function descend({ flows, equations, held }: Fit, state: Float64Array, context: TaskContext): boolean {
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    context.checkpoint();
    const misfit = flows.misfit(state);
    const descent = flows.descent().slice();
    equations.factor(flows.jacobian(), flows.weights, held);
    const step = descent.slice();
    equations.solve(step);
    if (dot(step, descent) < ENOUGH.gain + ENOUGH.share * misfit) return true;
    const from = state.slice();
    for (let share = 1; ; share /= 2) {
      if (share < LEAST_STEP_SHARE) return false;
      state.set(from);
      addScaled(state, share, step);
      if (flows.misfit(state) < misfit) break;
    }
  }
  return false;
}

/**
 * The state that fits the targets and weights already set in `flows`, or null if there is none. It starts with evened
 * weights, since far from the solution a precise meter's residual is all linearisation error.
 */
export function fitOperatingPoint(fit: Fit, typicalPowerPu: number, context: TaskContext): Float64Array | null {
  const { weights, quantityOfRow, layout } = fit.flows;
  const [stated, mostWeight] = [weights.slice(), (ROUGH_SHARE * typicalPowerPu) ** -2];
  quantityOfRow.forEach((quantity, row) => {
    if (quantity < layout.state) weights[row] = Math.min(weights[row], mostWeight);
    else if (quantity >= layout.currents) weights[row] = 0;
  });
  const state = losslessState(fit);
  descend(fit, state, context);
  weights.set(stated);
  return descend(fit, state, context) ? state : null;
}
