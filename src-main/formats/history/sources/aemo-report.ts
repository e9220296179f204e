import { InputError } from '../../../../src-workers/errors';
import type { Row } from '../../text/delimited';
import { quoted } from '../../text/limits';
import { someOf } from '../../wording';
import type { Block } from '../cells/block';
import type { FileContext } from '../context';
import type { BlockRequest, CellSource } from './source';

/** A row starts with its type (C for a comment, I for a header, D for data), its report, its table and a version. */
const LEADING_CELLS = 4;

const tableOf = (cells: string[]): string => cells[2] || cells[1];
const isHeader = ({ cells }: Row): boolean => cells[0] === 'I' && cells.length > LEADING_CELLS;
const columnsKey = (cells: string[]): string => cells.slice(LEADING_CELLS).filter(Boolean).join('\n');

export function isAemoReport(head: Row[]): boolean {
  if (head.some(({ cells }) => cells[0] === 'C' && /^(?:AEMO|NEMMCO)$/.test(cells[3]))) return true;
  const first = head.find(({ cells }) => cells[0] !== 'C');
  return first !== undefined && isHeader(first) && /^\d+$/.test(first.cells[3]);
}

/** The rows from the header of the wanted table on. */
async function seekTable(
  { path }: FileContext,
  source: CellSource,
  tables: Set<string>,
  wanted?: string,
): Promise<Row[]> {
  for (let { head } = source; ;) {
    const headers = head.filter(isHeader);
    for (const { cells } of headers) tables.add(tableOf(cells));
    const header = headers.find(
      ({ cells }) => wanted === undefined || tableOf(cells).toLowerCase() === wanted.toLowerCase(),
    );
    if (header) return (await source.headFrom?.(header.line)) ?? head.slice(head.indexOf(header));
    const next = head.length > 1 ? await source.headFrom?.(head[head.length - 1].line) : undefined;
    if (!next && tables.size === 0)
      throw new InputError(path, 'the report has no table', 'If it was cut short, get it again.');
    if (!next)
      throw new InputError(
        path,
        `it has no table ${quoted(wanted ?? '')}`,
        `Give --sheet one of ${someOf([...tables], 20)}.`,
      );
    head = next;
  }
}

/** One table of a report in the form that the Australian Energy Market Operator publishes. */
export async function openAemoReport(context: FileContext, source: CellSource): Promise<CellSource> {
  const { path, options, warn } = context;
  const tables = new Set<string>();
  const [header, ...rows] = await seekTable(context, source, tables, source.form.sheet ? undefined : options.sheet);
  const table = tableOf(header.cells);
  const isOwn = (cells: string[]): boolean => cells[1] === header.cells[1] && cells[2] === header.cells[2];
  const blanked = ({ line, cells }: Row): Row => ({
    line,
    cells: cells.map((cell, column) => (column < LEADING_CELLS ? '' : cell)),
  });
  source.form.sheet ??= table;

  async function* blocks(request: BlockRequest): AsyncGenerator<Block> {
    let [current, hasEnd] = [header.cells, false];
    for await (const block of source.blocks(request)) {
      let from = 0;
      for (let row = 0; row < block.rowCount; row++) {
        const type = block.text(row, 0);
        const isData = type === 'D' && block.text(row, 1) === current[1] && block.text(row, 2) === current[2];
        if (isData) hasEnd = false;
        if (isData && isOwn(current)) continue;
        if (row > from) yield block.slice(from, row);
        from = row + 1;
        if (isData) continue;
        const cells = block.texts(row);
        const fault = (problem: string, remedy: string): InputError =>
          new InputError(`${path}, line ${block.line(row)}`, problem, remedy);
        if (type === 'C') hasEnd ||= /^end of report/i.test(cells[1]);
        else if (type === 'I') tables.add(tableOf((current = cells)));
        else if (cells.some(Boolean))
          throw fault(
            'the row is no comment, no header and no row of the table above it',
            'Copy or export the file again.',
          );
        if (type === 'I' && isOwn(cells) && columnsKey(cells) !== columnsKey(header.cells))
          throw fault(`${table} starts again here, with other columns`, 'Put each table in its own file.');
      }
      if (block.rowCount > from) yield block.slice(from, block.rowCount);
    }
    if (!hasEnd) warn('it has no END OF REPORT row, so it may be cut short.');
    tables.delete(table);
    if (tables.size > 0 && options.sheet === undefined)
      warn(`table ${table} was read, and not ${someOf([...tables], 20)}. --sheet picks another.`);
  }
  const data = rows.filter(({ cells }) => cells[0] === 'D' && isOwn(cells));
  if (data.length === 0) throw new InputError(path, `its table ${table} has no rows`, 'Name another with --sheet.');
  return { form: source.form, head: [header, ...data].map(blanked), preview: [header, ...rows], blocks };
}
