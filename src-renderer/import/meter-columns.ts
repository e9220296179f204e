import type { SheetRow } from '../../src-main/api/import/sheet';
import type { Column } from '../components/table';
import { significant, unitName } from '../lib/format';
import { STATES } from './types';

const PIXELS_PER_CAPITAL = 7.4;
const WIDEST_TAG_PX = 300;

/** The meter table's columns, over indices into `rows`. Bias, scale and role take room only if some meter has one. */
export function meterColumns(rows: SheetRow[]): Column<number>[] {
  const number = (field: 'sigma' | 'bias' | 'scale', title: string, width: number, empty: string): Column<number> => ({
    title,
    width,
    value: (row) => parseFloat(rows[row][field]),
    format: (value, row) => {
      const { kind, [field]: text } = rows[row];
      if (text === '') return /^(|Status.*|Tap|Shunt)$/.test(kind) ? '' : empty;
      return text.length > 6 && Number.isFinite(Number(text)) ? significant(value) : text.replace('-', '−');
    },
    tone: (row) => (rows[row][field] === '' ? 'muted' : undefined),
  });
  const longestTag = rows.reduce((most, { tag }) => Math.max(most, tag.length), 8);
  const hasBias = rows.some(({ bias }) => Number(bias) !== 0);
  return [
    { title: 'On', width: 40, grow: 0, value: (row) => String(rows[row].enabled), text: () => '' },
    {
      title: 'Tag',
      width: Math.min(WIDEST_TAG_PX - (hasBias ? 70 : 0), 20 + PIXELS_PER_CAPITAL * longestTag),
      grow: longestTag / 6,
      value: (row) => rows[row].tag,
    },
    {
      title: 'State',
      width: 94,
      value: (row) => STATES[rows[row].state].caption,
      tone: (row) => STATES[rows[row].state].tone,
    },
    { title: 'Kind', width: rows.some(({ kind }) => kind.length > 6) ? 90 : 60, value: (row) => rows[row].kind },
    { title: 'Element', width: 68, value: (row) => rows[row].element },
    {
      title: 'Where',
      width: 90,
      grow: 5,
      value: (row) => rows[row].site || rows[row].remark,
      tone: (row) => (rows[row].site ? undefined : 'muted'),
    },
    ...(rows.some(({ state }) => state === 'proposed' || state === 'doubtful')
      ? [
          {
            title: 'Evidence',
            width: 90,
            grow: 6,
            value: (row: number) => (rows[row].site ? rows[row].remark.replace(/^evidence: /, '') : ''),
          },
        ]
      : []),
    { title: 'Typical', width: 76, value: (row) => rows[row].typical ?? NaN, format: (value) => significant(value) },
    { title: 'Unit', width: 52, value: (row) => unitName(rows[row].unit) },
    number('sigma', 'σ', 68, 'auto'),
    ...(hasBias ? [number('bias', 'Bias', 82, '0')] : []),
    ...(rows.some(({ scale }) => scale !== '') ? [number('scale', 'Scale', 54, '1')] : []),
    ...(rows.some(({ role }) => role !== '')
      ? [{ title: 'Role', width: 64, value: (row: number) => rows[row].role }]
      : []),
  ];
}
