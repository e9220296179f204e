import type { Branch, Network } from './model';

/** What can differ from the network file. `shuntBPu` and `shuntGPu` are of a bus, and the others of a branch. */
export const NETWORK_PARAMETERS = [
  ...(['closedFrom', 'closedTo'] as const),
  ...(['tapRatio', 'shiftRad', 'rPu', 'xPu', 'chargingPu', 'conductancePu'] as const),
  ...(['shuntBPu', 'shuntGPu'] as const),
] as const;
export type NetworkParameter = (typeof NETWORK_PARAMETERS)[number];

/** From snapshot `first` on, a parameter has this value. A status is 1 for closed and 0 for open. */
export interface NetworkChange {
  first: number;
  parameter: NetworkParameter;
  element: number;
  value: number;
}

export const isStatusChange = ({ parameter }: NetworkChange): boolean => parameter.startsWith('closed');

export const isClosedAt = ({ inService, openEnd }: Branch, end: 'from' | 'to'): boolean => inService && openEnd !== end;

export function parameterOf(network: Network, parameter: NetworkParameter, element: number): number {
  if (parameter === 'shuntBPu' || parameter === 'shuntGPu') return network.buses[element][parameter];
  const branch = network.branches[element];
  if (parameter === 'closedFrom') return Number(isClosedAt(branch, 'from'));
  return parameter === 'closedTo' ? Number(isClosedAt(branch, 'to')) : (branch[parameter] ?? 0);
}

/** With every field that can change, so that all copies have one shape and V8 reads them quickly. */
export const copyOfBranch = (branch: Branch): Branch => ({ conductancePu: undefined, openEnd: undefined, ...branch });

function setStatus(branch: Branch, end: 'from' | 'to', isClosed: boolean): void {
  const [from, to] = (['from', 'to'] as const).map((at) => (at === end ? isClosed : isClosedAt(branch, at)));
  [branch.inService, branch.openEnd] = [from || to, from === to ? undefined : from ? 'to' : 'from'];
}

/** The network at a snapshot. `changes` ascend in time, and of two at one time the later counts. */
export function networkAt(network: Network, changes: readonly NetworkChange[], snapshot: number): Network {
  if (!(changes[0]?.first <= snapshot)) return network;
  const [buses, branches] = [network.buses.slice(), network.branches.slice()];
  for (const { first, parameter, element, value } of changes) {
    if (first > snapshot) break;
    if (parameter === 'shuntBPu' || parameter === 'shuntGPu') {
      buses[element] = { ...buses[element], [parameter]: value };
      continue;
    }
    if (branches[element] === network.branches[element]) branches[element] = copyOfBranch(branches[element]);
    if (parameter === 'closedFrom' || parameter === 'closedTo')
      setStatus(branches[element], parameter === 'closedFrom' ? 'from' : 'to', value === 1);
    else branches[element][parameter] = value;
  }
  return { ...network, buses, branches };
}

/** Snapshots with one network. */
export interface Regime {
  first: number;
  count: number;
}

/** `networkAt`, giving the same object for as long as nothing changes. */
export class Timeline {
  private readonly firsts: number[];
  private latest: { regime: number; network: Network } | undefined;
  /** A calibration changes every branch from the start, and few after it. */
  private readonly network: Network;
  private readonly changes: readonly NetworkChange[];

  constructor(filed: Network, changes: readonly NetworkChange[]) {
    [this.network, this.changes] = [networkAt(filed, changes, 0), changes.filter(({ first }) => first > 0)];
    this.firsts = [...new Set([0, ...this.changes.map(({ first }) => first)])];
  }

  at(snapshot: number): Network {
    const regime = this.firsts.findLastIndex((first) => first <= snapshot);
    if (this.latest?.regime !== regime)
      this.latest = { regime, network: networkAt(this.network, this.changes, snapshot) };
    return this.latest.network;
  }

  regimes(snapshotCount: number): Regime[] {
    const firsts = this.firsts.filter((first) => first < snapshotCount);
    return firsts.map((first, at) => ({ first, count: (firsts[at + 1] ?? snapshotCount) - first }));
  }
}

export const inTimeOrder = <Change extends NetworkChange>(changes: Change[]): Change[] =>
  changes.toSorted((one, other) => one.first - other.first);

/** The changes as seen from `count` snapshots that start at `first`: earlier ones apply from the start. */
export function changesWithin(changes: readonly NetworkChange[], first: number, count: number): NetworkChange[] {
  const atStart = new Map<string, NetworkChange>();
  const later: NetworkChange[] = [];
  for (const change of changes) {
    if (change.first <= first) atStart.set(`${change.parameter} ${change.element}`, { ...change, first: 0 });
    else if (change.first < first + count) later.push({ ...change, first: change.first - first });
  }
  return [...atStart.values(), ...later];
}
