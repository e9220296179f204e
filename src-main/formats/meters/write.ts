import { isBusKind } from '../../../src-workers/network/measurements';
import type { Network } from '../../../src-workers/network/model';
import type { Meter } from './meter';
import { csvCell } from '../output/csv';
import { blankRow, type MeterRow } from './row';

const NUMBER = /^-?[\d.]+(e[-+]?\d+)?%?$/i;

const cell = (text: string): string => (NUMBER.test(text) ? text : csvCell(text));

/** The text of meters.csv. The columns scale, role, enabled and note are written only if some row needs them. */
export function metersCsv(rows: MeterRow[]): string {
  const columns: [string, (row: MeterRow) => string][] = [
    ...(['tag', 'kind', 'element', 'unit', 'sigma', 'bias'] as const).map(
      (name): [string, (row: MeterRow) => string] => [name, (row) => row[name]],
    ),
  ];
  if (rows.some((row) => row.scale)) columns.push(['scale', (row) => row.scale]);
  if (rows.some((row) => row.role)) columns.push(['role', (row) => row.role]);
  if (rows.some((row) => !row.enabled)) columns.push(['enabled', (row) => (row.enabled ? '1' : '0')]);
  if (rows.some((row) => row.note)) columns.push(['note', (row) => row.note]);
  const lines = rows.map((row) => columns.map(([, text]) => cell(text(row))).join(','));
  const text = `${[columns.map(([name]) => name).join(','), ...lines].join('\n')}\n`;
  // Excel takes a file with no byte-order mark for the local code page.
  return /[^\n -~]/.test(text) ? `\ufeff${text}` : text;
}

/** The row that describes a meter with no scale. */
export function meterRowOf(
  network: Network,
  { tag, kind, element, unit, sigma, bias }: Omit<Meter, 'tagIndex' | 'puPerUnit'>,
): MeterRow {
  return {
    ...blankRow(tag),
    kind,
    element: String(isBusKind(kind) ? network.buses[element].id : element + 1),
    unit,
    sigma:
      sigma === null
        ? ''
        : typeof sigma === 'number'
          ? String(sigma)
          : `${Number((100 * sigma.share).toPrecision(15))}%`,
    bias: String(bias),
  };
}
