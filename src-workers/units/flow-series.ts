import { rowOf } from '../linalg/vectors';
import { BranchFlows } from '../network/flows';
import type { Network } from '../network/model';
import { type NetworkChange, Timeline } from '../network/schedule';
import { readShared, type SharedValue } from '../shared/value';

/** A network as it was solved through one window. */
export interface SolvedNetwork {
  network: Network;
  changes: NetworkChange[];
}

/** Flows at any snapshot of a window. Admittances are worked out again only where the network has changed. */
export class FlowSeries {
  private latest?: { network: Network; flows: BranchFlows };
  private readonly timeline: Timeline;
  private readonly flowsPu: Float64Array;

  constructor(readonly solved: SolvedNetwork) {
    this.timeline = new Timeline(solved.network, solved.changes);
    this.flowsPu = new Float64Array(4 * solved.network.branches.length);
  }

  networkAt(snapshot: number): Network {
    return this.moveTo(snapshot).network;
  }

  /** As `BranchFlows.at`. The next call overwrites the array. */
  at(snapshot: number, vmPu: ArrayLike<number>, vaRad: ArrayLike<number>, tiesPu: ArrayLike<number>): Float64Array {
    return this.moveTo(snapshot).flows.at(vmPu, vaRad, tiesPu, this.flowsPu);
  }

  private moveTo(snapshot: number): { network: Network; flows: BranchFlows } {
    const network = this.timeline.at(snapshot);
    if (this.latest?.network !== network) this.latest = { network, flows: new BranchFlows(network) };
    return this.latest;
  }
}

const squareAt = (pairs: ArrayLike<number>, at: number): number =>
  pairs[at] * pairs[at] + pairs[at + 1] * pairs[at + 1];

/** The greater apparent power of a branch's two ends, which is what its rating limits. */
export function apparentPowerPu(flowsPu: ArrayLike<number>, branch: number): number {
  const at = 4 * branch;
  return Math.sqrt(Math.max(squareAt(flowsPu, at), squareAt(flowsPu, at + 2)));
}

/** σ of |S|, to first order, with the errors of P and Q taken as independent. */
export function apparentSigmaPu(pPu: number, qPu: number, pSigmaPu: number, qSigmaPu: number): number {
  const size = Math.hypot(pPu, qPu);
  return size > 0 ? Math.hypot(pPu * pSigmaPu, qPu * qSigmaPu) / size : Math.max(pSigmaPu, qSigmaPu);
}

/** `count` snapshots of a window from `first` on. The matrices hold only those, one a row. */
export interface StateRows {
  solved: SharedValue<SolvedNetwork>;
  first: number;
  count: number;
  vmPu: Float64Array;
  vaRad: Float64Array;
  tieFlowsPu: Float64Array;
}

const seriesOf = new WeakMap<SolvedNetwork, FlowSeries>();

/** As `FlowSeries.at`, for one of the rows. */
export function flowsOfRow(rows: StateRows, row: number): Float64Array {
  const solved = readShared(rows.solved);
  const series = seriesOf.get(solved) ?? new FlowSeries(solved);
  seriesOf.set(solved, series);
  const [vmPu, vaRad, tiesPu] = [rows.vmPu, rows.vaRad, rows.tieFlowsPu].map((matrix) =>
    rowOf(matrix, matrix.length / rows.count, row),
  );
  return series.at(rows.first + row, vmPu, vaRad, tiesPu);
}
