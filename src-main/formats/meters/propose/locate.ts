import type { Network } from '../../../../src-workers/network/model';
import { someOf } from '../../wording';
import type { Elements } from '../elements';
import { abbreviates, Stations } from './stations';
import { equipmentIn, levelIn } from './tag-parts';
import type { Equipment } from './words';

/** The end of a branch at a bus, or with no branch the bus's injection. */
export interface Site {
  bus: number;
  branch?: number;
}

/** A site that a tag's words allow. */
export interface Candidate extends Site {
  /** How far the words favour it, as the logarithm of a likelihood ratio. */
  nameScore: number;
  /** The words that point at this branch, if any do. */
  naming?: string;
  /** Why the words alone would not be enough. */
  doubt?: string;
}

/** What the words that a bay's tags share say of its place. */
export interface Place {
  /** The station's buses, at the voltage that follows its name if one does. */
  homes: number[];
  /** The first bus of the station, whatever its voltage. */
  station: number;
  equipment?: Equipment;
  /** The words after the station and its voltage. */
  label: string[];
  /** Why the station's name is in doubt. */
  doubt?: string;
  /** Why a number after the station's name cannot be its voltage. */
  wrongLevel?: string;
  candidates: Candidate[];
}

export const NAME_SCORES = { exact: 8, abbreviated: 3, side: 2, circuit: 1.5, otherKind: -1.5 };

export const isBranch = (equipment?: Equipment): boolean =>
  equipment === 'line' || equipment === 'transformer' || equipment === 'bay';

const isCommon = (word: string): boolean => equipmentIn(word) !== undefined;

export function busNames({ buses }: Network, list: number[]): string {
  const names = list.map((bus) => `${buses[bus].id}${buses[bus].name && ` (${buses[bus].name})`}`);
  return `bus ${someOf(names, 3)}`;
}

/** Those of some buses whose voltage a word gives, as in `LOAD_33`; or all, if none. */
export function atNamedLevel({ buses }: Network, list: number[], words: string[]): number[] {
  const isNamed = (bus: number): boolean =>
    words.some((_, at) => levelIn(words.slice(at), [buses[bus].baseKv]) !== undefined);
  return list.some(isNamed) ? list.filter(isNamed) : list;
}

type End = Required<Site> & { far: number };

/** Reads STATION [kV] [equipment] [FAR STATION [kV]] [circuit]. */
export class Locator {
  private readonly stations: Stations;
  private readonly network: Network;
  private readonly generating: Set<number>;

  constructor(private readonly elements: Elements) {
    this.network = elements.network;
    this.stations = new Stations(this.network.buses);
    this.generating = new Set(this.network.generators.map(({ bus }) => bus));
  }

  /** Gives the place, or why there is none. */
  locate(words: string[]): Place | string {
    const { network } = this;
    // A name after LN or XF is the far end's.
    const bay = words.findIndex((word, at) => at > 0 && isBranch(equipmentIn(word)?.equipment));
    const head = words.slice(0, bay < 0 ? undefined : bay);
    const home = this.stations.find(words, () => true, isCommon, head.length);
    if (!home) return `no bus is named in "${head.join(' ')}"`;
    const [homes, label] = this.atLevel(home.buses, words.slice(home.end));
    const place: Place = { homes, station: home.buses[0], label, candidates: [] };
    if (!home.exact)
      place.doubt = `"${words.slice(home.start, home.end).join(' ')}" is taken for ${busNames(network, home.buses)}`;
    const hasLevel = label.length < words.length - home.end;
    const statedKv = /^(\d{2,3})(KV)?$/.exec(label[0] ?? '')?.[1];
    if (statedKv && !hasLevel && homes.every((bus) => network.buses[bus].baseKv > 0)) {
      place.wrongLevel = `${busNames(network, homes)} is not at ${statedKv} kV`;
      if (label.slice(1).some(isCommon)) return place.wrongLevel;
    }

    const named = [...label, ...words.slice(0, home.start).slice(-1)].flatMap((w) => equipmentIn(w)?.equipment ?? []);
    const equipment = (place.equipment = named.find((one) => one !== 'bus' && one !== 'bay') ?? named[0]);
    if (equipment && !isBranch(equipment)) {
      const equipped = homes.filter((bus) => this.has(bus, equipment));
      const possible = atNamedLevel(network, equipped.length > 0 ? equipped : homes, label);
      place.candidates = possible.map((bus) => ({ bus, nameScore: possible.length === 1 ? NAME_SCORES.exact : 0 }));
      return place;
    }
    // In ROANOKE.11.MW the number may be a feeder's.
    const isBare = label.length === 0 && !equipment;
    const mayBeFeeder = isBare && /^\d+$/.test(words[words.length - 1]);
    const whole = mayBeFeeder ? this.stations.find(words.slice(0, -1), () => true, isCommon, 1) : undefined;
    const possible = whole ? whole.buses : homes;
    if (whole) place.station = possible[0];
    if (whole || !isBare) place.candidates = this.branchEnds(possible, place, /^\d+$/.test(words[home.start]));
    if ((equipment ?? 'bay') === 'bay' && !place.candidates.some(({ naming }) => naming))
      place.candidates.push(...possible.map((bus) => ({ bus, nameScore: 0 })));
    return place;
  }

  has(bus: number, equipment: Equipment): boolean {
    const { loadPPu, loadQPu, shuntBPu, isInternal } = this.network.buses[bus];
    if (equipment === 'load') return Boolean(loadPPu || loadQPu);
    if (equipment === 'shunt') return Boolean(shuntBPu || this.network.shunts?.some((shunt) => shunt.bus === bus));
    return equipment === 'generator' ? this.generating.has(bus) : !isInternal;
  }

  isTransformer(branch: number): boolean {
    const { buses, branches } = this.network;
    const { kind, tapRatio, shiftRad, fromBus, toBus } = branches[branch];
    return kind === 'transformer' || tapRatio !== 1 || shiftRad !== 0 || buses[fromBus].baseKv !== buses[toBus].baseKv;
  }

  /** Narrows buses down by a voltage at the start of `words`, and gives the words that are left. */
  private atLevel(list: number[], words: string[]): [buses: number[], rest: string[]] {
    const { buses } = this.network;
    const level = levelIn(
      words,
      list.map((bus) => buses[bus].baseKv),
    );
    if (level) return [list.filter((bus) => buses[bus].baseKv === level.kv), words.slice(level.length)];
    const hasNoBase = list.every((bus) => buses[bus].baseKv === 0);
    return [list, hasNoBase && words.length > 1 && /^\d{2,3}(KV)?$/.test(words[0]) ? words.slice(1) : words];
  }

  /** The branch ends at any of `homes` that the words allow. */
  private branchEnds(homes: number[], { label, equipment }: Place, isByNumber: boolean): Candidate[] {
    const { elements, network } = this;
    const all = homes.flatMap((bus) =>
      elements.at(bus).map((branch): End => ({ bus, branch, far: elements.farEnd(branch, bus) })),
    );
    const called = all.filter(({ branch }) => this.stations.spells(label, network.branches[branch].name));
    const usual = all.filter(({ branch }) => network.branches[branch].kind !== 'switch');
    // BIRCH2 is circuit 2 to Birch, unless a neighbour has that very name.
    const parted = label.flatMap((word) => /^(\p{L}{4,})(\d)$/u.exec(word)?.slice(1) ?? word);
    const far =
      called.length > 0 ? undefined : (this.farStation(homes, usual, label) ?? this.farStation(homes, usual, parted));
    let ends = called.length > 0 ? called : (far?.ends ?? usual);
    const isOfItsKind = ({ branch }: End): boolean => this.isTransformer(branch) === (equipment === 'transformer');
    if (called.length === 0 && (far ? ends.some(isOfItsKind) : equipment === 'transformer'))
      ends = ends.filter(isOfItsKind);

    const circuits = (far?.rest ?? label)
      .map((word) => equipmentIn(word)?.number ?? word.replace(/^C(?=\d)/, ''))
      .filter((word) => word.length > 0 && word.length <= 2);
    const isOnCircuit = ({ branch }: End): boolean => circuits.includes(network.branches[branch].circuit.toUpperCase());
    if (far && ends.some(isOnCircuit)) ends = ends.filter(isOnCircuit);
    // T2 is circuit 2 only where all the transformers stand side by side.
    const areParallel = new Set(ends.map((end) => [end.bus, end.far].sort().join())).size === 1;
    const isExact = called.length > 0 || far !== undefined;
    const short = isExact ? undefined : this.abbreviations(homes, label, isByNumber);
    const sides = equipment === 'transformer' ? this.onNamedSide(ends, far?.rest ?? label) : [];

    return ends.map((end) => {
      const { bus, branch } = end;
      const candidate: Candidate = { bus, branch, nameScore: sides.includes(end) ? NAME_SCORES.side : 0 };
      const word = short?.(end.far);
      if (isExact) {
        candidate.nameScore += NAME_SCORES.exact;
        candidate.naming = far ? `it names ${busNames(network, [end.far])}` : "it has the branch's name";
        if (far && circuits.length > 0 && !isOnCircuit(end))
          candidate.doubt = `the only branch that fits is not circuit ${circuits[0]}`;
      } else if (word) {
        candidate.nameScore += NAME_SCORES.abbreviated;
        candidate.naming = candidate.doubt = `"${word}" is taken for ${busNames(network, [end.far])}`;
      } else if (equipment === 'line' && !isOfItsKind(end)) candidate.nameScore += NAME_SCORES.otherKind;
      if (!isExact && (word || (areParallel && equipment === 'transformer')) && isOnCircuit(end))
        candidate.nameScore += NAME_SCORES.circuit;
      return candidate;
    });
  }

  /** The ends towards a station that the words name in full, and the words that are left. */
  private farStation(homes: number[], all: End[], words: string[]): { ends: End[]; rest: string[] } | undefined {
    // LN_RIVERSDE_POKAGON names both ends, and the home station may also be the far one, across a transformer.
    const self = this.stations.find(words, (bus) => homes.includes(bus), isCommon);
    const others = self?.exact ? words.toSpliced(self.start, self.end - self.start) : words;
    const isNeighbour = (bus: number): boolean => all.some(({ far }) => far === bus);
    for (const searched of [others, words]) {
      const remote = this.stations.find(searched, isNeighbour, isCommon);
      if (!remote?.exact) continue;
      const [fars, after] = this.atLevel(remote.buses, searched.slice(remote.end));
      const ends = all.filter(({ far }) => fars.includes(far));
      // In GLEN_CLAY at Glen, the home's name may happen to be the short form of a neighbour's as well.
      if (searched === others || ends.some(({ branch }) => this.isTransformer(branch)))
        return { ends, rest: [...after, ...searched.slice(0, remote.start)] };
    }
    return undefined;
  }

  /** For a neighbour, the word that is short for it: CLAY in GLEN_CLAY or in GLENCLAY, at Glen Lyn. */
  private abbreviations(homes: number[], label: string[], isByNumber: boolean): (far: number) => string | undefined {
    const home = this.stations.keyOf(homes[0]);
    let words = label.flatMap((word) => (isCommon(word) ? [] : (/^\p{L}{3,}/u.exec(word) ?? [])));
    const own = words.findIndex((word) => abbreviates(word, home));
    if (own >= 0 && words.length > 1) words = words.toSpliced(own, 1);
    const halves = words.flatMap((word) =>
      Array.from(word, (_, at) => [word.slice(0, at), word.slice(at)]).flatMap(([left, right]) =>
        abbreviates(left, home) ? [right] : abbreviates(right, home) ? [left] : [],
      ),
    );
    return (far) =>
      [...words, ...halves].find((word) => abbreviates(word, this.stations.keyOf(far))) ??
      label.find((word) => isByNumber && word === String(this.network.buses[far].id));
  }

  /** The ends of transformers on the side that a word such as 132 or LV gives. */
  private onNamedSide(ends: End[], words: string[]): End[] {
    const kv = (bus: number): number => this.network.buses[bus].baseKv;
    const side = words.find((word) => /^(HV|LV|PRI|SEC)$/.test(word));
    if (side) return ends.filter(({ bus, far }) => kv(bus) > kv(far) === (side === 'HV' || side === 'PRI'));
    const buses = [...new Set(ends.map(({ bus }) => bus))];
    const named = atNamedLevel(this.network, buses, words);
    return named.length < buses.length ? ends.filter(({ bus }) => named.includes(bus)) : [];
  }
}
