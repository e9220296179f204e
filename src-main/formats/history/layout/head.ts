import { InputError } from '../../../../src-workers/errors';
import { tagKey } from '../../text';
import type { Row } from '../../text/delimited';
import { quoted } from '../../text/limits';
import { looksNumeric } from '../../text/numbers';
import type { FileContext } from '../context';
import { unitOfTimeNumber } from '../time/counts';
import { parseTime, spacedInterval } from '../time/parse';
import { calendarColumns, isName, isUnit, namesTime } from './names';

/** The first rows of a file, sorted into what comes before the readings and the readings. */
export interface Head {
  preamble: Row[];
  header?: Row;
  unitsRow?: Row;
  /** Rows of readings. */
  sample: Row[];
  /** A column that holds times, or dates. */
  timeColumn: number;
}

/** Times are looked for this far to the right, and in the last columns. */
const COLUMNS_SEARCHED = 64;

/** How a row under the header starts when its numbers describe the tags. */
const ABOUT_TAGS =
  /^# |id$|:$|^(?:desc|unit|min|max|low|high|lim|range|span|zero|scale|offset|gain|nom|rat|chan|addr|bus|type|dec)/i;

export const isTimeText = (text: string): boolean =>
  !looksNumeric(text) && (parseTime(text) ?? parseTime(spacedInterval(text))) !== undefined;

const filledCount = ({ cells }: Row): number => cells.reduce((count, cell) => count + Number(cell !== ''), 0);

/** A title row like "Exported:, 2026-03-02". */
const isCaption = (row: Row): boolean => row.cells[0].endsWith(':') && filledCount(row) <= 2;

export function mostCommon(values: number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** The column of a header or a number from 1, or -1. */
export function findColumn(cells: string[], wanted: string): number {
  const named = cells.includes(wanted)
    ? cells.indexOf(wanted)
    : cells.findIndex((cell) => tagKey(cell) === tagKey(wanted));
  return named < 0 && /^\d+$/.test(wanted) && Number(wanted) <= cells.length ? Number(wanted) - 1 : named;
}

function firstColumnWith({ cells }: Row, test: (text: string) => boolean): number {
  return cells.findIndex((cell, column) => (column < COLUMNS_SEARCHED || column >= cells.length - 3) && test(cell));
}

/** A column that holds times or a part of them, and a test for the rows that have one. */
interface TimeTest {
  column: number;
  hasTime: (cells: string[]) => boolean;
}

const cellTest = (column: number, test: (text: string) => boolean): TimeTest => ({
  column,
  hasTime: (cells) => test(cells[column] ?? ''),
});

/** For a date in several columns. A wrong day or month is refused later, with its line. */
const calendarTest = (columns: number[]): TimeTest => ({
  column: columns[0],
  hasTime: (cells) =>
    columns.length > 1 &&
    columns.every((column) => /^\d{1,4}(?:[.,]0+)?$/.test(cells[column]) || parseTime(`2000-${cells[column]}-01`)) &&
    columns.filter((column) => /^\d/.test(cells[column])).length >= 2,
});

/** Of the columns that the user names, those that --time-format describes: all but a number of the period. */
export const patternColumns = ({ options }: FileContext, given: number[]): number[] =>
  options.period !== undefined && given.length > 1 ? given.slice(0, -1) : given;

function givenTimes(context: FileContext, rows: Row[], isTime: (text: string) => boolean): TimeTest {
  const { path, options, pattern } = context;
  const { timeColumn: wanted = [], timeFormat = '' } = options;
  const headers = rows.filter(({ line }, index) => index < 50 || line === options.headerLine);
  const places = headers.map(({ cells }) => wanted.map((name) => findColumn(cells, name)));
  const found =
    wanted.length > 0
      ? places.filter(([first]) => first >= 0)
      : Array.from({ length: COLUMNS_SEARCHED }, (_, column) => [column]);
  const textOf = (cells: string[], columns: number[]): string =>
    patternColumns(context, columns)
      .map((column) => cells[column] ?? '')
      .join(' ');
  const tests = [...new Map(found.map((columns) => [columns.join(), columns])).values()].flatMap(
    (columns): TimeTest[] =>
      pattern
        ? [{ column: columns[0], hasTime: (cells) => pattern(textOf(cells, columns)) !== undefined }]
        : [cellTest(columns[0], isTime), calendarTest(columns.slice(0, 3))],
  );
  const test = tests.find(({ hasTime }) => rows.some(({ cells }) => hasTime(cells)));
  if (test) return test;
  const absent = wanted.find((_, index) => places.every((columns) => columns[index] < 0));
  if (pattern && absent === undefined) {
    const { line, cells } = rows[Math.min(rows.length - 1, 50)];
    const problem = `${quoted(textOf(cells, found.find((columns) => !columns.includes(-1)) ?? [0]))} is not written like ${quoted(timeFormat)}`;
    throw new InputError(
      `${path}, line ${line}`,
      problem,
      'Check --time-format, and name its columns with --time-column.',
    );
  }
  const remedy = 'Check --time-column, and give --time-format or --time-unit if the times are written in a rare way.';
  throw new InputError(path, `it has no column ${quoted(absent ?? wanted[0])} that holds times`, remedy);
}

function findTimes(context: FileContext, rows: Row[]): TimeTest {
  const { path, options, pattern } = context;
  const isTimeNumber = (text: string): boolean =>
    looksNumeric(text) &&
    (options.timeUnit !== undefined || unitOfTimeNumber(text) !== undefined || parseTime(text) !== undefined);
  const isTime = (text: string): boolean => isTimeText(text) || isTimeNumber(text);
  if (options.timeColumn?.length || pattern) return givenTimes(context, rows, isTime);
  const timesIn = (column: number): number => rows.filter(({ cells }) => isTime(cells[column] ?? '')).length;
  const top = rows.slice(0, 50);
  const calendar = top
    .map(({ cells }) => calendarTest(calendarColumns(cells)))
    .find(({ column }) => column !== undefined);
  const dated = calendar ? rows.filter(({ cells }) => calendar.hasTime(cells)).length : 0;
  // A reading may well be 46000, so numbers are times only under a fitting header or near the start of the row.
  const named = top.map((row) => firstColumnWith(row, (cell) => isName('time', cell))).filter((column) => column >= 0);
  const numbered =
    [...named, ...(dated > 0 ? [] : [0, 1, 2, 3, 4])].find((column) => timesIn(column) > rows.length / 2) ??
    (dated > 0 ? undefined : named.find(timesIn));
  const textColumns = rows.map((row) => firstColumnWith(row, isTimeText)).filter((column) => column >= 0);
  const written = mostCommon(textColumns);
  if (written !== undefined && textColumns.length >= (numbered === undefined ? dated : timesIn(numbered) / 2))
    return cellTest(written, isTimeText);
  if (numbered !== undefined) return cellTest(numbered, isTime);
  if (calendar && dated > 0) return calendar;

  const example = rows.find(({ cells }) => /\d/.test(cells[named[0] ?? 0] ?? '') && cells.length > 1);
  if (!example && named.length > 0 && !rows.some(({ cells }) => cells.some(looksNumeric)))
    throw new InputError(path, 'it has a header but no readings', 'Export a period that holds some.');
  throw new InputError(
    example ? `${path}, line ${example.line}` : path,
    `no column holds times${example ? `: ${quoted(example.cells[named[0] ?? 0])} is not a date and time` : ''}`,
    'Name them with --time-column and --time-format, or check --time-unit and --delimiter.',
  );
}

function isUnitsRow({ cells }: Row, timeColumn: number): boolean {
  if (cells.slice(0, timeColumn + 1).some((cell) => isName('unit', cell))) return true;
  const others = cells.filter((cell, column) => column !== timeColumn && cell !== '' && cell !== '-');
  return others.length > 0 && others.filter(isUnit).length >= others.length / 2;
}

function mayBeHeader(row: Row, timeColumn: number, width: number, isLast: boolean): boolean {
  const label = row.cells[timeColumn] ?? '';
  if (startsLikeReadings(row, timeColumn) || (width > 2 && isCaption(row))) return false;
  if (row.cells[0] === 'HDR' && row.cells.length < width) return false;
  if (ABOUT_TAGS.test(label) && row.cells.some(looksNumeric)) return false;
  const filled = filledCount(row);
  if (filled >= Math.max(2, width / 4)) return true;
  // One tag, with nothing over its times or its values.
  return width <= 3 && row.cells.length > 1 && (label === '' || isLast);
}

/** Of the rows above the readings, the one with most different names, helped by a fitting word over the times. */
function pickHeader(preamble: Row[], timeColumn: number, width: number): Row | undefined {
  const candidates = preamble.filter((row) => mayBeHeader(row, timeColumn, width, row === preamble.at(-1)));
  if (candidates.length < 2) return candidates[0];
  const fits = candidates.map(({ cells }) => {
    const label = cells[timeColumn] ?? '';
    return namesTime(label) || isName('tag', label) ? 0.6 : label === '' ? 0.3 : 0;
  });
  const firstFitting = fits.findIndex((fit) => fit > 0);
  const scores = candidates.map((row, index) => {
    const names = new Set(row.cells.filter((cell) => cell !== '' && !isTimeText(cell))).size;
    // Tags may be called MW and kV, but not below another header.
    const isUnits = index !== firstFitting && isUnitsRow(row, timeColumn);
    const unlike = isUnits || row.cells.filter(looksNumeric).length > width / 2 ? 0.7 : 0;
    return Math.min(1, names / width) + fits[index] - unlike;
  });
  return candidates[scores.indexOf(Math.max(...scores))];
}

function startsLikeReadings({ cells }: Row, timeColumn: number): boolean {
  return /^\d|\d:\d\d/.test(cells[timeColumn] ?? '') && cells.some(looksNumeric);
}

/** A header of times, over rows that have none. */
function refuseTimesAcross(path: string, rows: Row[]): void {
  const index = rows.slice(0, 50).findIndex(({ cells }) => cells.length > 3 && cells.slice(-3).every(isTimeText));
  const below = rows.slice(index + 1, index + 4);
  if (index < 0 || below.length === 0) return;
  if (!below.every(({ cells }) => cells.length === rows[index].cells.length && cells.slice(-3).some(looksNumeric)))
    return;
  if (below.some(({ cells }) => cells.some(isTimeText))) return;
  const remedy = 'Transpose it, or export it with a row for each time.';
  throw new InputError(`${path}, line ${rows[index].line}`, 'the times run across the table', remedy);
}

export function readHead(context: FileContext, rows: Row[]): Head {
  const { path, options } = context;
  if (rows.length === 0) throw new InputError(path, 'the file is empty', 'Check that it is the right file.');
  refuseTimesAcross(path, rows);
  const { column: timeColumn, hasTime } = findTimes(context, rows);
  const isTimed = (row?: Row): boolean =>
    row !== undefined && row.line > (options.headerLine ?? 0) && hasTime(row.cells) && !row.cells[0].startsWith('#');
  const hasNumber = ({ cells }: Row): boolean =>
    cells.some((cell, column) => column !== timeColumn && looksNumeric(cell));

  // Title rows may hold times too, so the readings start below the first row that calls the column a time.
  const titled = rows
    .slice(0, 50)
    .findIndex((row) => namesTime(row.cells[timeColumn] ?? '') && !hasNumber(row) && filledCount(row) > 1);
  const above = rows.slice(0, Math.max(0, titled)).filter((row) => isTimed(row) && hasNumber(row));
  const from = above.length <= 2 && above.every((row) => filledCount(row) !== filledCount(rows[titled])) ? titled : -1;
  let first = rows.findIndex((row, index) => index > from && isTimed(row) && hasNumber(row));
  if (first < 0) first = rows.findLastIndex(isTimed);
  if (first < 0)
    throw new InputError(path, 'it has no readings below its header', 'Check the file, and --header-line.');
  while (isTimed(rows[first - 1]) && !isCaption(rows[first - 1])) first--;

  const sample = rows.slice(first).filter(isTimed);
  const width = mostCommon(sample.map(({ cells }) => cells.length)) ?? 0;
  const top = rows.slice(0, first);
  const header =
    options.headerLine === undefined
      ? pickHeader(top, timeColumn, width)
      : top.find(({ line }) => line === options.headerLine);
  if (options.headerLine && !header)
    throw new InputError(`${path}, line ${options.headerLine}`, 'the line is empty', 'Check --header-line.');
  // A row of readings whose time is damaged must be reported, not passed over as a title.
  const damaged = top.findIndex((row) =>
    header
      ? row.line > header.line && hasNumber(row) && !ABOUT_TAGS.test(row.cells[timeColumn] ?? '')
      : startsLikeReadings(row, timeColumn) && hasNumber(row),
  );
  const preamble = damaged < 0 ? top : top.slice(0, damaged);
  const unitsRow = preamble.findLast(
    (row) => header && row !== header && filledCount(row) >= filledCount(header) / 4 && isUnitsRow(row, timeColumn),
  );
  return { preamble, header, unitsRow, sample, timeColumn };
}
