import { z } from 'zod';
import { InputError } from '../../../src-workers/errors';
import { withProposal } from '../../study/draft-meters';
import { isStatusKind } from '../../formats/meters/meter';
import { kindNamed, type MeterRow } from '../../formats/meters/row';
import { unitNamed, unitsOf } from '../../formats/meters/units';
import { parseNumber, quoted } from '../../formats/text';
import type { Sheet } from './sheet';

const text = z.string().trim().max(200);

/** One change to any number of rows. */
export const editSchema = z.object({
  rows: z.int().nonnegative().array(),
  /** Takes each row's proposal. */
  accept: z.boolean().optional(),
  /** Changes the sign of each row's scale. */
  reverse: z.boolean().optional(),
  /** Multiplies each row's scale. */
  times: z.number().positive().optional(),
  set: z
    .object({
      kind: text,
      element: text,
      unit: text,
      sigma: text,
      bias: text,
      scale: text,
      role: text,
      enabled: z.boolean(),
    })
    .partial()
    .optional(),
});
export type Edit = z.infer<typeof editSchema>;

/** A number as it was typed, with either decimal mark, respelled with a point. */
function typedNumber(field: string, typed: string): string {
  if (typed === '') return '';
  const share = field === 'sigma' && typed.endsWith('%') ? '%' : '';
  const digits = typed.slice(0, typed.length - share.length);
  const [withPoint, withComma] = [parseNumber(digits, '.'), parseNumber(digits, ',')];
  if (digits.includes(',') && !isNaN(withPoint + withComma))
    throw new InputError(field, `${typed} may be ${withPoint} or ${withComma}`, 'Type it as one of those.');
  if (!isNaN(withPoint) || !isNaN(withComma)) return `${isNaN(withPoint) ? withComma : withPoint}${share}`;
  throw new InputError(field, `${quoted(typed)} is not a number`, 'Type a number, or nothing.');
}

function edited(own: MeterRow, index: number, sheet: Sheet, { accept, reverse, times, set = {} }: Edit): MeterRow {
  // The table shows a proposal in place of the empty row, so a change to what it shows starts from the proposal.
  const proposal =
    accept || reverse || ['kind', 'element', 'unit', 'scale'].some((field) => field in set)
      ? sheet.proposalFor(index)
      : undefined;
  const row = { ...own, ...(proposal?.row.kind ? withProposal(own, proposal) : {}), ...set };
  const kind = kindNamed(row.kind);
  if (set.kind === '') row.element = '';
  if (set.kind !== undefined && set.unit === undefined && !(kind && unitsOf(kind).includes(unitNamed(row.unit) ?? '')))
    row.unit = kind ? unitsOf(kind)[0] : '';
  if (reverse && kind && !isStatusKind(kind) && Number.isFinite(Number(row.scale)))
    row.scale = row.scale === '-1' ? '' : String(-Number(row.scale || 1));
  if (times && Number.isFinite(Number(row.scale))) row.scale = String(times * Number(row.scale || 1));
  // A draft's remark is about a guess that the user has now overruled.
  if ((set.kind ?? set.element) !== undefined && /^(no match|check|evidence):/.test(row.note)) row.note = '';
  return row;
}

/** The sheet's rows after some edits. The sheet itself stays as it is. */
export function applyEdits(sheet: Sheet, edits: Edit[]): MeterRow[] {
  const rows = [...sheet.rows];
  for (const edit of edits) {
    const set = { ...edit.set };
    for (const field of ['sigma', 'bias', 'scale'] as const)
      if (set[field] !== undefined) set[field] = typedNumber(field, set[field]);
    for (const index of edit.rows) if (rows[index]) rows[index] = edited(rows[index], index, sheet, { ...edit, set });
  }
  return rows;
}
