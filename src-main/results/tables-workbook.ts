import { PassThrough } from 'node:stream';
import papa from 'papaparse';
import { textOfCell } from '../formats/output/csv';
import { XLSX_LIMITS, xlsxBytes, type XlsxCell } from '../formats/output/xlsx';

type Content = string | Uint8Array;

/** A result table by its file's name, with the way to write its CSV. */
export interface CsvTable {
  file: string;
  write(append: (content: Content) => Promise<void>): Promise<void>;
}

/** These hold the user's names, which stay text even when they look like numbers. */
const TEXT_HEADINGS = new Set(['tag', 'id', 'name', 'station', 'subject', 'detail']);
/** In these the headings are the user's tags, and mean nothing to us. */
const BY_TAG = new Set(['cleaned.csv', 'estimated.csv']);
const ISO_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/;

async function* csvRows(table: CsvTable): AsyncGenerator<string[]> {
  const text = new PassThrough({ encoding: 'utf8' });
  // A copy, since the writer may fill its buffer again.
  const append = (content: Content): Promise<void> =>
    new Promise((resolve, reject) => {
      const abandon = (): void => reject(new Error('The workbook was abandoned.'));
      text.once('close', abandon).write(Buffer.from(content), (error) => {
        text.off('close', abandon);
        return error ? reject(error) : resolve();
      });
    });
  table.write(append).then(
    () => text.end(),
    (error: Error) => text.destroy(error),
  );
  let rest = '';
  for await (const chunk of text) {
    rest += chunk as string;
    const lines = rest.slice(0, rest.lastIndexOf('\n') + 1);
    // With an odd number of quotes, that line ends inside a cell.
    if (lines.split('"').length % 2 === 0) continue;
    rest = rest.slice(lines.length);
    yield* papa.parse<string[]>(lines, { delimiter: ',', newline: '\n', skipEmptyLines: true }).data;
  }
}

function typed(cell: string): XlsxCell {
  if (NUMBER.test(cell)) return Number(cell);
  return ISO_TIME.test(cell) ? new Date(cell) : textOfCell(cell);
}

async function* sheetRows(table: CsvTable): AsyncGenerator<XlsxCell[]> {
  let isText: boolean[] | undefined;
  const byTag = BY_TAG.has(table.file);
  for await (const cells of csvRows(table)) {
    if (isText) {
      yield cells.map((cell, column) => (isText?.[column] ? textOfCell(cell) : typed(cell)));
    } else if (cells.length > XLSX_LIMITS.columns) {
      yield [`This table has more columns than a sheet can hold. See ${table.file}.`];
      return;
    } else {
      isText = cells.map((heading) => !byTag && TEXT_HEADINGS.has(heading));
      const isTime = (heading: string, column: number): boolean =>
        column < (byTag ? 1 : Infinity) && /^(from|to|(\w+_)?time)$/.test(heading);
      yield cells.map((heading, column) => (isTime(heading, column) ? `${heading} (UTC)` : textOfCell(heading)));
    }
  }
}

/** The tables as one workbook, a sheet each with the findings first. Made from their CSV, it cannot differ from it. */
export function tablesWorkbook(tables: readonly CsvTable[]): AsyncIterable<Uint8Array> {
  const ordered = tables.toSorted((a, b) => Number(b.file === 'findings.csv') - Number(a.file === 'findings.csv'));
  return xlsxBytes(ordered.map((table) => ({ name: table.file.replace(/\.csv$/, ''), rows: sheetRows(table) })));
}
