import { isTie, tiesOf } from '../../../src-workers/network/admittance';
import { BranchFlows } from '../../../src-workers/network/flows';
import type { Network } from '../../../src-workers/network/model';
import { scheduledInjections } from '../../../src-workers/network/power-flow';
import type { SolvedCase } from '../../../src-workers/network/solved-case';
import { topologyOf } from '../../../src-workers/network/topology';
import { DisjointSets, groupedBy } from './groups';

/** What the voltages that a file stores leave over, at a bus or at buses that ties make one. */
export interface NodeBalance {
  buses: number[];
  /** Generation less load, less what the branches and shunts draw. */
  pPu: number;
  qPu: number;
  /** What the rounding of a solved file can account for. */
  tolerancePu: number;
}

/** On 100 MVA. PSS/E gives both ends of such a branch one voltage, which then says nothing of its flow. */
const MERGED_BELOW_PU = 1.0001e-4;
/** Files store five decimals of a voltage. */
const VOLTAGE_ROUNDING_PU = 2e-5;
/** Of the base MVA, which is PSS/E's own tolerance, and of the power that passes. */
const SOLVER_TOLERANCE = 1e-3;

/** A file that was never solved is flat, but for its setpoints and the angle of its reference. */
export function hasStoredState({ buses }: Network): boolean {
  return buses.some(
    ({ type, vmPu, vaRad, nodeOf }) =>
      nodeOf === undefined && (type === 'pq' ? vaRad !== 0 || (vmPu > 0 && vmPu !== 1) : type === 'pv' && vaRad !== 0),
  );
}

/** The flows at the stored voltages, with none through the ties, and what that leaves over at each bus. */
function evaluate(given: Network) {
  const { buses, baseMva } = given;
  const branches = given.branches.map((branch) => {
    const [from, to] = [buses[branch.fromBus], buses[branch.toBus]];
    const isSmall = Math.hypot(branch.rPu, branch.xPu) * 100 <= MERGED_BELOW_PU * baseMva;
    return isSmall && from.vmPu === to.vmPu && from.vaRad === to.vaRad ? { ...branch, rPu: 0, xPu: 0 } : branch;
  });
  const network = { ...given, branches };
  const { islands, islandOf } = topologyOf(network);
  const isLive = (bus: number): boolean => islandOf[bus] >= 0 && islands[islandOf[bus]].hasSource;
  const [vmPu, vaRad] = (['vmPu', 'vaRad'] as const).map((field) =>
    buses.map((bus, at) => (isLive(at) ? bus[field] : NaN)),
  );
  const flowsPu = new BranchFlows(network).at(vmPu, vaRad, new Float64Array(2 * tiesOf(network).length));
  const scheduledPu = scheduledInjections(network);
  const leftPu = scheduledPu.slice();
  const tolerancePu = new Float64Array(buses.length);
  buses.forEach(({ shuntGPu, shuntBPu }, bus) => {
    leftPu[2 * bus] -= shuntGPu * vmPu[bus] ** 2;
    leftPu[2 * bus + 1] += shuntBPu * vmPu[bus] ** 2;
  });
  const sets = new DisjointSets<number>();
  const ties: number[] = [];
  branches.forEach((branch, index) => {
    const ends = [branch.fromBus, branch.toBus];
    const isJoined = branch.inService && !branch.openEnd && ends.every(isLive);
    if (isJoined && isTie(branch, baseMva)) {
      sets.join(branch.fromBus, branch.toBus);
      ties.push(index);
    }
    const roundingPu =
      isJoined && !isTie(branch, baseMva) ? VOLTAGE_ROUNDING_PU / Math.hypot(branch.rPu, branch.xPu) : 0;
    ends.forEach((bus, end) => {
      const [pPu, qPu] = flowsPu.subarray(4 * index + 2 * end);
      leftPu[2 * bus] -= pPu;
      leftPu[2 * bus + 1] -= qPu;
      tolerancePu[bus] += roundingPu + (SOLVER_TOLERANCE * Math.hypot(pPu, qPu)) / 2;
    });
  });
  const groups = groupedBy([...buses.keys()].filter(isLive), (bus) => sets.rootOf(bus));
  const nodes = [...groups.values()].map((members): NodeBalance => {
    const sum = (of: (bus: number) => number): number => members.reduce((total, bus) => total + of(bus), 0);
    const [pPu, qPu] = [0, 1].map((part) => sum((bus) => leftPu[2 * bus + part]));
    return { buses: members, pPu, qPu, tolerancePu: SOLVER_TOLERANCE + sum((bus) => tolerancePu[bus]) };
  });
  return { islands, vmPu, vaRad, flowsPu, scheduledPu, leftPu, ties, nodes };
}

/** The power balance of every energised node at the stored voltages. */
export const storedBalance = (network: Network): NodeBalance[] => evaluate(network).nodes;

/** The nodes that do not balance, the worst first. As in a power flow, a reference is free, and so is Q at a held voltage. */
export function unbalanced({ buses, generators }: Network, nodes: NodeBalance[]): NodeBalance[] {
  const holding = new Set(
    generators.filter(({ bus, inService }) => inService && buses[bus].type === 'pv').map(({ bus }) => bus),
  );
  return nodes
    .filter((node) => !node.buses.some((bus) => buses[bus].type === 'reference'))
    .map((node) => (node.buses.some((bus) => holding.has(bus)) ? { ...node, qPu: 0 } : node))
    .filter(({ pPu, qPu, tolerancePu }) => !(Math.hypot(pPu, qPu) <= tolerancePu))
    .sort((one, other) => Math.hypot(other.pPu, other.qPu) - Math.hypot(one.pPu, one.qPu));
}

/**
 * The flows and injections at the stored voltages, with no solve. Voltages tell only the sum over buses that ties join,
 * so those keep their scheduled injections, and the largest takes the difference. A tie in a loop of ties is NaN. A dead
 * bus has no voltage, and injects nothing.
 */
export function storedCase(network: Network): SolvedCase {
  const { buses, branches } = network;
  const { islands, vmPu, vaRad, flowsPu, scheduledPu, leftPu, ties, nodes } = evaluate(network);
  const busesPu = new Float64Array(buses.flatMap(() => [NaN, NaN, 0, 0]));
  const sizeOf = (bus: number): number => Math.hypot(scheduledPu[2 * bus], scheduledPu[2 * bus + 1]);
  for (const node of nodes) {
    const largest = node.buses.reduce((best, bus) => (sizeOf(bus) > sizeOf(best) ? bus : best));
    for (const values of [scheduledPu, leftPu]) {
      values[2 * largest] -= node.pPu;
      values[2 * largest + 1] -= node.qPu;
    }
    for (const bus of node.buses)
      busesPu.set([vmPu[bus], vaRad[bus], scheduledPu[2 * bus], scheduledPu[2 * bus + 1]], 4 * bus);
  }
  // A bus with one unknown tie sends it what it has left over.
  const unknownAt = buses.map(() => new Set<number>());
  for (const tie of ties) for (const bus of [branches[tie].fromBus, branches[tie].toBus]) unknownAt[bus].add(tie);
  const queue = [...buses.keys()];
  for (const bus of queue) {
    if (unknownAt[bus].size !== 1) continue;
    const [tie] = unknownAt[bus];
    const end = Number(branches[tie].toBus === bus);
    const far = end ? branches[tie].fromBus : branches[tie].toBus;
    for (const part of [0, 1]) {
      flowsPu[4 * tie + 2 * end + part] += leftPu[2 * bus + part];
      flowsPu[4 * tie + 2 * (1 - end) + part] -= leftPu[2 * bus + part];
      leftPu[2 * far + part] += leftPu[2 * bus + part];
    }
    for (const each of [bus, far]) unknownAt[each].delete(tie);
    queue.push(far);
  }
  for (const tie of unknownAt.flatMap((left) => [...left])) flowsPu.fill(NaN, 4 * tie, 4 * tie + 4);
  return { iterations: 0, busesPu, branchesPu: flowsPu, islands, failures: [] };
}
