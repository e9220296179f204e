import type { Bus } from '../../../../src-workers/network/model';
import { BUS_SUFFIX } from '../../network/stations';
import { wordsOf } from './words';

/** Buses that a run of a tag's words may name. */
export interface Mention {
  buses: number[];
  /** The run, from `start` up to `end`. */
  start: number;
  end: number;
  /** False where it is only an abbreviation or a bare number. */
  exact: boolean;
}

const SHORTEST_ABBREVIATION = 4;
const LONGEST_RUN = 5;

/** RIVERSIDE and RIVERSDE both give RVRSD. */
const skeleton = (key: string): string => key.replace(/(?!^)[AEIOU]/g, '').replace(/(\D)\1/g, '$1');

/** Spacing does not count, except between two numbers: BUS_1.38 is not bus 138. */
const joined = (key: string, word: string): string =>
  /\d$/.test(key) && /^\d/.test(word) ? `${key} ${word}` : key + word;

/** Whether a word is a name's first three letters or more, or is its first letter and others in their order. */
export function abbreviates(word: string, name: string): boolean {
  if (word.length < 3 || word[0] !== name[0]) return false;
  let at = 0;
  return [...word].every((letter) => (at = name.indexOf(letter, at) + 1) > 0) || skeleton(word) === skeleton(name);
}

class Lists extends Map<string, number[]> {
  add(key: string, bus: number): void {
    const list = this.get(key);
    if (!list) this.set(key, [bus]);
    else if (list.at(-1) !== bus) list.push(bus);
  }
}

/** Finds bus names in tags. Every look-up is by hash, so that 100,000 tags on 10,000 buses stay quick. */
export class Stations {
  private readonly named = new Lists();
  private readonly numbered = new Lists();
  private readonly skeletons = new Lists();
  private readonly beginnings = new Lists();

  private readonly keys: string[] = [];

  constructor(private readonly buses: Bus[]) {
    buses.forEach(({ id, name, station = '' }, bus) => {
      const words = wordsOf(name);
      const stem = wordsOf(name.replace(BUS_SUFFIX, ''));
      this.numbered.add(String(id), bus);
      for (const key of [words, stem, wordsOf(station)].map((some) => some.reduce(joined, '')))
        if (/\p{L}/u.test(key) && key !== 'BUS') this.named.add(key, bus);
      const key = (this.keys[bus] = (station ? wordsOf(station) : stem).reduce(joined, ''));
      if (key.length < SHORTEST_ABBREVIATION || !/\p{L}{4}/u.test(key)) return;
      this.skeletons.add(skeleton(key), bus);
      for (let length = SHORTEST_ABBREVIATION; length < Math.min(key.length, 16); length++)
        if (!/\d\d/.test(key.slice(length - 1, length + 1))) this.beginnings.add(key.slice(0, length), bus);
    });
  }

  /** The name of a bus's station, as one word. */
  keyOf(bus: number): string {
    return this.keys[bus];
  }

  /** Whether a run of the words is a name that is more than a short number. */
  spells(words: string[], name = ''): boolean {
    const key = wordsOf(name).reduce(joined, '');
    return /\p{L}.|.../u.test(key) && runsOf(words).some((run) => run.key === key);
  }

  /**
   * The first mention of a bus that `accepts`, the longest if several start together. An exact name anywhere outranks
   * an abbreviation, which outranks a bare number. Words for which `isCommon` holds count only as exact names.
   * `startsBefore` marks a search for the tag's own station, where a later number is a voltage and no bus.
   */
  find(
    words: string[],
    accepts: (bus: number) => boolean,
    isCommon: (word: string) => boolean,
    startsBefore = Infinity,
  ): Mention | undefined {
    const lookUps: ((key: string, start: number) => number[] | undefined)[] = [
      // Within a station that has a name, BUS1 and B3 are a busbar and a bay.
      (key, start) =>
        this.named.get(key) ??
        this.numbered
          .get(/^(?:BUS|B|NODE|N)0*(\d+)$/.exec(key)?.[1] ?? '')
          ?.filter((bus) => !this.buses[bus].name || (startsBefore === Infinity ? key.length > 3 : start === 0)),
      (key) => (isCommon(key) ? undefined : this.abbreviated(key)),
      (key) => (startsBefore === Infinity || key === words[0] ? this.numbered.get(key) : undefined),
    ];
    const runs = runsOf(words).filter(({ start }) => start < startsBefore);
    for (const [rank, lookUp] of lookUps.entries())
      for (const { key, start, end } of runs) {
        const buses = lookUp(key, start)?.filter(accepts);
        if (buses?.length) return { buses, start, end, exact: rank === 0 };
      }
    return undefined;
  }

  private abbreviated(key: string): number[] | undefined {
    if (key.length < SHORTEST_ABBREVIATION) return undefined;
    return this.skeletons.get(skeleton(key)) ?? this.beginnings.get(key);
  }
}

/** Every run of words, by its start and then from the longest. */
function runsOf(words: string[]): { key: string; start: number; end: number }[] {
  return words.flatMap((_, start) => {
    const runs = [];
    for (let end = start + 1, key = ''; end <= Math.min(words.length, start + LONGEST_RUN); end++)
      runs.unshift({ key: (key = joined(key, words[end - 1])), start, end });
    return runs;
  });
}
