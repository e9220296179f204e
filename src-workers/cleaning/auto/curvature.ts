import { BlockLu } from '../../linalg/sparse/lu';
import { graphOfRows } from '../../linalg/sparse/pattern';
import { MeasurementModel } from '../../network/measurement-model';
import type { MeteredNetwork } from '../../network/measurements';
import type { LinearModel, ModelAlgebra } from './linear-model';

const MAX_STEPS = 8;

/**
 * The power-flow equations curve, so a displacement ξ does not stand for the state x₀ + ξ. It stands for the state x
 * whose coordinates are u₀ + J·ξ, in which the meters are far more nearly linear. This finds x = x₀ + ξ + bend by chord
 * steps, and from it the little that H·ξ still misses.
 */
export class Curvature {
  private readonly flows: MeasurementModel;
  private readonly lu: BlockLu;
  private readonly originState: Float64Array;
  /** 1 / variance of each coordinate in one snapshot's estimate. */
  private readonly precisions: Float64Array;
  private readonly scratch: Record<'state' | 'reached' | 'step', Float64Array>;

  constructor(
    private readonly algebra: ModelAlgebra,
    { network, measurements }: MeteredNetwork,
    { originState, coordinates, jacobian }: NonNullable<LinearModel['network']>,
  ) {
    const { rows, held, meterCount, width } = algebra.model;
    this.originState = originState;
    this.flows = new MeasurementModel({ network, measurements: [...measurements, ...coordinates] });
    const start = new Int32Array(network.branches.length + 1).map((_, branch) => 2 * branch);
    this.lu = new BlockLu(graphOfRows({ start, items: this.flows.topology.terminalBus }, width / 2));
    for (let variable = 0; variable < width; variable++) {
      const row = meterCount + variable;
      if (held[variable]) this.lu.setPair(variable, variable >> 1, 1 - (variable & 1), variable & 1);
      else
        for (let entry = rows.start[row]; entry < rows.start[row + 1]; entry++)
          this.lu.setPair(variable, rows.items[entry], jacobian[2 * entry], jacobian[2 * entry + 1]);
    }
    this.lu.factor();
    this.precisions = algebra
      .plainVariances()
      .slice(meterCount)
      .map((variance) => (variance > 0 ? 1 / variance : 0));
    this.scratch = { state: new Float64Array(width), reached: new Float64Array(width), step: new Float64Array(width) };
  }

  /**
   * Writes h(x) − H·ξ(x), the meters' values less their linear part. That is exact at whichever x the steps reach.
   *
   * @param bend a guess, which is improved
   * @param tolerance the root mean square mismatch of the coordinates to stop at, in their standard errors
   */
  baseline(displacement: Float64Array, bend: Float64Array, tolerance: number, resultPu: Float64Array): void {
    const { held, originPu, meterCount, width } = this.algebra.model;
    const { state, reached, step } = this.scratch;
    for (let count = 1, lastMismatch = Infinity; ; count++) {
      for (let at = 0; at < width; at++) state[at] = this.originState[at] + displacement[at] + bend[at];
      const valuesPu = this.flows.evaluate(state);
      for (let at = 0; at < width; at++)
        reached[at] = held[at] ? 0 : valuesPu[meterCount + at] - originPu[meterCount + at];
      this.lu.solve(reached);
      for (let at = 0; at < width; at++) step[at] = displacement[at] - reached[at];
      const mismatch = this.meanSquare(this.algebra.coordinatesOf(step));
      if (!(mismatch < 4 * lastMismatch)) {
        // The steps run away: no state near the origin has these coordinates. The linear model is all there is.
        bend.fill(0);
        return resultPu.set(originPu.subarray(0, meterCount));
      }
      for (let at = 0; at < width; at++) bend[at] += step[at];
      lastMismatch = mismatch;
      if (mismatch > tolerance ** 2 && count < MAX_STEPS) continue;
      const linearPu = this.algebra.project(reached);
      for (let meter = 0; meter < meterCount; meter++) resultPu[meter] = valuesPu[meter] - linearPu[meter];
      return;
    }
  }

  private meanSquare(coordinatesPu: Float64Array): number {
    let sum = 0;
    for (let at = 0; at < coordinatesPu.length; at++)
      sum += this.precisions[at] * coordinatesPu[at] * coordinatesPu[at];
    return sum / coordinatesPu.length;
  }
}
