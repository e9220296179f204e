import { type Lists, transpose } from '../linalg/sparse/pattern';
import type { Network } from './model';

/** How a network's buses are joined. Branch b has the terminals 2b (from) and 2b + 1 (to), so t's far end is t ^ 1. */
export interface Topology {
  terminalBus: Int32Array;
  /** 1 for a branch that is closed at both ends, neither of them on an isolated bus. */
  isClosed: Uint8Array;
  /** The terminals of closed branches at each bus. */
  terminalsAt: Lists;
  islands: Island[];
  /** An index into `islands`; −1 for a bus that the file calls isolated. */
  islandOf: Int32Array;
}

/** Buses joined by closed branches. */
export interface Island {
  buses: number[];
  /** The bus that keeps the file's angle: the first reference bus, or else the largest generator's, or else the first. */
  angleReference: number;
  /** Whether it has a reference bus or a generator in service. */
  hasSource: boolean;
}

export function wrapAngle(angleRad: number): number {
  return angleRad - 2 * Math.PI * Math.round(angleRad / (2 * Math.PI));
}

export function topologyOf({ buses, branches, generators }: Network): Topology {
  const terminalBus = new Int32Array(2 * branches.length);
  const isClosed = new Uint8Array(branches.length);
  const start = new Int32Array(terminalBus.length + 1);
  const ends: number[] = [];
  branches.forEach(({ fromBus, toBus, inService, openEnd }, branch) => {
    const isCutOff = buses[fromBus].type === 'isolated' || buses[toBus].type === 'isolated';
    isClosed[branch] = Number(inService && !openEnd && !isCutOff);
    terminalBus[2 * branch] = fromBus;
    terminalBus[2 * branch + 1] = toBus;
    start[2 * branch + 1] = isClosed[branch] ? ends.push(fromBus) : ends.length;
    start[2 * branch + 2] = isClosed[branch] ? ends.push(toBus) : ends.length;
  });
  const terminalsAt = transpose({ start, items: new Int32Array(ends) }, buses.length);

  const sourcePu = new Float64Array(buses.length).fill(-1);
  for (const { bus, pPu, inService } of generators)
    if (inService) sourcePu[bus] = Math.max(sourcePu[bus], 0) + Math.abs(pPu);
  buses.forEach(({ type }, bus) => type === 'reference' && (sourcePu[bus] = Infinity));

  const islands: Island[] = [];
  const islandOf = new Int32Array(buses.length).fill(-1);
  for (let seed = 0; seed < buses.length; seed++) {
    if (islandOf[seed] >= 0 || buses[seed].type === 'isolated') continue;
    const members = [seed];
    islandOf[seed] = islands.length;
    for (const bus of members) {
      for (let link = terminalsAt.start[bus]; link < terminalsAt.start[bus + 1]; link++) {
        const far = terminalBus[terminalsAt.items[link] ^ 1];
        if (islandOf[far] < 0) members.push(far);
        islandOf[far] = islands.length;
      }
    }
    members.sort((one, other) => one - other);
    const angleReference = members.reduce((best, bus) => (sourcePu[bus] > sourcePu[best] ? bus : best));
    islands.push({ buses: members, angleReference, hasSource: sourcePu[angleReference] >= 0 });
  }
  return { terminalBus, isClosed, terminalsAt, islands, islandOf };
}

/** The far terminal of each branch of a spanning forest grown from the angle references, each after the one that leads to it. */
export function spanningForest({ terminalBus, terminalsAt, islands, islandOf }: Topology): number[] {
  const isReached = new Uint8Array(islandOf.length);
  const queue = islands.map(({ angleReference }) => angleReference);
  for (const angleReference of queue) isReached[angleReference] = 1;
  const forest: number[] = [];
  for (const bus of queue) {
    for (let link = terminalsAt.start[bus]; link < terminalsAt.start[bus + 1]; link++) {
      const far = terminalsAt.items[link] ^ 1;
      if (isReached[terminalBus[far]]) continue;
      isReached[terminalBus[far]] = 1;
      queue.push(terminalBus[far]);
      forest.push(far);
    }
  }
  return forest;
}

/**
 * The state with no flow along a spanning tree: 1 p.u. everywhere, and each reference angle carried through the phase
 * shifts. Behind a transformer that shifts by 150°, a plain flat start would be nearer the wrong solution.
 */
export function flatState({ buses, branches }: Network, topology: Topology): Float64Array {
  const { terminalBus, islands } = topology;
  const state = new Float64Array(2 * buses.length);
  for (let bus = 0; bus < buses.length; bus++) state[2 * bus + 1] = 1;
  for (const { angleReference } of islands) state[2 * angleReference] = buses[angleReference].vaRad;
  for (const far of spanningForest(topology))
    state[2 * terminalBus[far]] = state[2 * terminalBus[far ^ 1]] + (far & 1 ? -1 : 1) * branches[far >> 1].shiftRad;
  return state;
}

/** Buses with no load and no generator. One with a generator out of service is left free, as it may have been started. */
export function zeroInjectionBuses({ buses, generators }: Network): number[] {
  const generating = new Set(generators.map(({ bus }) => bus));
  return buses.flatMap(({ type, loadPPu, loadQPu, hasUnmodelledInjection }, bus) =>
    type === 'isolated' ||
    type === 'reference' ||
    hasUnmodelledInjection ||
    loadPPu !== 0 ||
    loadQPu !== 0 ||
    generating.has(bus)
      ? []
      : [bus],
  );
}
