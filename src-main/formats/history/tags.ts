import { tagKey, tidyName } from '../text';
import { quoted } from '../text/limits';
import type { ImportOptions } from './types';

interface Series {
  /** In a long layout with several value columns, the site or bay that the row is about. */
  owner: string;
  name: string;
  unit: string;
}

export interface TagList {
  tags: string[];
  units: string[];
  /** For each series, its index in `tags`. */
  indexOf: Int32Array;
  isStatus: Uint8Array;
  /** The full turn of an angle, and 0 for other tags. */
  turns: Float64Array;
}

/** The series of all files. They get their tags at the end, when it is known which names need more to differ. */
export class TagRegistry {
  private readonly series: Series[] = [];
  private readonly statusKeys: Set<string>;
  private readonly turns: Map<string, number>;

  constructor({ statusTags = [], angleTags = {} }: ImportOptions) {
    this.statusKeys = new Set(statusTags.map(tagKey));
    this.turns = new Map(Object.entries(angleTags).map(([tag, turn]) => [tagKey(tag), turn]));
  }

  get count(): number {
    return this.series.length;
  }

  add(name: string, unit = '', owner = ''): number {
    return this.series.push({ owner: tidyName(owner), name: tidyName(name), unit }) - 1;
  }

  isStatus(tag: string): boolean {
    return (
      /^(status(from|to)?_|(tap|shunt)_\d)/i.test(tag) || (this.statusKeys.size > 0 && this.statusKeys.has(tagKey(tag)))
    );
  }

  hasNameStarting(text: string): boolean {
    return this.series.some(({ owner, name }) => (owner || name).startsWith(text));
  }

  finish(warnings: string[]): TagList {
    const severalOwners = new Set(this.series.map(({ owner }) => tagKey(owner)).filter(Boolean)).size > 1;
    const names = this.series.map(({ owner, name }) => (severalOwners && owner ? `${owner}.${name}` : name));
    const firstUnits = new Map<string, string>();
    const mixed = new Map<string, string>();
    this.series.forEach(({ unit }, id) => {
      if (unit === '') return;
      const key = tagKey(names[id]);
      if (!firstUnits.has(key)) firstUnits.set(key, tagKey(unit));
      else if (firstUnits.get(key) !== tagKey(unit)) mixed.set(key, `${names[id]}.${unit}`);
    });
    const [example] = mixed.values();
    if (example)
      warnings.push(`A name that comes with several units gives a tag for each, such as ${quoted(example)}.`);

    const [tags, units]: string[][] = [[], []];
    const indices = new Map<string, number>();
    const indexOf = Int32Array.from(this.series, ({ unit }, id) => {
      const tag = unit !== '' && mixed.has(tagKey(names[id])) ? `${names[id]}.${unit}` : names[id];
      const key = tagKey(tag);
      let index = indices.get(key);
      if (index === undefined) indices.set(key, (index = tags.push(tag) - 1));
      units[index] ||= unit;
      return index;
    });
    const isStatus = Uint8Array.from(tags, (tag) => Number(this.isStatus(tag)));
    // A tag like Va_4 needs no row in meters.csv, and is in degrees unless its file says otherwise.
    const spelledTurn = (tag: string, index: number): number =>
      /^(?:va|ia[ft])_\d/i.test(tag) ? (/^rad/i.test(units[index]) ? 2 * Math.PI : 360) : 0;
    const turns = Float64Array.from(tags, (tag, index) => this.turns.get(tagKey(tag)) ?? spelledTurn(tag, index));
    return { tags, units, indexOf, isStatus, turns };
  }
}
