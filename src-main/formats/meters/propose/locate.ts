import { someOf } from '../../wording';
import type { Elements } from '../elements';
import { Stations } from './stations';
import { equipmentIn, levelIn } from './tag-parts';
import type { Equipment } from './words';

/** Where a tag's words put its meter. */
export interface Site {
  bus: number;
  branch?: number;
  equipment?: Equipment;
  /** The words after the station and its voltage, which tell two loads at one bus apart. */
  label: string;
  doubts: string[];
}

const isCommon = (word: string): boolean => equipmentIn(word) !== undefined;

const isBranch = (equipment?: Equipment): boolean => equipment === 'line' || equipment === 'transformer';

/** Reads STATION [kV] [equipment] [FAR STATION [kV]] [circuit]. */
export class Locator {
  private readonly stations: Stations;

  constructor(private readonly elements: Elements) {
    this.stations = new Stations(elements.network.buses);
  }

  /** Gives the site, or why there is none. A voltage is its bus's, whatever bay it is taken in: `busSuffices`. */
  locate(words: string[], busSuffices: boolean): Site | string {
    const { buses } = this.elements.network;
    // A name after LN or XF is the far end's.
    const bay = words.findIndex((word, at) => at > 0 && isBranch(equipmentIn(word)?.equipment));
    const head = words.slice(0, bay < 0 ? undefined : bay);
    const home = this.stations.find(words, () => true, isCommon, head.length);
    if (!home) return `no bus is named in "${head.join(' ')}"`;
    const doubts = home.exact
      ? []
      : [`"${words.slice(home.start, home.end).join(' ')}" is taken for ${this.names(home.buses)}`];
    const [candidates, after] = this.atLevel(home.buses, words.slice(home.end));
    const statedKv = /^(\d{2,3})(KV)?$/.exec(after[0] ?? '')?.[1];
    if (
      statedKv &&
      after.length === words.length - home.end &&
      candidates.every((bus) => buses[bus].baseKv > 0) &&
      (busSuffices || after.slice(1).some(isCommon))
    )
      return `${this.names(candidates)} is not at ${statedKv} kV`;

    const named = [...after, ...words.slice(0, home.start).slice(-1)]
      .map(equipmentIn)
      .filter((found) => found !== undefined);
    const equipment = named[0]?.equipment;
    const site = { equipment, label: after.join(' '), doubts };
    const isOnBus = busSuffices || (equipment !== undefined && !isBranch(equipment));
    const mayBeOnBranch = !isOnBus || candidates.length > 1 || equipment === 'bus';
    const ends = mayBeOnBranch ? this.branchEnds(candidates, after, equipment, doubts) : [];
    if (!busSuffices && (ends.length > 0 ? !isOnBus : isBranch(equipment))) {
      if (ends.length === 1) return { ...site, ...ends[0] };
      if (ends.length === 0) return `no branch at ${this.names(candidates)} fits "${after.join(' ')}"`;
      return `it may be branch ${someOf(
        ends.map(({ branch }) => branch + 1),
        4,
      )}`;
    }
    const possible = ends.length > 0 ? [...new Set(ends.map(({ bus }) => bus))] : candidates;
    if (possible.length > 1) return `it may be at ${this.names(possible)}`;
    if (!isOnBus && after.length > 0)
      return `"${after.join(' ')}" is neither a neighbour of ${this.names(possible)} nor a load or generator`;
    return { ...site, bus: possible[0] };
  }

  private names(list: number[]): string {
    const { buses } = this.elements.network;
    return `bus ${someOf(
      list.map((bus) => `${buses[bus].id}${buses[bus].name && ` (${buses[bus].name})`}`),
      3,
    )}`;
  }

  /** Narrows buses down by a voltage at the start of `words`, and gives the words that are left. */
  private atLevel(list: number[], words: string[]): [buses: number[], rest: string[]] {
    const { buses } = this.elements.network;
    const level = levelIn(
      words,
      list.map((bus) => buses[bus].baseKv),
    );
    if (level) return [list.filter((bus) => buses[bus].baseKv === level.kv), words.slice(level.length)];
    const hasNoBase = list.every((bus) => buses[bus].baseKv === 0);
    return [list, hasNoBase && /^\d{2,3}(KV)?$/.test(words[0] ?? '') ? words.slice(1) : words];
  }

  /** The branch ends at any of `homes` that the words fit. */
  private branchEnds(
    homes: number[],
    words: string[],
    equipment: Equipment | undefined,
    doubts: string[],
  ): { bus: number; branch: number }[] {
    const { elements } = this;
    const { buses, branches } = elements.network;
    const all = homes.flatMap((bus) =>
      elements.at(bus).map((branch) => ({ bus, branch, far: elements.farEnd(branch, bus) })),
    );
    const isTransformer = ({ bus, branch, far }: (typeof all)[number]): boolean =>
      branches[branch].tapRatio !== 1 || branches[branch].shiftRad !== 0 || buses[bus].baseKv !== buses[far].baseKv;

    // LN_RIVERSDE_POKAGON names both ends, and the home station may also be the far one, across a transformer.
    const self = this.stations.find(words, (bus) => homes.includes(bus), isCommon);
    const others = self?.exact ? words.toSpliced(self.start, self.end - self.start) : words;
    const isNeighbour = (bus: number): boolean => all.some(({ far }) => far === bus);
    const inOthers = this.stations.find(others, isNeighbour, isCommon);
    const useOthers =
      inOthers !== undefined && (inOthers.exact || !/^\d+$/.test(others[inOthers.start]) || others === words);
    const [remote, searched] = useOthers
      ? [inOthers, others]
      : [this.stations.find(words, isNeighbour, isCommon), words];

    let ends = equipment === 'transformer' ? all.filter(isTransformer) : [];
    let rest = words;
    if (remote && !(equipment === 'transformer' && !remote.exact)) {
      const [fars, after] = this.atLevel(remote.buses, searched.slice(remote.end));
      ends = all.filter(({ far }) => fars.includes(far));
      rest = [...after, ...searched.slice(0, remote.start)];
      if (!remote.exact)
        doubts.push(`"${searched.slice(remote.start, remote.end).join(' ')}" is taken for ${this.names(fars)}`);
    }
    const ofItsKind = ends.filter((end) => isTransformer(end) === (equipment === 'transformer'));
    if (ofItsKind.length > 0) ends = ofItsKind;
    const circuits = rest
      .map((word) => equipmentIn(word)?.number ?? word.replace(/^C(?=\d)/, ''))
      .filter((word) => word.length > 0 && word.length <= 2);
    const onCircuit = ends.filter(({ branch }) => circuits.includes(branches[branch].circuit.toUpperCase()));
    if (onCircuit.length > 0) return onCircuit;
    if (ends.length === 1 && circuits.length > 0)
      doubts.push(`the only branch that fits is not circuit ${circuits[0]}`);
    return ends;
  }
}
