import { typicalReadings } from '../../../study/checks/sample';
import type { History } from '../../../study/history';
import type { Elements } from '../elements';
import { namesAMeter } from '../resolve';
import { blankRow, type MeterRow, spelledBy } from '../row';
import { unitNamed, unitsOf } from '../units';
import { type Proposal, proposeRows } from '.';

/** A proposal for each tag that is not spelled like `Pf_12`, by the tag's index. */
export function proposeForTags(elements: Elements, history: History, units: string[]): Map<number, Proposal> {
  const { tags } = history;
  const indices = [...tags.keys()].filter((index) => !spelledBy(tags[index]));
  const typical = typicalReadings(history);
  const unknown = indices.map((index) => ({ tag: tags[index], unit: units[index] ?? '', typical: typical[index] }));
  return new Map(proposeRows(elements, unknown).map((proposal, at) => [indices[at], proposal]));
}

export const isUnmatched = (row: MeterRow): boolean => row.enabled && !namesAMeter(row);

/** The row that a tag with none behaves as if it had. */
export function impliedRow(tag: string, statedUnit = ''): MeterRow {
  const spelled = spelledBy(tag);
  if (!spelled) return blankRow(tag);
  const units = unitsOf(spelled.kind);
  return { ...blankRow(tag), ...spelled, unit: units.find((unit) => unit === unitNamed(statedUnit)) ?? units[0] };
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
