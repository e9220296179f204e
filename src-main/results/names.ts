import { isBusKind, type Quantity } from '../../src-workers/network/measurements';
import type { Branch, Bus, Network } from '../../src-workers/network/model';

/** What people call each bus and branch: by its station and its own name, or else by number. No two are alike. */
export interface Names {
  buses: string[];
  branches: string[];
}

const tidy = (name = ''): string => name.replace(/\s+/g, ' ').trim();
const mentions = (name: string, part: string): boolean => name.toLowerCase().includes(part.toLowerCase());
const kilovolts = (...buses: Bus[]): string =>
  buses.every(({ baseKv }) => baseKv > 0)
    ? `${[...new Set(buses.map(({ baseKv }) => Number(baseKv.toPrecision(4))))].join('/')} kV`
    : '';

/** Adds each suffix in turn to the names that are still alike, where it tells some of them apart. */
function toldApart(names: string[], ...suffixes: ((index: number) => string)[]): string[] {
  for (const suffix of suffixes) {
    const alike = new Map<string, number[]>();
    names.forEach((name, index) => alike.get(name)?.push(index) ?? alike.set(name, [index]));
    for (const group of alike.values())
      if (group.length > 1 && new Set(group.map(suffix)).size > 1)
        for (const index of group) names[index] = `${names[index]} ${suffix(index)}`.trim();
  }
  return names;
}

/** Empty where the file gives nothing but a number. */
function ownName(bus: Bus): string {
  const [name, station] = [tidy(bus.name), tidy(bus.station)];
  const own = name.replace(/^bus ?/i, '') === String(bus.id) ? '' : name;
  return mentions(own, station) ? own : `${station} ${own}`.trim();
}

/** `87-92`, or `87-92-2` for a second circuit, as meters.csv takes it. */
export function branchNumbers({ buses, branches }: Network, branch: number): string {
  const { fromBus, toBus, circuit } = branches[branch];
  return `${buses[fromBus].id}-${buses[toBus].id}${circuit === '1' ? '' : `-${circuit}`}`;
}

function branchName(network: Network, index: number, busNames: string[]): string {
  const { fromBus, toBus, name } = network.branches[index];
  const ends = [network.buses[fromBus], network.buses[toBus]];
  const [from, to] = ends.map(({ station }) => tidy(station));
  const own = tidy(name);
  if (!ends.some(ownName)) return `${own || 'branch'} ${branchNumbers(network, index)}`;
  if (own && mentions(own, from || busNames[fromBus])) return own;
  let place = `${busNames[fromBus]} - ${busNames[toBus]}`;
  if (from && to && from !== to) place = `${from} - ${to}`;
  else if (from && from === to && kilovolts(...ends).includes('/')) place = `${from} ${kilovolts(...ends)}`;
  return own ? `${place} (${own})` : place;
}

const known = new WeakMap<Network, Names>();

export function namesOf(network: Network): Names {
  if (known.has(network)) return known.get(network) as Names;
  const { buses, branches } = network;
  const busNames = toldApart(
    buses.map((bus) => ownName(bus) || `bus ${bus.id}`),
    (bus) => kilovolts(buses[bus]),
    (bus) => `(bus ${buses[bus].id})`,
  );
  const branchNames = toldApart(
    branches.map((_, branch) => branchName(network, branch, busNames)),
    (branch) => kilovolts(buses[branches[branch].fromBus], buses[branches[branch].toBus]),
    (branch) => `circuit ${branches[branch].circuit}`,
    (branch) => `(branch ${branch + 1})`,
  );
  known.set(network, { buses: busNames, branches: branchNames });
  return namesOf(network);
}

/** Gives the function that puts names for the bus numbers in a finding's words. findings.csv keeps the numbers. */
export function busNamer(network: Network): (detail: string) => string {
  const { buses } = namesOf(network);
  const names = new Map(network.buses.flatMap((bus, at) => (ownName(bus) ? [[String(bus.id), buses[at]]] : [])));
  return (detail) =>
    detail.replace(/\bbus(?:es)? (\d+(?:, \d+)*)(?![\w-]|\.\d)/g, (all, list: string) => {
      const ids = list.split(', ');
      return ids.some((id) => names.has(id)) ? ids.map((id) => names.get(id) ?? `bus ${id}`).join(', ') : all;
    });
}

export function elementName(network: Network, { kind, element }: Quantity): string {
  return namesOf(network)[isBusKind(kind) ? 'buses' : 'branches'][element];
}

export function branchKind({ buses }: Network, branch: Branch): NonNullable<Branch['kind']> {
  const changesLevel = buses[branch.fromBus].baseKv !== buses[branch.toBus].baseKv;
  return branch.kind ?? (changesLevel || branch.tapRatio !== 1 || branch.shiftRad !== 0 ? 'transformer' : 'line');
}
