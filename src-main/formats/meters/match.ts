import { InputError } from '../../../src-workers/errors';
import { quoted, tagKey } from '../text';
import type { MeterRow } from './row';

export interface TagRows {
  /** One for each tag of the measurements, where meters.csv has it. */
  rowOfTag: (MeterRow | undefined)[];
  /** Rows whose tag the measurements do not have. */
  spareRows: MeterRow[];
}

const FIELDS = ['kind', 'element', 'unit', 'sigma', 'bias', 'scale', 'role', 'enabled'] as const;

/** Pairs rows with tags, whatever their case and stray spaces. A row may be repeated, but not contradicted. */
export function matchRows(tags: string[], rows: MeterRow[], metersPath: string): TagRows {
  const rowOfTag = new Array<MeterRow | undefined>(tags.length).fill(undefined);
  const spareRows: MeterRow[] = [];
  let indices: { exact: Map<string, number>; loose: Map<string, number> } | undefined;
  const lookUp = (tag: string): number | undefined => {
    indices ??= {
      exact: new Map(tags.map((name, index) => [name, index])),
      loose: new Map(tags.map((name, index) => [tagKey(name), index])),
    };
    return indices.exact.get(tag) ?? indices.loose.get(tagKey(tag));
  };
  rows.forEach((row, position) => {
    const index = tags[position] === row.tag ? position : lookUp(row.tag);
    if (index === undefined) return void spareRows.push(row);
    const earlier = (rowOfTag[index] ??= row);
    const differs = earlier !== row && FIELDS.find((field) => earlier[field] !== row[field]);
    if (!differs) return;
    const problem = `tag ${quoted(row.tag)} is also on line ${earlier.line}, with another ${differs}`;
    throw new InputError(`${metersPath}, line ${row.line}`, problem, 'Keep one row for each tag.');
  });
  return { rowOfTag, spareRows };
}
