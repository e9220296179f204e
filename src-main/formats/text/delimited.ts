import { InputError } from '../../../src-workers/errors';
import { grouped, LIMITS } from './limits';
import { looksNumeric } from './numbers';

/** Cells are trimmed. `line` counts from 1, as an editor or a spreadsheet shows it. */
export interface Row {
  line: number;
  cells: string[];
}

/** In order of preference: a comma comes last, since it is also a decimal mark. */
export const DELIMITERS = ['\t', ';', '|', ','] as const;
export type Delimiter = (typeof DELIMITERS)[number];

const SEP_LINE = /^"?sep=([\t;|,])"?[\t;|, ]*(?=[\r\n]|$)/i;
const [SAMPLE_LINES, SAMPLE_CHARACTERS] = [200, 1000];

export const isBlank = ({ cells }: Row): boolean => cells.every((cell) => cell === '');

/** The one that a `sep=` line names, or else the first that most of the text has outside quotes and that parts its numbers. */
export function detectDelimiter(text: string): Delimiter {
  const declared = SEP_LINE.exec(text)?.[1];
  if (declared) return declared as Delimiter;
  const lines = text
    .split(/[\r\n]+/, SAMPLE_LINES)
    .filter((line) => !line.startsWith('#'))
    .map((line) => line.replace(/"[^"]*"/g, 'q').slice(0, SAMPLE_CHARACTERS));
  const nearBest = (
    among: readonly Delimiter[],
    share: number,
    merit: (line: string, delimiter: Delimiter) => number,
  ): Delimiter[] => {
    const sums = among.map((delimiter) =>
      lines.reduce((sum, line) => sum + (line.includes(delimiter) ? merit(line, delimiter) : 0), 0),
    );
    return among.filter((_, index) => sums[index] >= share * Math.max(...sums));
  };
  if (!lines.some((line) => /[\t;|]/.test(line))) return ',';
  // Lines count by their digits, so that rows of figures outweigh a title in words.
  const common = nearBest(DELIMITERS, 0.6, (line) => 1 + line.replace(/\D+/g, '').length);
  // A bar or a semicolon may also stand in every tag.
  return nearBest(common, 0.4, (line, delimiter) => line.split(delimiter).filter(looksNumeric).length)[0];
}

export function unclosedQuote(path: string, line: number): InputError {
  const remedy = 'If the file was cut short, export it again; otherwise close or remove the quote.';
  return new InputError(`${path}, line ${line}`, 'a quote opens here and is not closed where its cell ends', remedy);
}

export function checkColumnCount(path: string, line: number, count: number): void {
  if (count <= LIMITS.columns) return;
  const problem = `it has more than ${grouped(LIMITS.columns)} columns, which is the limit`;
  throw new InputError(`${path}, line ${line}`, problem, 'Export fewer tags.');
}

async function splitQuoted(path: string, text: string, delimiter: Delimiter): Promise<Row[]> {
  const { default: papa } = await import('papaparse');
  // Papaparse allows nothing around a cell's quotes. Spaces there are dropped, and a cell like "A" side is kept whole.
  const quotedCell = new RegExp(`(?<=^|[${delimiter}\\n]) *("[^"]*(?:""[^"]*)*")(?!")([^${delimiter}\\n]*)`, 'g');
  const tight = text.replace(quotedCell, (whole, cell: string, tail: string) => {
    if (tail.trim() === '') return cell;
    return cell.includes('\n') ? whole : `"${whole.replaceAll('"', '""')}"`;
  });
  const { data, errors } = papa.parse<string[]>(tight, { delimiter, newline: '\n' });
  let next = 1;
  const rows = data.map((cells) => {
    const line = next++;
    for (const cell of cells) if (cell.includes('\n')) next += cell.split('\n').length - 1;
    return { line, cells };
  });
  if (errors.length > 0) throw unclosedQuote(path, rows[errors[0].row ?? 0]?.line ?? 1);
  return rows;
}

/** Every row that is not blank, whatever the line ends. A `sep=` line is dropped. */
export async function splitRows(path: string, text: string, delimiter: Delimiter): Promise<Row[]> {
  const plain = text.replace(SEP_LINE, '').replace(/\r\n?/g, '\n').replaceAll('\x1a', '');
  const rows = plain.includes('"')
    ? await splitQuoted(path, plain, delimiter)
    : plain.split('\n').map((line, index) => ({ line: index + 1, cells: line.split(delimiter, LIMITS.columns + 1) }));
  const needsTrim = /[^\S\n]|"/.test(plain);
  for (const row of rows) {
    checkColumnCount(path, row.line, row.cells.length);
    if (needsTrim) row.cells = row.cells.map((cell) => cell.trim());
  }
  return rows.filter((row) => !isBlank(row));
}
