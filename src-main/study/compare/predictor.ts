import { MeasurementModel } from '../../../src-workers/network/measurement-model';
import type { Measurement } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';

type Voltages = { vmPu: Float64Array; vaRad: Float64Array };

export function withOpenBranches(network: Network, openBranches: number[]): Network {
  const open = new Set(openBranches);
  return {
    ...network,
    branches: network.branches.map((branch, index) => ({ ...branch, inService: !open.has(index) })),
  };
}

/** h(x) of some meters, in whichever topology a window has. */
export class Predictor {
  private built: { topology: string; model: MeasurementModel } | undefined;
  private readonly state: Float64Array;

  constructor(
    private readonly network: Network,
    private readonly measurements: Measurement[],
  ) {
    this.state = new Float64Array(2 * network.buses.length);
  }

  /** At one row of the voltages. NaN for a meter that involves a bus with none. The next call reuses the array. */
  valuesPu(openBranches: number[], { vmPu, vaRad }: Voltages, row: number): Float64Array {
    const { state, measurements } = this;
    const topology = openBranches.join();
    if (this.built?.topology !== topology) {
      const network = withOpenBranches(this.network, openBranches);
      this.built = { topology, model: new MeasurementModel({ network, measurements }) };
    }
    const busCount = state.length / 2;
    const unknown = new Set<number>();
    for (let bus = 0, cell = row * busCount; bus < busCount; bus++, cell++) {
      if (Number.isNaN(vmPu[cell] + vaRad[cell])) unknown.add(bus);
      state[2 * bus] = vaRad[cell] || 0;
      state[2 * bus + 1] = vmPu[cell] || 0;
    }
    const { model } = this.built;
    const valuesPu = model.evaluate(state);
    const { start, items } = model.rows;
    for (let meter = 0; unknown.size > 0 && meter < valuesPu.length; meter++)
      if (items.subarray(start[meter], start[meter + 1]).some((bus) => unknown.has(bus))) valuesPu[meter] = NaN;
    return valuesPu;
  }
}
