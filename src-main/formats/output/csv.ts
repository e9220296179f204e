import { asciiSpeller } from './ascii';

/** ISO 8601 in UTC, with milliseconds only where there are some. */
export function isoTime(timeMs: number): string {
  return new Date(timeMs).toISOString().replace('.000Z', 'Z');
}

const FORMULA = /^\s*[=+\-@]|^[\t\r]/;

/** Text as a CSV cell. What a spreadsheet would run as a formula gets an apostrophe in front, and so stays text. */
export function csvCell(text: string): string {
  const inert = FORMULA.test(text) ? `'${text}` : text;
  // A semicolon or tab is quoted too, since a spreadsheet in another locale splits cells there.
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The text of a parsed cell, without the apostrophe that `csvCell` put in front. */
export const textOfCell = (cell: string): string =>
  cell[0] === "'" && FORMULA.test(cell.slice(1)) ? cell.slice(1) : cell;

export type Cell = string | number | null;

function numberCell(value: number | null): string {
  if (value === null || Number.isNaN(value)) return '';
  return String(value === (value | 0) ? value : Number(value.toPrecision(10)));
}

/** A line of numbers and of names as they are. Numbers keep ten digits, and NaN or null is an empty cell. */
export function csvRow(cells: readonly Cell[]): string {
  return `${cells.map((cell) => (typeof cell === 'string' ? csvCell(cell) : numberCell(cell))).join(',')}\n`;
}

/** The lines of a table that has words of ours. They come out in ASCII, and the user's `names` among them as they are. */
export function csvLines(rows: readonly (readonly Cell[])[], names: Iterable<string | undefined>): string {
  const inAscii = asciiSpeller(names);
  return rows.map((cells) => csvRow(cells.map((cell) => (typeof cell === 'string' ? inAscii(cell) : cell)))).join('');
}
