import { checkReadings } from './checks';
import { median, sampleOf } from './checks/sample';
import { DraftOracle } from './draft-oracle';
import { mapTags } from '../formats/meters/mapping';
import type { History } from '../formats/history/history';
import type { Elements } from '../formats/meters/elements';
import type { TagRows } from '../formats/meters/match';
import { namesAMeter } from '../formats/meters/resolve';
import { blankRow, kindNamed, type MeterRow, spelledBy } from '../formats/meters/row';
import { unitNamed, unitsOf } from '../formats/meters/units';
import { type Proposal, proposalOf, proposeRows } from '../formats/meters/propose';

const SAMPLED_SNAPSHOTS = 32;

/** A proposal for each tag that is not spelled like `Pf_12`, by the tag's index. */
export function proposeForTags(elements: Elements, history: History, units: string[]): Map<number, Proposal> {
  const { tags } = history;
  const indices = [...tags.keys()].filter((index) => !spelledBy(tags[index]));
  const sample = sampleOf(history, Int32Array.from(indices), SAMPLED_SNAPSHOTS);
  const unknown = indices.map((index, at) => {
    const readings = sample.map((row) => row[at]);
    return { tag: tags[index], unit: units[index] ?? '', typical: median(readings), readings };
  });
  const proposed = proposeRows(elements, unknown, new DraftOracle(elements, unknown));
  const proposals = new Map(proposed.map((proposal, at) => [indices[at], proposal]));
  checkSigns(elements, history, proposals);
  return proposals;
}

/** Reverses the proposals that the checks of a run would call reversed, and doubts those that they cannot tell apart. */
function checkSigns(elements: Elements, history: History, proposals: Map<number, Proposal>): void {
  const rowOfTag = history.tags.map((_, index) => proposals.get(index)?.row);
  const mapping = mapTags(elements, history.tags, [], { rowOfTag, spareRows: [] });
  const checks = checkReadings({ network: elements.network, history, ...mapping });
  const doubts = new Map<string, { detail: string; reverse?: boolean }>();
  for (const { check, tags, detail, fix } of checks.flatMap(({ suspicions }) => suspicions)) {
    if (fix?.reverse) doubts.set(fix.tag, { detail: `reversed, as otherwise ${detail}`, reverse: true });
    else if (check === 'branch-ends')
      for (const tag of tags) doubts.set(tag, { detail: `the ends disagree: ${detail}` });
  }
  for (const [index, { row, evidence, remark }] of proposals) {
    const doubt = doubts.get(row.tag);
    if (!doubt || (remark && !doubt.reverse)) continue;
    const scale = doubt.reverse ? (row.scale === '-1' ? '' : '-1') : row.scale;
    proposals.set(index, proposalOf({ ...row, scale }, evidence, [remark, doubt.detail].filter(Boolean).join('; ')));
  }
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
