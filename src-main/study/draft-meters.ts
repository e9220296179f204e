import { typicalReadings } from './checks/sample';
import type { History } from '../formats/history/history';
import type { Elements } from '../formats/meters/elements';
import type { TagRows } from '../formats/meters/match';
import { namesAMeter } from '../formats/meters/resolve';
import { blankRow, kindNamed, type MeterRow, spelledBy } from '../formats/meters/row';
import { unitNamed, unitsOf } from '../formats/meters/units';
import { type Proposal, proposeRows } from '../formats/meters/propose';

/** A proposal for each tag that is not spelled like `Pf_12`, by the tag's index. */
export function proposeForTags(elements: Elements, history: History, units: string[]): Map<number, Proposal> {
  const { tags } = history;
  const indices = [...tags.keys()].filter((index) => !spelledBy(tags[index]));
  const typical = typicalReadings(history);
  const unknown = indices.map((index) => ({ tag: tags[index], unit: units[index] ?? '', typical: typical[index] }));
  return new Map(proposeRows(elements, unknown).map((proposal, at) => [indices[at], proposal]));
}

export const isUnmatched = (row: MeterRow): boolean => row.enabled && !namesAMeter(row);

/** Each tag's row, with the kind, element and unit written out that a run would assume for it. */
export function rowsInFull(tags: string[], statedUnits: string[], { rowOfTag }: TagRows): MeterRow[] {
  return tags.map((tag, index) => {
    const row = rowOfTag[index] ?? blankRow(tag);
    if (row.kind && row.element && row.unit) return row;
    const spelled = spelledBy(tag);
    const [kind, element] = [row.kind || (spelled?.kind ?? ''), row.element || (spelled?.element ?? '')];
    const known = kindNamed(kind);
    const units = known ? unitsOf(known) : [''];
    const stated = unitNamed(statedUnits[index] ?? '');
    return { ...row, kind, element, unit: row.unit || (units.find((unit) => unit === stated) ?? units[0]) };
  });
}

/** A row that named no meter, filled in from a proposal. What the user had written in it stays. */
export function withProposal(row: MeterRow, { row: proposed }: Proposal): MeterRow {
  const isOurs = row.note === '' || row.note.startsWith('no match:');
  return {
    ...row,
    kind: proposed.kind,
    element: proposed.element,
    unit: row.unit || proposed.unit,
    scale: row.scale || proposed.scale,
    note: isOurs ? proposed.note : row.note,
  };
}
