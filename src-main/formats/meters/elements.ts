import type { Equipment, Network } from '../../../src-workers/network/model';
import { busBranchView } from '../network/bus-branch';
import { groupedBy } from '../network/groups';
import { tagKey } from '../text';
import { someOf } from '../wording';
import { RowFault } from './row';

/** A branch, and whether it was named from its to end. */
export interface NamedBranch {
  index: number;
  reversed: boolean;
}

/** A bus, and one of its generators, loads or shunts if that is what was named. */
export interface NamedDevice {
  element: number;
  device?: number;
}

export type DeviceList = 'generators' | 'loads' | 'shunts';
type List = 'buses' | 'branches' | DeviceList;

const NUMBER = /^\d+([.,]0+)?$/;
const ENDS = /^(\d+)\s*[-–−]\s*(\d+)(?:\s*[-–−]\s*(\S.*))?$/;
/** What a spreadsheet makes of `1-2`: 2-Jan, 01.Feb, 1/2/2026, 2026-01-02. */
const DATE = /^(\d+[-. ]+\p{L}{3}|\p{L}{3,4}[-. ]+\d+$|\d+[/.]\d+[/.]\d+|\d{4}-\d\d-\d\d)/u;

const fault = (problem: string, remedy: string): RowFault => new RowFault('element', problem, remedy);

/** RDF writes an mRID with or without a leading `#_`. */
const keyOf = (text: string): string => tagKey(text).replace(/^#?_/, '');

/** Finds equipment by its number, or else by the file's own identifier, or else by a name that is unique. */
export class Elements {
  private readonly busOfId = new Map<number, number>();
  private readonly indices = new Map<string, Map<string, number[]>>();
  private branchesOfBus?: number[][];
  private nodes?: Map<number | undefined, number[]>;
  private busBranch?: Elements;

  constructor(readonly network: Network) {
    network.buses.forEach((bus, index) => this.busOfId.set(bus.id, index));
  }

  bus(text: string): number | RowFault {
    const remedy = 'Give the number that the bus has in the network file.';
    if (NUMBER.test(text)) return this.busOfId.get(parseInt(text)) ?? fault(`the network has no bus ${text}`, remedy);
    const named = this.called('buses', text);
    if (named.length === 1) return named[0];
    if (named.length === 0) return fault(`"${text}" is not the number, identifier or name of a bus`, remedy);
    const numbers = someOf(named.map((bus) => this.network.buses[bus].id));
    return fault(`${named.length} buses are called "${text}"`, `Give its number: ${numbers}.`);
  }

  /** One device of a list, or a bus, which stands for all those at it. A number is always a bus. */
  device(list: DeviceList, text: string): NamedDevice | RowFault {
    const [devices, noun] = [this.network[list] ?? [], list.slice(0, -1)];
    const named = NUMBER.test(text) ? [] : this.called(list, text);
    const bus = this.bus(text);
    if (named.length === 0) {
      if (typeof bus === 'number') return { element: bus };
      if (NUMBER.test(text) || this.called('buses', text).length > 0) return bus;
      return fault(`no bus or ${noun} is called "${text}"`, `Give a bus's number, or a ${noun}'s identifier or name.`);
    }
    const [device] = named;
    const element = devices[device].bus;
    const isAlsoBus = typeof bus === 'number' && keyOf(devices[device].uid ?? '') !== keyOf(text);
    const isSame = (): boolean => bus === element && devices.filter((other) => other.bus === bus).length === 1;
    if (named.length === 1 && (!isAlsoBus || isSame())) return { element, device };
    const identifiers = named.flatMap((index) => devices[index].uid ?? []);
    return fault(
      named.length > 1
        ? `${named.length} ${list} are called "${text}"`
        : `both a bus and a ${noun} are called "${text}"`,
      `Give the bus's number for all its ${list}${identifiers.length > 0 ? `, or an identifier: ${someOf(identifiers)}` : ''}.`,
    );
  }

  branch(text: string): NamedBranch | RowFault {
    const numbered = this.numberedBranch(text);
    if (!(numbered instanceof RowFault) || NUMBER.test(text)) return numbered;
    const named = this.called('branches', text);
    if (named.length === 0) return numbered;
    if (named.length === 1) return { index: named[0], reversed: false };
    const rows = someOf(named.map((index) => index + 1));
    return fault(`${named.length} branches are called "${text}"`, `Give its row in the network file: ${rows}.`);
  }

  /** Those of a list that have this identifier, or else this name, whatever its case. */
  called(list: List, text: string): number[] {
    const lookUp = (field: keyof Equipment): number[] | undefined => {
      let index = this.indices.get(`${list} ${field}`);
      if (!index) {
        this.indices.set(`${list} ${field}`, (index = new Map<string, number[]>()));
        for (const [at, item] of (this.network[list] ?? []).entries()) {
          const key = keyOf(item[field] ?? '');
          if (key && !index.get(key)?.push(at)) index.set(key, [at]);
        }
      }
      return index.get(keyOf(text));
    };
    return lookUp('uid') ?? lookUp('name') ?? [];
  }

  private numberedBranch(text: string): NamedBranch | RowFault {
    const { branches } = this.network;
    const remedy = `Give its row in the network file (1 to ${branches.length}), from-to, from-to-circuit, or its name.`;
    if (NUMBER.test(text)) {
      const index = parseInt(text) - 1;
      return branches[index] ? { index, reversed: false } : fault(`the network has no branch ${text}`, remedy);
    }
    const [, fromId, toId, circuit] = ENDS.exec(text) ?? [];
    const [from, to] = [this.busOfId.get(Number(fromId)), this.busOfId.get(Number(toId))];
    if (from === undefined || to === undefined) {
      if (DATE.test(text))
        return fault(`"${text}" is a date, which a spreadsheet may have made of from-to`, `Keep it as text. ${remedy}`);
      if (fromId === undefined) return fault(`"${text}" does not name a branch`, remedy);
      return fault(`the network has no bus ${from === undefined ? fromId : toId}`, remedy);
    }
    if (
      this.nodesOf(from).length + this.nodesOf(to).length > 0 &&
      [from, to].every((bus) => this.network.buses[bus].nodeOf === undefined)
    ) {
      this.busBranch ??= new Elements(busBranchView(this.network));
      return this.busBranch.joining(from, to, circuit, text, remedy);
    }
    return this.joining(from, to, circuit, text, remedy);
  }

  private joining(
    from: number,
    to: number,
    circuit: string | undefined,
    text: string,
    remedy: string,
  ): NamedBranch | RowFault {
    const { buses, branches } = this.network;
    const [fromId, toId] = [buses[from].id, buses[to].id];
    const parallel = this.between(from, to);
    if (parallel.length === 0) return fault(`no branch joins buses ${fromId} and ${toId}`, remedy);
    const named = parallel.filter(
      (index) => !circuit || branches[index].circuit.toLowerCase() === circuit.toLowerCase(),
    );
    if (named.length === 1) return { index: named[0], reversed: branches[named[0]].fromBus !== from };
    const choices = someOf(parallel.map((index) => `${fromId}-${toId}-${branches[index].circuit} (row ${index + 1})`));
    const problem = named.length > 1 ? `${named.length} branches fit "${text}"` : `there is no circuit "${circuit}"`;
    return fault(problem, `Choose from ${choices}.`);
  }

  /** The further nodes that a bus has inside its substation. */
  nodesOf(bus: number): number[] {
    const { buses } = this.network;
    this.nodes ??= groupedBy(buses.keys(), (node) => buses[node].nodeOf);
    return this.nodes.get(bus) ?? [];
  }

  /** The branches that end at a bus, those out of service included. */
  at(bus: number): number[] {
    if (!this.branchesOfBus) {
      const lists = this.network.buses.map((): number[] => []);
      this.network.branches.forEach(({ fromBus, toBus }, index) => {
        lists[fromBus].push(index);
        if (toBus !== fromBus) lists[toBus].push(index);
      });
      this.branchesOfBus = lists;
    }
    return this.branchesOfBus[bus];
  }

  farEnd(branch: number, bus: number): number {
    const { fromBus, toBus } = this.network.branches[branch];
    return fromBus === bus ? toBus : fromBus;
  }

  between(bus: number, other: number): number[] {
    return this.at(bus).filter((branch) => this.farEnd(branch, bus) === other);
  }
}
