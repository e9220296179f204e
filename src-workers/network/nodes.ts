import { groupBy } from '../shared/collections';
import { DisjointSets } from '../shared/disjoint-sets';
import { tiesOf } from './admittance';
import type { Branch, Network } from './model';

/**
 * The topology processor's result. A state has two variables a node, and node b belongs to bus b: its angle and its
 * magnitude. Where closed ties join buses, only their root has a voltage of its own. Each of the others follows from
 * it exactly, and its node holds instead the P and Q of the tie that leads to it. Ties that close a loop get further
 * nodes. Their number is that with every tie closed, so switching never changes the length of a state.
 */
export interface Nodes {
  count: number;
  rootOf: Int32Array;
  /** By branch: the node that holds its series flow at the from end, or −1 if it is no closed tie. */
  flowNodeOf: Int32Array;
  /** By bus: the tie that leads to it from its root, or −1. */
  tieTo: Int32Array;
  /** The buses that are no roots, each after the one that leads to it. */
  merged: number[];
  loopTies: number[];
}

export const otherEnd = ({ fromBus, toBus }: Branch, bus: number): number => (bus === fromBus ? toBus : fromBus);

export function closedTies(network: Network): number[] {
  const { buses, branches } = network;
  return tiesOf(network).filter((tie) => {
    const { inService, openEnd, fromBus, toBus } = branches[tie];
    return inService && !openEnd && buses[fromBus].type !== 'isolated' && buses[toBus].type !== 'isolated';
  });
}

/** Kruskal's rule, so that the tie which closes a loop has the largest impedance in it. */
function loopsAmong({ buses, branches }: Network, ties: number[]): number[] {
  const sets = new DisjointSets(buses.length);
  const sizePu = (tie: number): number => Math.hypot(branches[tie].rPu, branches[tie].xPu);
  return ties
    .toSorted((one, other) => sizePu(one) - sizePu(other))
    .filter((tie) => !sets.join(branches[tie].fromBus, branches[tie].toBus));
}

export function nodesOf(network: Network): Nodes {
  const { buses, branches, generators } = network;
  const closed = closedTies(network);
  const loopTies = loopsAmong(network, closed);
  const nodes: Nodes = {
    count: buses.length + loopsAmong(network, tiesOf(network)).length,
    rootOf: Int32Array.from(buses.keys()),
    flowNodeOf: new Int32Array(branches.length).fill(-1),
    tieTo: new Int32Array(buses.length).fill(-1),
    merged: [],
    loopTies,
  };
  loopTies.forEach((tie, index) => (nodes.flowNodeOf[tie] = buses.length + index));
  const ends = closed
    .filter((tie) => nodes.flowNodeOf[tie] < 0)
    .flatMap((tie) => [branches[tie].fromBus, branches[tie].toBus].map((bus) => ({ tie, bus })));
  const tiesAt = groupBy(ends, ({ bus }) => bus);

  // The root is the bus that a power flow holds most firmly.
  const sourcePu = new Map<number, number>();
  for (const { bus, pPu, inService } of generators)
    if (inService) sourcePu.set(bus, (sourcePu.get(bus) ?? 0) + Math.abs(pPu));
  const rankOf = (bus: number): number => {
    if (buses[bus].type === 'reference') return 3;
    return sourcePu.has(bus) ? 1 + Number(buses[bus].type === 'pv') : -Number(buses[bus].isInternal ?? false);
  };
  const candidates = [...tiesAt.keys()].sort(
    (one, other) => rankOf(other) - rankOf(one) || (sourcePu.get(other) ?? 0) - (sourcePu.get(one) ?? 0) || one - other,
  );
  for (const root of candidates) {
    if (nodes.tieTo[root] >= 0) continue;
    const members = [root];
    for (const bus of members)
      for (const { tie } of tiesAt.get(bus)!) {
        if (nodes.flowNodeOf[tie] >= 0) continue;
        const far = otherEnd(branches[tie], bus);
        [nodes.flowNodeOf[tie], nodes.tieTo[far], nodes.rootOf[far]] = [far, tie, root];
        members.push(far);
        nodes.merged.push(far);
      }
  }
  return nodes;
}

/** The ties from a bus up to its root, each with 1 if it points towards that bus and −1 if away. */
export function pathToRoot({ branches }: Network, { tieTo }: Nodes, start: number): { tie: number; sign: number }[] {
  const path: { tie: number; sign: number }[] = [];
  for (let bus = start; tieTo[bus] >= 0; bus = otherEnd(branches[tieTo[bus]], bus))
    path.push({ tie: tieTo[bus], sign: branches[tieTo[bus]].toBus === bus ? 1 : -1 });
  return path;
}

/** The ties round the loop that one closes, each with its direction. */
export function loopOf(network: Network, nodes: Nodes, tie: number): { tie: number; sign: number }[] {
  const { fromBus, toBus } = network.branches[tie];
  const [there, back] = [pathToRoot(network, nodes, fromBus), pathToRoot(network, nodes, toBus)];
  while (there.length > 0 && there.at(-1)!.tie === back.at(-1)?.tie) for (const path of [there, back]) path.pop();
  return [{ tie, sign: 1 }, ...there, ...back.map((link) => ({ ...link, sign: -link.sign }))];
}
