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

/** A line of CSV. Numbers keep ten digits, and NaN or null is an empty cell. */
export function csvRow(cells: readonly (string | number | null)[]): string {
  const numberCell = (value: number | null): string =>
    value === null || Number.isNaN(value) ? '' : String(Number(value.toPrecision(10)));
  return `${cells.map((cell) => (typeof cell === 'string' ? csvCell(cell) : numberCell(cell))).join(',')}\n`;
}
