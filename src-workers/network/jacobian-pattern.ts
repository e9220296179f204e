import { type Lists, transpose } from '../linalg/sparse/pattern';
import { isTie } from './admittance';
import type { Network } from './model';
import { type Nodes, pathToRoot } from './nodes';
import type { Quantities, Term } from './quantities';

/** A slope that reaches its entry through a factor, or through the ties between its bus and the node. */
export interface ChainedTerm {
  entry: number;
  slope: number;
  factor: number;
  /** The merged bus that the slope is by, or −1. */
  bus: number;
  /** The tie on the way to that bus whose flow the entry is by, or −1 for the root's voltage. */
  tie: number;
}

export interface JacobianPattern {
  /** The nodes that each row can depend on, whichever branches are closed. */
  rows: Lists;
  /** (entry, slope) for each slope that is added as it is. */
  terms: Int32Array;
  chained: ChainedTerm[];
}

/** Slope 2q is quantity q's derivative by its own bus, and 2q + 1 by the far one, or by the flow if it is of a tie. */
export function jacobianPattern(
  termsOfRow: Term[][],
  network: Network,
  nodes: Nodes,
  terminalBus: Int32Array,
  layout: Quantities,
): JacobianPattern {
  const { branches, buses, baseMva } = network;
  const each = new Int32Array(terminalBus.length + 1).map((_, terminal) => terminal);
  const terminalsAt = transpose({ start: each, items: terminalBus }, buses.length);
  const ties = branches.map((branch) => isTie(branch, baseMva));
  const start = new Int32Array(termsOfRow.length + 1);
  const [items, terms, chained]: [number[], number[], ChainedTerm[]] = [[], [], []];
  const lastEntryOf = new Int32Array(layout.nodeCount).fill(-1);
  let [row, factor] = [0, 1];

  const byNode = (node: number, slope: number, bus = -1, tie = -1): void => {
    if (lastEntryOf[node] < start[row]) lastEntryOf[node] = items.push(node) - 1;
    if (factor === 1 && bus < 0) terms.push(lastEntryOf[node], slope);
    else chained.push({ entry: lastEntryOf[node], slope, factor, bus, tie });
  };
  const byBus = (bus: number, slope: number): void => {
    if (nodes.rootOf[bus] === bus) return byNode(bus, slope);
    byNode(nodes.rootOf[bus], slope, bus);
    for (const { tie } of pathToRoot(network, nodes, bus))
      if (branches[tie].rPu !== 0 || branches[tie].xPu !== 0) byNode(nodes.flowNodeOf[tie], slope, bus, tie);
  };
  const byFarEnd = (terminal: number, slope: number): void => {
    if (!ties[terminal >> 1]) byBus(terminalBus[terminal ^ 1], slope);
    else if (nodes.flowNodeOf[terminal >> 1] >= 0) byNode(nodes.flowNodeOf[terminal >> 1], slope);
  };
  const add = (quantity: number): void => {
    if (quantity >= layout.shunts) return byBus(quantity - layout.shunts, 2 * quantity);
    if (quantity < layout.injections || quantity >= layout.currents) {
      const terminal = quantity < layout.injections ? quantity >> 1 : (quantity - layout.currents) % terminalBus.length;
      byBus(terminalBus[terminal], 2 * quantity);
      return byFarEnd(terminal, 2 * quantity + 1);
    }
    if (quantity >= layout.variables) {
      const node = (quantity - layout.variables) >> 1;
      return node < buses.length ? byBus(node, 2 * quantity) : byNode(node, 2 * quantity);
    }
    const bus = (quantity - layout.injections) >> 1;
    byBus(bus, 2 * quantity);
    for (let link = terminalsAt.start[bus]; link < terminalsAt.start[bus + 1]; link++)
      byFarEnd(terminalsAt.items[link], 2 * (2 * terminalsAt.items[link] + (quantity & 1)) + 1);
  };
  for (; row < termsOfRow.length; row++) {
    for (let at = 0; at < termsOfRow[row].length; at++) {
      factor = termsOfRow[row][at].factor;
      add(termsOfRow[row][at].quantity);
    }
    start[row + 1] = items.length;
  }
  return { rows: { start, items: new Int32Array(items) }, terms: new Int32Array(terms), chained };
}
