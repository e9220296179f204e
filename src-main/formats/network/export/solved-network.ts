import { tiesOf } from '../../../../src-workers/network/admittance';
import { BranchFlows } from '../../../../src-workers/network/flows';
import type { Branch, Bus, Generator, Network } from '../../../../src-workers/network/model';
import { topologyOf } from '../../../../src-workers/network/topology';
import { DisjointSets, groupedBy } from '../groups';

/** One snapshot of an estimate. NaN where it has none. */
export interface EstimatedState {
  vmPu: ArrayLike<number>;
  vaRad: ArrayLike<number>;
  /** P and Q for each of `tiesOf(network)`. */
  tieFlowsPu: ArrayLike<number>;
}

/** On 100 MVA. Less than this, other programs cannot solve with. */
const LEAST_IMPEDANCE_PU = 1e-7;
/** What PSS/E gives to a closed switch. */
const JUMPER_PU = 1e-4;

const isClosed = ({ inService, openEnd }: Branch): boolean => inService && !openEnd;

/**
 * Moves everything on buses that closed switches join to one of them. The switches then carry nothing, so a reactance
 * that any program accepts leaves the state as it is, and every bus and branch keeps its number.
 */
function mergeSwitchedBuses(network: Network): { network: Network; mainOf: number[] } {
  const { buses, branches, baseMva } = network;
  const leastPu = (LEAST_IMPEDANCE_PU * baseMva) / 100;
  const isBare = ({ rPu, xPu }: Branch): boolean => Math.hypot(rPu, xPu) < leastPu;
  const isSwitch = (branch: Branch): boolean => isBare(branch) && branch.tapRatio === 1 && branch.shiftRad === 0;
  const sets = new DisjointSets<number>();
  for (const branch of branches) if (isClosed(branch) && isSwitch(branch)) sets.join(branch.fromBus, branch.toBus);
  const mainOf = [...buses.keys()];
  for (const group of groupedBy(buses.keys(), (bus) => sets.rootOf(bus)).values()) {
    const main = group.find((bus) => buses[bus].type === 'reference') ?? group[0];
    for (const bus of group) mainOf[bus] = main;
  }
  const merged = branches.map((branch): Branch => {
    if (isSwitch(branch))
      return {
        ...branch,
        rPu: 0,
        xPu: JUMPER_PU,
        chargingPu: 0,
        conductancePu: 0,
        endShunts: undefined,
      };
    const [fromBus, toBus] = [mainOf[branch.fromBus], mainOf[branch.toBus]];
    const ends = fromBus === toBus ? { inService: false } : { fromBus, toBus };
    return { ...branch, ...ends, ...(isBare(branch) && { xPu: leastPu }) };
  });
  return { network: { ...network, branches: merged }, mainOf };
}

/** A bus's generators take the difference from its filed load, by their sizes. With none, its load does. */
function dispatch(bus: Bus, running: Generator[], pPu: number, qPu: number): void {
  if (running.length === 0) return void Object.assign(bus, { loadPPu: -pPu, loadQPu: -qPu });
  const sum = (of: (generator: Generator) => number): number => running.reduce((total, each) => total + of(each), 0);
  const [morePPu, moreQPu] = [pPu + bus.loadPPu - sum((each) => each.pPu), qPu + bus.loadQPu - sum((each) => each.qPu)];
  const sizePu = sum((each) => Math.abs(each.pPu));
  for (const generator of running) {
    const share = sizePu > 0 ? Math.abs(generator.pPu) / sizePu : 1 / running.length;
    generator.pPu += share * morePPu;
    generator.qPu += share * moreQPu;
    generator.vmSetpointPu = bus.vmPu;
  }
}

/**
 * The network whose power flow is an estimated state. Buses with no estimate are isolated.
 *
 * @param asWritten a branch without what the format cannot hold. Whatever that drew becomes shunts at its buses.
 */
export function solvedNetwork(given: Network, state: EstimatedState, asWritten: (branch: Branch) => Branch): Network {
  const isSolved = (bus: number): boolean => state.vmPu[bus] > 0 && Number.isFinite(state.vaRad[bus]);
  const live = {
    ...given,
    branches: given.branches.map((branch) => {
      const isReached =
        (branch.openEnd === 'from' || isSolved(branch.fromBus)) && (branch.openEnd === 'to' || isSolved(branch.toBus));
      return { ...branch, inService: branch.inService && isReached };
    }),
  };
  const { network: merged, mainOf } = mergeSwitchedBuses(live);
  const written = {
    ...merged,
    branches: merged.branches.map((branch) =>
      asWritten({ ...branch, inService: isClosed(branch), openEnd: undefined }),
    ),
  };
  const [vmPu, vaRad] = [state.vmPu, state.vaRad].map((values) => mainOf.map((main) => values[main]));

  // The merged switches carry nothing in either, and the other ties their estimated flows.
  const estimatedTies = new Map(tiesOf(given).map((branch, tie) => [branch, tie]));
  const stillTies = new Set(tiesOf(written));
  const [drawnPu, writtenPu] = [live, written].map((network) => {
    const tieFlowsPu = tiesOf(network).flatMap((branch) =>
      [0, 1].map(
        (part) => (stillTies.has(branch) && state.tieFlowsPu[2 * (estimatedTies.get(branch) ?? NaN) + part]) || 0,
      ),
    );
    return new BranchFlows(network).at(vmPu, vaRad, tieFlowsPu);
  });

  const buses = given.buses.map((bus, at): Bus => ({
    ...{ ...bus, loadPPu: 0, loadQPu: 0, shuntGPu: 0, shuntBPu: 0 },
    ...(isSolved(at) ? { type: 'pq', vmPu: vmPu[at], vaRad: vaRad[at] } : { type: 'isolated' }),
  }));
  const injectionsPu = new Float64Array(2 * buses.length);
  given.buses.forEach(({ type, loadPPu, loadQPu, shuntGPu, shuntBPu }, at) => {
    const main = buses[mainOf[at]];
    Object.assign(main, { loadPPu: main.loadPPu + loadPPu, loadQPu: main.loadQPu + loadQPu });
    Object.assign(main, { shuntGPu: main.shuntGPu + shuntGPu, shuntBPu: main.shuntBPu + shuntBPu });
    injectionsPu[2 * mainOf[at]] += shuntGPu * vmPu[at] ** 2;
    injectionsPu[2 * mainOf[at] + 1] -= shuntBPu * vmPu[at] ** 2;
    if (isSolved(at) && (type === 'reference' || (type === 'pv' && main.type === 'pq'))) main.type = type;
  });
  given.branches.forEach(({ fromBus, toBus }, branch) =>
    [mainOf[fromBus], mainOf[toBus]].forEach((bus, end) => {
      if (!isSolved(bus)) return;
      const at = 4 * branch + 2 * end;
      injectionsPu[2 * bus] += drawnPu[at];
      injectionsPu[2 * bus + 1] += drawnPu[at + 1];
      buses[bus].shuntGPu += (drawnPu[at] - writtenPu[at]) / vmPu[bus] ** 2;
      buses[bus].shuntBPu -= (drawnPu[at + 1] - writtenPu[at + 1]) / vmPu[bus] ** 2;
    }),
  );

  const generators = given.generators.map((generator) => ({
    ...generator,
    bus: mainOf[generator.bus],
    inService: generator.inService && isSolved(generator.bus),
  }));
  const network: Network = { ...written, buses, generators, loads: undefined, shunts: undefined, notes: [] };
  for (const { angleReference } of topologyOf(network).islands) buses[angleReference].type = 'reference';
  const runningAt = groupedBy(
    generators.filter(({ inService }) => inService),
    ({ bus }) => bus,
  );
  buses.forEach((bus, at) => {
    const running = runningAt.get(at) ?? [];
    if (bus.type === 'pv' && running.length === 0) bus.type = 'pq';
    if (bus.type === 'reference' && running.length === 0) {
      running.push({ bus: at, pPu: 0, qPu: 0, vmSetpointPu: bus.vmPu, inService: true });
      generators.push(running[0]);
    }
    if (isSolved(at)) dispatch(bus, running, injectionsPu[2 * at], injectionsPu[2 * at + 1]);
  });
  return network;
}
