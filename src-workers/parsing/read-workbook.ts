import { CancelledError } from '../errors';
import { type TaskContext, UNSUPERVISED } from '../task-context';

export interface WorkbookRequest {
  bytes: Uint8Array;
  limits: { wholeFileBytes: number; sheetCells: number };
}

export type WorkbookFault = 'too-many-bytes' | 'too-many-cells' | 'no-workbook' | 'damaged';

/**
 * A batch is the JSON of some rows, `{ line, cells }[]`. As objects, a large sheet would be one message that blocks
 * the receiving thread for seconds.
 */
export type WorkbookReply = { sheets: { name: string; batches: string[] }[] } | { fault: WorkbookFault; cause: string };

const BATCH_CELLS = 50_000;
const DAY_MS = 86_400_000;
/** Day 0 of a sheet is 1899-12-30 or 1904-01-01, so an earlier date than this is only a time of day. */
const FIRST_REAL_DATE_MS = Date.UTC(1904, 0, 3);

class Refusal extends Error {
  constructor(readonly fault: WorkbookFault) {
    super(fault);
  }
}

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
function cellsSpanned(xml: string, context: TaskContext): number {
  let [rows, columns] = [1, 1];
  for (const [, letters, row] of xml.matchAll(/[ :]r(?:ef)?=["'](?:[A-Z]+\d+:)?([A-Z]*)(\d+)["']/g)) {
    let column = 0;
    for (const letter of letters) column = 26 * column + letter.charCodeAt(0) - 64;
    [rows, columns] = [Math.max(rows, Number(row)), Math.max(columns, column)];
    context.checkpoint();
  }
  return rows * columns;
}

/** Unpacks the workbook within the limits, and packs what the reader needs of it again, uncompressed. */
async function vetted({ bytes, limits }: WorkbookRequest, context: TaskContext): Promise<Buffer> {
  const { unzipSync, zipSync } = await import('fflate');
  let unpackedBytes = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, originalSize }) => {
      context.checkpoint();
      if (!/\.(xml|rels)$/.test(name)) return false;
      if ((unpackedBytes += originalSize) <= limits.wholeFileBytes) return true;
      throw new Refusal('too-many-bytes');
    },
  });
  if (!('xl/workbook.xml' in parts)) throw new Refusal('no-workbook');
  for (const name of Object.keys(parts).filter((part) => /worksheets\/[^/]*\.xml$/.test(part))) {
    const xml = Buffer.from(parts[name]).toString('latin1');
    const cells = cellsSpanned(xml.slice(xml.indexOf('sheetData'), xml.lastIndexOf('sheetData')), context);
    if (cells > limits.sheetCells) throw new Refusal('too-many-cells');
    // As text, an error keeps its cause (#N/A), and an ISO date is not read in this machine's zone.
    parts[name] = Buffer.from(xml.replace(/ t="[ed]"/g, ' t="str"'), 'latin1');
  }
  return Buffer.from(zipSync(parts, { level: 0 }));
}

function batchesOf(data: unknown[][], context: TaskContext): string[] {
  const batches: string[] = [];
  const size = Math.ceil(BATCH_CELLS / (data[0]?.length || 1));
  for (let first = 0; first < data.length; first += size) {
    context.checkpoint();
    const rows = data.slice(first, first + size);
    batches.push(JSON.stringify(rows.map((cells, row) => ({ line: first + row + 1, cells: cells.map(cellText) }))));
  }
  return batches;
}

/** Every sheet as text: numbers with a decimal point, and dates in ISO 8601 with no zone. */
export async function readWorkbook(request: WorkbookRequest, context = UNSUPERVISED): Promise<WorkbookReply> {
  const { default: read } = await import('read-excel-file/node');
  // The reader's one call back into our code, and so the place to stop it.
  const parseNumber = (text: string): number => {
    context.checkpoint();
    if (Number.isNaN(Number(text))) throw new Error('a number cell holds no number');
    return Number(text);
  };
  try {
    const sheets = await read(await vetted(request, context), { parseNumber });
    return { sheets: sheets.map(({ sheet, data }) => ({ name: sheet, batches: batchesOf(data, context) })) };
  } catch (error) {
    if (error instanceof CancelledError) throw error;
    return { fault: error instanceof Refusal ? error.fault : 'damaged', cause: (error as Error).message };
  }
}
