import { InputError } from '../../../src-workers/errors';
import { type ByteSource, readWhole } from './byte-source';
import { isBlank, type Row } from './delimited';
import { grouped, inMegabytes, LIMITS, quoted } from './limits';

/** Numbers are spelled with a decimal point, and dates in ISO 8601 with no zone. Blank rows are left out. */
export interface Sheet {
  name: string;
  rows: Row[];
}

const DAY_MS = 86_400_000;
/** Day 0 of a sheet is 1899-12-30 or 1904-01-01, so an earlier date than this is only a time of day. */
const FIRST_REAL_DATE_MS = Date.UTC(1904, 0, 3);
const SAVE_AS_CSV = 'Save the sheet as CSV, which has no such limit.';

export const isWorkbook = ({ start }: ByteSource): boolean => start.toString('latin1', 0, 4) === 'PK\x03\x04';

function dateText(date: Date): string {
  // A date is stored as a fraction of a day, which lands a hair off the second that was meant.
  const secondMs = Math.round(date.getTime() / 1000) * 1000;
  const ms = Math.abs(secondMs - date.getTime()) <= 1 ? secondMs : date.getTime();
  if (isNaN(ms)) return '#NUM!';
  const text = new Date(ms).toISOString().replace(/(\.000)?Z$/, '');
  if (ms >= FIRST_REAL_DATE_MS) return text;
  return ms === Date.UTC(1899, 11, 30) + DAY_MS ? '24:00:00' : text.slice(text.indexOf('T') + 1);
}

function cellText(cell: unknown): string {
  if (cell instanceof Date) return dateText(cell);
  return typeof cell === 'string' || typeof cell === 'number' || typeof cell === 'boolean' ? String(cell).trim() : '';
}

/** The reader fills in the whole rectangle, so one cell in a far corner would cost gigabytes. */
function checkExtent(path: string, xml: string): void {
  let [rows, columns] = [1, 1];
  for (const [, letters, row] of xml.matchAll(/[ :]r(?:ef)?=["'](?:[A-Z]+\d+:)?([A-Z]*)(\d+)["']/g)) {
    let column = 0;
    for (const letter of letters) column = 26 * column + letter.charCodeAt(0) - 64;
    [rows, columns] = [Math.max(rows, Number(row)), Math.max(columns, column)];
  }
  if (rows * columns > LIMITS.sheetCells)
    throw new InputError(path, `a sheet spans more than ${grouped(LIMITS.sheetCells)} cells`, SAVE_AS_CSV);
}

/** Unpacks the workbook within the limits, and packs what the reader needs of it again, uncompressed. */
async function vetted(path: string, bytes: Buffer): Promise<Buffer> {
  const { unzipSync, zipSync } = await import('fflate');
  let unpackedBytes = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, originalSize }) => {
      if (!/\.(xml|rels)$/.test(name)) return false;
      if ((unpackedBytes += originalSize) <= LIMITS.wholeFileBytes) return true;
      throw new InputError(path, `it unpacks to more than ${inMegabytes(LIMITS.wholeFileBytes)}`, SAVE_AS_CSV);
    },
  });
  if (!('xl/workbook.xml' in parts))
    throw new InputError(path, 'this zip archive is not an .xlsx workbook', 'Unpack it, or save it as .xlsx or CSV.');
  for (const name of Object.keys(parts).filter((part) => /worksheets\/[^/]*\.xml$/.test(part))) {
    const xml = Buffer.from(parts[name]).toString('latin1');
    checkExtent(path, xml.slice(xml.indexOf('sheetData'), xml.lastIndexOf('sheetData')));
    // As text, an error keeps its cause (#N/A), and an ISO date is not read in this machine's zone.
    parts[name] = Buffer.from(xml.replace(/ t="[ed]"/g, ' t="str"'), 'latin1');
  }
  return Buffer.from(zipSync(parts, { level: 0 }));
}

/** The sheets that hold anything, or only the one that `wanted` names or numbers from 1. */
export async function readSheets(source: ByteSource, wanted?: string): Promise<Sheet[]> {
  const { path } = source;
  const bytes = await readWhole(source);
  const { default: readWorkbook } = await import('read-excel-file/node');
  let sheets: Sheet[];
  try {
    sheets = (await readWorkbook(await vetted(path, bytes))).map(({ sheet, data }) => ({
      name: sheet,
      rows: data
        .map((cells, index) => ({ line: index + 1, cells: cells.map(cellText) }))
        .filter((row) => !isBlank(row)),
    }));
  } catch (error) {
    if (error instanceof InputError) throw error;
    const problem = `the workbook is damaged or cut short (${(error as Error).message})`;
    throw new InputError(path, problem, 'Save it again as .xlsx or CSV.');
  }
  if (wanted === undefined) return sheets.filter(({ rows }) => rows.length > 0);
  const sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
  if (sheet) return [sheet];
  const names = sheets.map(({ name }) => quoted(name)).join(', ');
  throw new InputError(path, `it has no sheet ${quoted(wanted)}`, `Give --sheet one of ${names}.`);
}
