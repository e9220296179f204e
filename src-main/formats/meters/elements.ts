import type { Network } from '../../../src-workers/network/model';
import { someOf } from '../wording';
import { RowFault } from './row';

/** A branch, and whether it was named from its to end. */
export interface NamedBranch {
  index: number;
  reversed: boolean;
}

const NUMBER = /^\d+([.,]0+)?$/;
const ENDS = /^(\d+)\s*[-–−]\s*(\d+)(?:\s*[-–−]\s*(\S.*))?$/;
/** What a spreadsheet makes of `1-2`: 2-Jan, 01.Feb, 1/2/2026, 2026-01-02. */
const DATE = /^(\d+[-. ]+\p{L}{3}|\p{L}{3,4}[-. ]+\d+$|\d+[/.]\d+[/.]\d+|\d{4}-\d\d-\d\d)/u;

const fault = (problem: string, remedy: string): RowFault => new RowFault('element', problem, remedy);

/** Finds buses and branches by the names that meters.csv uses for them. */
export class Elements {
  private readonly busOfId = new Map<number, number>();
  private branchesOfBus?: number[][];

  constructor(readonly network: Network) {
    network.buses.forEach((bus, index) => this.busOfId.set(bus.id, index));
  }

  bus(text: string): number | RowFault {
    const index = NUMBER.test(text) ? this.busOfId.get(parseInt(text)) : undefined;
    if (index !== undefined) return index;
    const problem = NUMBER.test(text) ? `the network has no bus ${text}` : `"${text}" is not a bus number`;
    return fault(problem, 'Give the number that the bus has in the network file.');
  }

  branch(text: string): NamedBranch | RowFault {
    const { branches } = this.network;
    const remedy = `Give its row in the network file (1 to ${branches.length}), or from-to, or from-to-circuit.`;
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
