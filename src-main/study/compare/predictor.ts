import { PerArrangement } from '../../../src-workers/estimation/solvers';
import { tiesOf } from '../../../src-workers/network/admittance';
import { MeasurementModel } from '../../../src-workers/network/measurement-model';
import type { Measurement } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';

type Voltages = { vmPu: Float64Array; vaRad: Float64Array; tieFlowsPu?: Float64Array };

/** h(x) of some meters, on whichever network a snapshot has. */
export class Predictor {
  private readonly models: PerArrangement<MeasurementModel>;
  private readonly ties: number[];

  constructor(network: Network, measurements: Measurement[]) {
    this.ties = tiesOf(network);
    this.models = new PerArrangement(
      (own) => new MeasurementModel({ network: own, measurements }),
      (model, own) => model.retune(own),
    );
  }

  /** At one row of the voltages. NaN for a meter that needs more than they give. The next call reuses the array. */
  valuesPu(network: Network, { vmPu, vaRad, tieFlowsPu }: Voltages, row: number): Float64Array {
    const model = this.models.at(network);
    const busCount = network.buses.length;
    const state = new Float64Array(2 * model.layout.nodeCount).fill(NaN);
    for (let bus = 0, cell = row * busCount; bus < busCount; bus++, cell++)
      [state[2 * bus], state[2 * bus + 1]] = [vaRad[cell], vmPu[cell]];
    this.ties.forEach((tie, at) => {
      const [node, cell] = [model.nodes.flowNodeOf[tie], 2 * (row * this.ties.length + at)];
      if (node >= 0) state.set([tieFlowsPu?.[cell] ?? NaN, tieFlowsPu?.[cell + 1] ?? NaN], 2 * node);
    });
    if (!state.some(Number.isNaN)) return model.evaluate(state);
    const valuesPu = model.evaluate(state.map((value) => value || 0));
    const { start, items } = model.rows;
    for (let meter = 0; meter < valuesPu.length; meter++)
      if (
        items
          .subarray(start[meter], start[meter + 1])
          .some((node) => Number.isNaN(state[2 * node] + state[2 * node + 1]))
      )
        valuesPu[meter] = NaN;
    return valuesPu;
  }
}
