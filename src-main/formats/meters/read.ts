import { InputError } from '../../../src-workers/errors';
import type { InputFile } from '../input-file';
import { type DecimalMark, detectDecimal, parseNumber, quoted, readTable, type Row, type Table } from '../text';
import type { Delimiter } from '../text/delimited';
import { someOf } from '../wording';
import { namesAMeter } from './resolve';
import { kindNamed, type MeterRow, spelledBy } from './row';

export interface MetersFile {
  rows: MeterRow[];
  file: InputFile;
  warnings: string[];
}

/** Each column's headings, in lower case with only their letters. A file with no header has them in this order. */
const HEADINGS = {
  tag: ['tag', 'tagname', 'name', 'point', 'pointname', 'meter'],
  kind: ['kind', 'type', 'quantity'],
  element: ['element'],
  unit: ['unit', 'units', 'uom'],
  sigma: ['sigma', 'σ', 'stddev', 'std', 'standarddeviation'],
  bias: ['bias'],
  scale: ['scale', 'factor', 'multiplier'],
  enabled: ['enabled', 'on', 'use', 'active'],
  note: ['note', 'notes', 'comment', 'comments', 'description'],
  role: ['role'],
};
type Column = keyof typeof HEADINGS;
const COLUMNS = Object.keys(HEADINGS) as Column[];

const YES = /^(|1|1[.,]0+|y|yes|on|true|wahr|vrai|verdadero|ja|x)$/i;
const NO = /^(0|0[.,]0+|n|no|off|false|falsch|faux|falso|nein)$/i;
const NO_VALUE = /^(-|–|n\/?a|#n\/a|nan|null|none)$/i;
const POINT_NUMBER = /^-?\d+(\.\d+)?([eE][-+]?\d+)?$/;
const HEADER_WITHIN_ROWS = 50;

const lettersOf = (heading: string): string => heading.toLowerCase().replace(/[([].*[)\]]|\P{L}/gu, '');

/** An apostrophe keeps a tag such as =A1+Q0 text in a spreadsheet, and is no part of it. */
const unguarded = (text: string): string => (text[0] === "'" && /^'[-=+@]/.test(text) ? text.slice(1) : text);

/** Where each column is, or -1. The proper heading outranks its synonyms. */
function columnsOf({ cells }: Row): Record<Column, number> {
  const letters = cells.map(lettersOf);
  const find = (column: Column): number =>
    letters.indexOf(HEADINGS[column].find((name) => letters.includes(name)) ?? '-');
  return Object.fromEntries(COLUMNS.map((column) => [column, find(column)])) as Record<Column, number>;
}

function findHeader(path: string, rows: Row[]): { header: Row; body: Row[] } {
  for (const [index, row] of rows.slice(0, HEADER_WITHIN_ROWS).entries()) {
    const at = columnsOf(row);
    if (at.tag >= 0 && COLUMNS.filter((column) => at[column] >= 0).length >= 2)
      return { header: row, body: rows.slice(index + 1) };
    if (kindNamed(row.cells[1] ?? '') && /^\d/.test(row.cells[2] ?? '') && rows[0] === row)
      return { header: { line: 0, cells: COLUMNS.slice(0, Math.max(6, row.cells.length)) }, body: rows };
  }
  const problem = rows.length === 0 ? 'the file is empty' : 'no header with a "tag" column was found';
  throw new InputError(path, problem, 'Start it with the line tag,kind,element,unit,sigma,bias.');
}

function unreadColumns(path: string, header: Row, at: Record<Column, number>): string[] {
  const used = Object.values(at);
  const unread = header.cells.filter((heading, index) => heading !== '' && !used.includes(index));
  const twice = unread.find((heading) =>
    used.some((index) => lettersOf(header.cells[index] ?? '-x') === lettersOf(heading)),
  );
  if (twice)
    throw new InputError(`${path}, line ${header.line}`, `two columns are called ${quoted(twice)}`, 'Remove one.');
  return unread.length > 0 ? [`${path}: these columns are not read: ${someOf(unread)}.`] : [];
}

/** A row that starts with # is a comment, unless it is whole and its tag merely starts so, as "#2 main MW" does. */
function isComment(cells: string[], header: Row, at: Record<Column, number>): boolean {
  const isWhole = cells.length === header.cells.length || kindNamed(cells[at.kind] ?? '') !== undefined;
  return at.tag !== 0 || !isWhole || spelledBy(cells[0].slice(1)) !== undefined;
}

/** A row of units under the header, or of totals at the foot. */
function isDecoration(index: number, rowCount: number, cells: string[], tag: string, kind: string): boolean {
  if ((index > 0 && index < rowCount - 1) || kindNamed(kind)) return false;
  return (
    /^(grand )?(total|sum)s?:?$/i.test(tag) ||
    (index === 0 && cells.every((cell) => !/\d/.test(cell)) && /^(-*|[([].*[)\]])$/.test(tag))
  );
}

/** Only these may prove the decimal mark: a note or a tag that looks like a number may not. */
function* numberCells(body: Row[], at: Record<Column, number>): Generator<string> {
  for (const { cells } of body)
    for (const column of [at.sigma, at.bias, at.scale]) yield (cells[column] ?? '').replace('%', '');
}

/** Respells a number with a decimal point. Anything else is left for `resolveRow` to judge. */
function plainNumber(text: string, decimal: DecimalMark | undefined, place: () => string): string {
  const share = text.endsWith('%') ? '%' : '';
  const digits = share ? text.slice(0, -1) : text;
  const [withPoint, withComma] = [parseNumber(digits, '.'), parseNumber(digits, ',')];
  if (isNaN(withPoint) && isNaN(withComma)) return text;
  if (isNaN(withPoint) || isNaN(withComma) || withPoint === withComma)
    return `${isNaN(withPoint) ? withComma : withPoint}${share}`;
  if (decimal) return `${decimal === '.' ? withPoint : withComma}${share}`;
  throw new InputError(
    place(),
    `${text} may be ${withPoint} or ${withComma}`,
    'Give --decimal point or --decimal comma.',
  );
}

async function readMetersTable(path: string, fallbackEncoding: string | undefined): Promise<Table> {
  let table = await readTable(path);
  const encoding = table.warnings.length > 0 ? fallbackEncoding : undefined;
  // Tags such as Bay 1|MW can outnumber the real separator, which the header gives away.
  const unsplit = table.rows
    .slice(0, HEADER_WITHIN_ROWS)
    .map(({ cells }) => /^tag([\t;|,])kind\1/i.exec(cells[0])?.[1]);
  const delimiter = unsplit.find(Boolean) as Delimiter | undefined;
  if (encoding || delimiter) table = await readTable(path, { encoding, delimiter });
  return table;
}

/** Reads meters.csv as text. `options` are those of the measurements, and settle only what this file leaves open. */
export async function readMetersFile(
  path: string,
  options: { encoding?: string; decimal?: DecimalMark } = {},
): Promise<MetersFile> {
  const table = await readMetersTable(path, options.encoding);
  const { header, body } = findHeader(path, table.rows);
  const at = columnsOf(header);
  const decimal = table.delimiter
    ? (detectDecimal(numberCells(body, at), table.delimiter).mark ?? options.decimal)
    : '.';
  const warnings = [...table.warnings, ...unreadColumns(path, header, at)];

  let [cells, line]: [string[], number] = [[], 0];
  const place = (): string => `${path}, line ${line}`;
  const cell = (index: number): string => (index < 0 ? '' : (cells[index] ?? ''));
  const voidLines = new Set<number>();
  const number = (index: number): string => {
    const text = cell(index);
    if (text === '' || text === '0' || (decimal === '.' && POINT_NUMBER.test(text))) return text;
    if (!NO_VALUE.test(text)) return plainNumber(text, decimal, place);
    if (text.length > 1) voidLines.add(line);
    return '';
  };
  const rows: MeterRow[] = [];
  let fewestCells = Infinity;
  for (let index = 0; index < body.length; index++) {
    ({ cells, line } = body[index]);
    const tag = cell(at.tag);
    const kind = cell(at.kind);
    const enabled = cell(at.enabled);
    if (cells[0][0] === '#' && isComment(cells, header, at)) continue;
    if (tag === header.cells[at.tag] && kind === (header.cells[at.kind] ?? '')) continue;
    if (isDecoration(index, body.length, cells, tag, kind)) continue;
    if (cells.length > header.cells.length && cells.slice(header.cells.length).some(Boolean)) {
      const problem = `it has ${cells.length} cells, and the header has ${header.cells.length}`;
      throw new InputError(place(), problem, 'Put quotes round a tag or a number that holds the separator.');
    }
    if (enabled !== '' && !YES.test(enabled) && !NO.test(enabled))
      throw new InputError(
        place(),
        `enabled is ${quoted(enabled)}`,
        'Give 1 or nothing to use the meter, or 0 not to.',
      );
    const row: MeterRow = {
      tag: unguarded(tag),
      kind,
      element: unguarded(cell(at.element)),
      unit: cell(at.unit) === '-' ? '' : cell(at.unit),
      sigma: number(at.sigma),
      bias: number(at.bias),
      scale: number(at.scale),
      role: cell(at.role) === '-' ? '' : cell(at.role),
      enabled: enabled === '' || YES.test(enabled),
      note: unguarded(cell(at.note)),
      line,
    };
    if (
      index === body.length - 1 &&
      rows.length > 0 &&
      namesAMeter(row) &&
      cells.length < Math.min(fewestCells, header.cells.length)
    ) {
      const remedy = 'If the file was cut short, copy it again; otherwise add the missing separators.';
      throw new InputError(place(), `the last row has ${cells.length} of ${header.cells.length} cells`, remedy);
    }
    fewestCells = Math.min(fewestCells, cells.length);
    if (tag !== '') rows.push(row);
    else if (row.element !== '' && kindNamed(kind)) throw new InputError(place(), 'the row has no tag', 'Give it one.');
  }
  if (voidLines.size > 0)
    warnings.push(`${path}: words such as n/a count as empty cells, on line ${someOf([...voidLines])}.`);
  if (rows.length === 0) warnings.push(`${path} has no rows, so every tag is taken as spelled, with sigma estimated.`);
  return { rows, file: { role: 'meters', path, sha256: table.sha256 }, warnings };
}
