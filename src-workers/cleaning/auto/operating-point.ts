import type { NormalEquations } from '../../linalg/sparse/normal-equations';
import { losslessFlows } from '../../network/lossless';
import type { MeasurementModel } from '../../network/measurement-model';
import { flatState } from '../../network/topology';
import type { TaskContext } from '../../task-context';
import { addScaled, dot } from './vectors';

const MAX_ITERATIONS = 40;
const LEAST_STEP_SHARE = 1e-3;
/** It is only a point to linearise about, so a step that would gain less than this in χ², or share of χ², is not taken. */
const ENOUGH = { gain: 1e-3, share: 1e-6 };

/** The state that fits the targets and weights already set in `flows`, by damped Gauss-Newton. Null if there is none. */
export function fitOperatingPoint(
  flows: MeasurementModel,
  equations: NormalEquations,
  held: Uint8Array,
  context: TaskContext,
): Float64Array | null {
  const { network, topology, targetsPu, weights } = flows;
  let state = flatState(network, topology);
  const step = new Float64Array(state.length);
  const lossless = flows.evaluateLinear(state, losslessFlows(network, topology, state));
  equations.factor(lossless.jacobian, weights, held);
  equations.multiplyTransposed(
    targetsPu.map((targetPu, row) => weights[row] * (targetPu - lossless.valuesPu[row])),
    step,
  );
  equations.solve(step);
  addScaled(state, 1, step);

  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    context.checkpoint();
    const misfit = flows.misfit(state);
    const descent = flows.descent().slice();
    equations.factor(flows.jacobian(), weights, held);
    step.set(descent);
    equations.solve(step);
    if (dot(step, descent) < ENOUGH.gain + ENOUGH.share * misfit) return state;
    const from = state;
    for (let share = 1; state === from; share /= 2) {
      if (share < LEAST_STEP_SHARE) return null;
      const trial = from.map((value, variable) => value + share * step[variable]);
      if (flows.misfit(trial) < misfit) state = trial;
    }
  }
  return null;
}
