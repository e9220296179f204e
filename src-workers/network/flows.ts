import { admittanceTable, tiesOf } from './admittance';
import type { Network } from './model';

/** Every branch's flows from the bus voltages, on one network. */
export class BranchFlows {
  private readonly admittances: Float64Array;
  private readonly ties: number[];

  constructor(private readonly network: Network) {
    this.admittances = admittanceTable(network);
    this.ties = tiesOf(network);
  }

  /**
   * Pf, Qf, Pt and Qt of each branch: 0 where it is open, and NaN where a voltage that it needs is.
   *
   * @param tieFlowsPu the series P and Q of each of `tiesOf`, from its from end, which voltages cannot give
   */
  at(
    vmPu: ArrayLike<number>,
    vaRad: ArrayLike<number>,
    tieFlowsPu?: ArrayLike<number>,
    flowsPu: Float64Array = new Float64Array(4 * this.network.branches.length),
  ): Float64Array {
    const { admittances: y } = this;
    const { branches } = this.network;
    for (let index = 0; index < branches.length; index++) {
      const { fromBus, toBus } = branches[index];
      const [product, acrossRad] = [vmPu[fromBus] * vmPu[toBus], vaRad[fromBus] - vaRad[toBus]];
      const [real, imaginary] = [product * Math.cos(acrossRad), product * Math.sin(acrossRad)];
      for (let end = 0; end < 2; end++) {
        const at = 8 * index + 4 * end;
        const square = y[at] === 0 && y[at + 1] === 0 ? 0 : vmPu[end ? toBus : fromBus] ** 2;
        const isJoined = y[at + 2] !== 0 || y[at + 3] !== 0;
        const across = end ? -imaginary : imaginary;
        flowsPu[at / 2] = square * y[at] + (isJoined ? real * y[at + 2] - across * y[at + 3] : 0);
        flowsPu[at / 2 + 1] = square * y[at + 1] + (isJoined ? real * y[at + 3] + across * y[at + 2] : 0);
      }
    }
    this.ties.forEach((index, tie) => {
      const { inService, openEnd, rPu, xPu, toBus } = branches[index];
      if (!inService || openEnd) return;
      const [pPu, qPu] = [tieFlowsPu?.[2 * tie] ?? NaN, tieFlowsPu?.[2 * tie + 1] ?? NaN];
      const currentSquare = (pPu * pPu + qPu * qPu) / vmPu[toBus] ** 2 || 0;
      flowsPu[4 * index] += pPu;
      flowsPu[4 * index + 1] += qPu;
      flowsPu[4 * index + 2] += rPu * currentSquare - pPu;
      flowsPu[4 * index + 3] += xPu * currentSquare - qPu;
    });
    return flowsPu;
  }
}
