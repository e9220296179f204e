import { InputError } from '../../../src-workers/errors';
import { type ByteSource, openBytes, readWhole, withSource } from './byte-source';
import { type Delimiter, detectDelimiter, type Row, splitRows } from './delimited';
import { FALLBACK_ENCODING, FALLBACK_WARNING, openUtf8, repairUtf8 } from './encoding';
import { type DecimalMark, detectDecimal } from './numbers';
import { isWorkbook, readSheets } from './workbook';

export type { Row } from './delimited';
export { quoted } from './limits';
export { type DecimalMark, detectDecimal, parseNumber } from './numbers';

export interface TextFile {
  /** With no byte-order mark, and the line ends as they are. */
  text: string;
  encoding: string;
  sha256: string;
  warnings: string[];
}

export interface Table {
  /** Title rows and the header are among them. Blank rows and a `sep=` line are not. */
  rows: Row[];
  /** Undefined for a workbook. */
  delimiter?: Delimiter;
  /** Undefined when a cell like 1,234 is all there is to go by. */
  decimal?: DecimalMark;
  sha256: string;
  warnings: string[];
}

/** Tags are the same when their keys are: letter case and stray or invisible spaces do not count. */
export function tagKey(tag: string): string {
  if (!/[^!-~]/.test(tag)) return tag.toLowerCase();
  return tidyName(tag).toLowerCase();
}

export function tidyName(name: string): string {
  if (!/[^!-~]/.test(name)) return name;
  return name
    .normalize('NFC')
    .replace(/[\u200b\u200e\u200f\u2060\ufeff\u00ad]/g, '')
    .replace(/\s+/g, ' ')
    .trim();
}

export async function decodeWhole(source: ByteSource, given?: string): Promise<TextFile> {
  const { read, encoding = 'utf-8' } = await openUtf8(source, given);
  const bytes = await readWhole({ path: source.path, read });
  const repaired = await repairUtf8(bytes);
  return {
    text: (repaired ?? bytes).toString(),
    encoding: repaired ? FALLBACK_ENCODING : encoding,
    sha256: await source.sha256(),
    warnings: repaired ? [`${source.path}: ${FALLBACK_WARNING}`] : [],
  };
}

/** A whole text file in any usual encoding, gzipped or not. */
export function readText(path: string, options: { encoding?: string } = {}): Promise<TextFile> {
  return withSource(openBytes(path), (source) => decodeWhole(source, options.encoding));
}

function* cellsOf(rows: Row[]): Generator<string> {
  for (const { cells } of rows) yield* cells;
}

/** A small table from CSV, TSV or the first sheet of a workbook that holds anything. */
export function readTable(
  path: string,
  options: { encoding?: string; delimiter?: Delimiter; decimal?: DecimalMark; sheet?: string } = {},
): Promise<Table> {
  return withSource(openBytes(path), async (source) => {
    if (isWorkbook(source)) {
      const [sheet] = await readSheets(source, options.sheet);
      if (!sheet) throw new InputError(path, 'the workbook is empty', 'Check that it is the right file.');
      return { rows: sheet.rows, decimal: '.', sha256: await source.sha256(), warnings: [] };
    }
    const { text, sha256, warnings } = await decodeWhole(source, options.encoding);
    const delimiter = options.delimiter ?? detectDelimiter(text);
    const rows = await splitRows(path, text, delimiter);

    const { mark, doubtful } = detectDecimal(cellsOf(rows), delimiter);
    return { rows, delimiter, decimal: options.decimal ?? mark ?? (doubtful ? undefined : '.'), sha256, warnings };
  });
}
