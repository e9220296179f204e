import type { NormalEquations } from '../linalg/sparse/normal-equations';
import type { Lists } from '../linalg/sparse/pattern';
import { MeasurementModel } from '../network/measurement-model';
import type { Measurement } from '../network/measurements';
import type { Network } from '../network/model';

/** The two nodes of each branch, whose covariance its flow needs whether it is metered or not. */
export function branchLinks({ topology, nodes }: MeasurementModel, firstNode = 0): Lists {
  const items = topology.terminalBus.map((bus) => firstNode + nodes.rootOf[bus]);
  return { start: new Int32Array(items.length / 2 + 1).map((_, branch) => 2 * branch), items };
}

export const errorBarCount = ({ buses, branches }: Network): number => 2 * (buses.length + branches.length);

/** The variances of all that gets an error bar: the angle and the magnitude of each bus, then Pf and Qf of each branch. */
export class ErrorVariances {
  readonly count: number;
  private readonly flows: MeasurementModel;
  private jacobian: Float64Array = new Float64Array(0);

  constructor(private readonly model: MeasurementModel) {
    const { network } = model;
    const measurements = network.branches.flatMap((_, element): Measurement[] => [
      { kind: 'Pf', element },
      { kind: 'Qf', element },
    ]);
    this.flows = new MeasurementModel({ network, measurements });
    this.count = errorBarCount(network);
  }

  lineariseAt(state: Float64Array, network = this.model.network): this {
    if (network !== this.flows.network) this.flows.retune(network);
    this.flows.evaluate(state.subarray(0, 2 * this.flows.nodes.count));
    this.jacobian = this.flows.jacobian();
    return this;
  }

  /** Under the covariance that `normal` has factored, in which the state's nodes start at `firstNode`. */
  of(normal: NormalEquations, firstNode = 0): Float64Array {
    const { jacobian } = this;
    const { rootOf } = this.model.nodes;
    const { start, items } = this.flows.rows;
    const variances = new Float64Array(this.count);
    const covariance = (one: number, other: number): number =>
      normal.inverseAt(2 * firstNode + one, 2 * firstNode + other) || 0;
    for (let at = 0; at < 2 * rootOf.length; at++) {
      const variable = 2 * rootOf[at >> 1] + (at & 1);
      variances[at] = covariance(variable, variable);
    }
    // A branch's P and Q have the same nodes, so each covariance serves both.
    for (let row = 0, at = 2 * rootOf.length; at < variances.length; row += 2, at += 2) {
      const toQ = 2 * (start[row + 1] - start[row]);
      for (let one = 2 * start[row]; one < 2 * start[row + 1]; one++)
        for (let other = 2 * start[row]; other <= one; other++) {
          const both = covariance(2 * items[one >> 1] + (one & 1), 2 * items[other >> 1] + (other & 1));
          const share = one === other ? both : 2 * both;
          variances[at] += share * jacobian[one] * jacobian[other];
          variances[at + 1] += share * jacobian[one + toQ] * jacobian[other + toQ];
        }
    }
    return variances.map((variance) => Math.max(0, variance));
  }

  /** Adds the variances that an uncertain multiple of a displacement brings. */
  add(variances: Float64Array, variance: number, displacement: Float64Array): void {
    const { rootOf } = this.model.nodes;
    const { start, items } = this.flows.rows;
    for (let at = 0; at < 2 * rootOf.length; at++)
      variances[at] += variance * displacement[2 * rootOf[at >> 1] + (at & 1)] ** 2;
    for (let row = 0; row + 1 < start.length; row++) {
      let changePu = 0;
      for (let at = 2 * start[row]; at < 2 * start[row + 1]; at++)
        changePu += this.jacobian[at] * displacement[2 * items[at >> 1] + (at & 1)];
      variances[2 * rootOf.length + row] += variance * changePu * changePu;
    }
  }
}
