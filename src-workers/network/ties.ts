import type { ChainedTerm } from './jacobian-pattern';
import type { Network } from './model';
import { type Nodes, otherEnd } from './nodes';

/**
 * The voltages of merged buses and the flows of ties, from a state. Across a tie with the series flow S and the inner
 * from-end voltage U, the to end has U (1 − z conj(S) / |U|²), and −S plus the loss z |S|² / |U|².
 */
export class Ties {
  /** By bus: its magnitude over its root's at no flow, and how far the ties' flows move its angle and magnitude. */
  private readonly ratios: Float64Array;
  private readonly dropsPu: Float64Array;

  constructor(
    public network: Network,
    private readonly nodes: Nodes,
  ) {
    this.ratios = new Float64Array(network.buses.length).fill(1);
    this.dropsPu = new Float64Array(2 * network.buses.length);
  }

  /** Completes `voltages`, a copy of the state, and writes each closed tie's flow at both its terminals. */
  expand(state: Float64Array, voltages: Float64Array, seriesFlowsPu: Float64Array): void {
    const { ratios, dropsPu, nodes } = this;
    const { branches } = this.network;
    const carry = (tie: number, squarePu: number): void => {
      const { rPu, xPu } = branches[tie];
      const [pPu, qPu] = [state[2 * nodes.flowNodeOf[tie]], state[2 * nodes.flowNodeOf[tie] + 1]];
      const currentSquare = (pPu * pPu + qPu * qPu) / squarePu;
      seriesFlowsPu[4 * tie] = pPu;
      seriesFlowsPu[4 * tie + 1] = qPu;
      seriesFlowsPu[4 * tie + 2] = rPu * currentSquare - pPu;
      seriesFlowsPu[4 * tie + 3] = xPu * currentSquare - qPu;
    };
    for (const bus of nodes.merged) {
      const tie = nodes.tieTo[bus];
      const { rPu, xPu, tapRatio, shiftRad, toBus } = branches[tie];
      const [near, sign] = [otherEnd(branches[tie], bus), bus === toBus ? 1 : -1];
      const ratio = sign > 0 ? 1 / tapRatio : tapRatio;
      const squarePu = (voltages[2 * near + 1] * (sign > 0 ? ratio : 1)) ** 2 || 1;
      const along = (sign * (rPu * state[2 * bus] + xPu * state[2 * bus + 1])) / squarePu;
      const acrossRad = (sign * (xPu * state[2 * bus] - rPu * state[2 * bus + 1])) / squarePu;
      voltages[2 * bus] = voltages[2 * near] - sign * shiftRad - acrossRad;
      voltages[2 * bus + 1] = voltages[2 * near + 1] * ratio * (1 - along);
      ratios[bus] = ratios[near] * ratio;
      dropsPu[2 * bus] = dropsPu[2 * near] + acrossRad;
      dropsPu[2 * bus + 1] = dropsPu[2 * near + 1] + along;
      carry(tie, squarePu);
    }
    for (const tie of nodes.loopTies) carry(tie, voltages[2 * branches[tie].toBus + 1] ** 2 || 1);
  }

  /** Adds the terms that pass through a factor or a tie, by the chain rule at the state last expanded. */
  addChained(terms: ChainedTerm[], slopes: Float64Array, voltages: Float64Array, jacobian: Float64Array): void {
    const { ratios, dropsPu, nodes } = this;
    for (const { entry, slope, factor, bus, tie } of terms) {
      const [byFirst, bySecond] = [factor * slopes[2 * slope], factor * slopes[2 * slope + 1]];
      if (bus < 0) {
        jacobian[2 * entry] += byFirst;
        jacobian[2 * entry + 1] += bySecond;
      } else if (tie < 0) {
        const turn = (2 * dropsPu[2 * bus]) / voltages[2 * nodes.rootOf[bus] + 1];
        jacobian[2 * entry] += byFirst;
        jacobian[2 * entry + 1] += byFirst * turn + bySecond * ratios[bus] * (1 + dropsPu[2 * bus + 1]);
      } else {
        const { rPu, xPu, toBus } = this.network.branches[tie];
        const share = (nodes.flowNodeOf[tie] === toBus ? -1 : 1) / voltages[2 * toBus + 1] ** 2;
        const byRelative = bySecond * voltages[2 * bus + 1];
        jacobian[2 * entry] += share * (byFirst * xPu + byRelative * rPu);
        jacobian[2 * entry + 1] += share * (byRelative * xPu - byFirst * rPu);
      }
    }
  }
}
