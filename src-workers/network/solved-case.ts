import { MeasurementModel } from './measurement-model';
import type { Measurement, MeasurementKind } from './measurements';
import type { Network } from './model';
import { PowerFlow, type PowerFlowResult } from './power-flow';
import { type Island, topologyOf } from './topology';

/** A network's own power flow. Whatever is not solved is NaN, and an open branch carries 0. */
export interface SolvedCase {
  iterations: number;
  /** Four numbers a bus: Vm, Va, P and Q. */
  busesPu: Float64Array;
  /** Four numbers a branch: Pf, Qf, Pt and Qt. */
  branchesPu: Float64Array;
  islands: Island[];
  /** The islands with a source whose power flow did not converge. */
  failures: { island: Island; result: PowerFlowResult }[];
}

const BUS_KINDS: MeasurementKind[] = ['Vm', 'Va', 'Pb', 'Qb'];
const BRANCH_KINDS: MeasurementKind[] = ['Pf', 'Qf', 'Pt', 'Qt'];

function everyOf(kinds: MeasurementKind[], elements: unknown[]): Measurement[] {
  return elements.flatMap((_, element) => kinds.map((kind) => ({ kind, element })));
}

/** Solves every island that can be: one that does not converge is taken out, and the rest are solved again. */
export function solveCase(network: Network): SolvedCase {
  const { islands, islandOf, isClosed } = topologyOf(network);
  const failures: SolvedCase['failures'] = [];
  let flow = new PowerFlow(network);
  let result = flow.solve();
  while (!result.converged) {
    const failed = islandOf[result.worstBus];
    failures.push({ island: islands[failed], result });
    const buses = flow.model.network.buses.map((bus, at) =>
      islandOf[at] === failed ? { ...bus, type: 'isolated' as const } : bus,
    );
    flow = new PowerFlow({ ...network, buses });
    result = flow.solve();
  }
  const measurements = [...everyOf(BUS_KINDS, network.buses), ...everyOf(BRANCH_KINDS, network.branches)];
  const valuesPu = new MeasurementModel({ network, measurements }).evaluate(flow.state);
  const busesPu = valuesPu.slice(0, 4 * network.buses.length);
  const branchesPu = valuesPu.slice(busesPu.length);
  flow.isEnergised.forEach((isEnergised, bus) => isEnergised || busesPu.fill(NaN, 4 * bus, 4 * bus + 4));
  network.branches.forEach(({ fromBus }, branch) => {
    if (isClosed[branch] && !flow.isEnergised[fromBus]) branchesPu.fill(NaN, 4 * branch, 4 * branch + 4);
  });
  return { iterations: result.iterations, busesPu, branchesPu, islands, failures };
}
