import { groupBy } from '../shared/collections';
import type { Network } from './model';
import type { Nodes } from './nodes';
import type { Row } from './quantities';
import type { Topology } from './topology';

/** What a power flow is given, one for each variable of the topology's nodes. */
export interface Coordinates {
  /**
   * P at every bus, with Vm where a source holds it and Q elsewhere. A root has the sum over its merged buses, and a
   * tie that closes a loop has Kirchhoff's voltage law.
   */
  rows: Row[];
  /** 1 for each variable that is not solved for: a slack bus's angle, and both of a node that is dead or unused. */
  held: Uint8Array;
  /** 0 for an isolated bus, and for the buses of an island with no source. */
  isEnergised: Uint8Array;
}

export function coordinatesOf({ buses, branches, generators }: Network, topology: Topology, nodes: Nodes): Coordinates {
  const { islands, islandOf } = topology;
  const isEnergised = Uint8Array.from(islandOf, (island) => Number(island >= 0 && islands[island].hasSource));
  const slacks = new Set(islands.map(({ angleReference }) => nodes.rootOf[angleReference]));
  buses.forEach(({ type }, bus) => type === 'reference' && slacks.add(nodes.rootOf[bus]));
  const regulated = new Set(slacks);
  for (const { bus, inService } of generators)
    if (inService && buses[bus].type !== 'pq') regulated.add(nodes.rootOf[bus]);
  const mergedInto = groupBy(nodes.merged, (bus) => nodes.rootOf[bus]);

  const held = new Uint8Array(2 * nodes.count);
  const rows: Row[] = [];
  for (let node = 0; node < nodes.count; node++) {
    const tie = nodes.loopTies[node - buses.length] as number | undefined;
    const total = (kind: 'Pb' | 'Qb'): Row => ({
      kind,
      element: node,
      plus: mergedInto.get(node)?.map((element) => ({ kind, element })),
    });
    if (node < buses.length) rows.push(total('Pb'), regulated.has(node) ? { kind: 'Vm', element: node } : total('Qb'));
    else if (tie !== undefined) rows.push({ kind: 'loopP', element: tie }, { kind: 'loopQ', element: tie });
    else rows.push({ kind: 'variable', element: 2 * node }, { kind: 'variable', element: 2 * node + 1 });
    if (!isEnergised[tie === undefined ? node : branches[tie].fromBus]) held.fill(1, 2 * node, 2 * node + 2);
    else if (slacks.has(node)) held[2 * node] = 1;
  }
  return { rows, held, isEnergised };
}
