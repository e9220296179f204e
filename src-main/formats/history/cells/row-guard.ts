import { InputError } from '../../../../src-workers/errors';
import { tagKey } from '../../text';
import { grouped, quoted } from '../../text/limits';
import { looksNumeric } from '../../text/numbers';
import type { FileContext } from '../context';
import type { Layout } from '../layout';
import { namesTime } from '../layout/names';
import type { Block } from './block';

const MARKER_ROW = /^(?:#(?!N\/A|[A-Z/0]+[!?]|#)|\/\/|\$\w+\$$|\[.*\]$|sep=|FTR$|[-=_]{3,}$)/;
const SUMMARY =
  /^(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|mittel\w*|median|min(?:imum)?|max(?:imum)?|count|std\w*|rows?|records?)\b/i;
const FIXED_DECIMALS_ROWS = 5;

const decimalsOf = (text: string): number => /[.,](\d+)$/.exec(text)?.[1].length ?? 0;

function rowKey(cells: string[]): string {
  return cells
    .slice(0, cells.findLastIndex((cell) => cell !== '') + 1)
    .map(tagKey)
    .join('\n');
}

/** Tells rows that may be skipped from rows that are damaged. */
export class RowGuard {
  dataRows = 0;
  skippedRows: number;
  private readonly notes = { count: 0, first: '' };
  private preambleKeys?: Set<string>;

  constructor(
    private readonly context: FileContext,
    private readonly layout: Layout,
  ) {
    this.skippedRows = layout.preamble.length - Number(layout.headerLine > 0) - Number(layout.units.length > 0);
  }

  /** For a row of readings. Throws unless its cells line up with the header. */
  accept(block: Block, row: number): void {
    this.dataRows++;
    const { names, namedWidth, usedWidth, kind } = this.layout;
    const width = block.width(row);
    const isOpen = block.openEnd !== undefined && row === block.rowCount - 1;
    const count = (): string => `the row has ${grouped(width)} cells, not ${grouped(namedWidth)}`;
    if (width > names.length && block.texts(row).some((text, column) => column >= names.length && text !== '')) {
      const remedy = 'Quote any cell that holds the delimiter, such as a decimal comma, or give the right --delimiter.';
      throw this.fault(block, row, count(), remedy);
    }
    // In a layout of pairs the tags end at different rows.
    const mayBeShort = kind === 'pairs' || this.context.options.allowShortRows;
    if (width < namedWidth && isOpen && !mayBeShort) throw this.cutShort(block, row, count());
    if (width < usedWidth && !mayBeShort) {
      const remedy =
        'If the file was cut short, export it again. If it only drops empty cells at the ends of rows, give --allow-short-rows.';
      throw this.fault(block, row, count(), remedy);
    }
    if (isOpen && width <= usedWidth) this.checkOpenEnd(block, row, block.openEnd ?? '');
  }

  /** For a row with no time in `timeColumn`. Throws if skipping it could lose readings. */
  skip(block: Block, row: number, timeColumn: number, timeText: string): void {
    const cells = block.texts(row);
    const first = cells.find((cell) => cell !== '');
    if (first === undefined) return;
    this.skippedRows++;
    this.preambleKeys ??= new Set(this.layout.preamble.map((other) => rowKey(other.cells)));
    if (MARKER_ROW.test(first) || this.preambleKeys.has(rowKey(cells))) return;
    if (namesTime(cells[timeColumn] ?? '') && cells.filter(Boolean).length > 1)
      throw this.fault(
        block,
        row,
        'a second table starts here, with another header',
        'Put each table in its own file.',
      );

    const isOpen = block.openEnd !== undefined && row === block.rowCount - 1;
    const startsLikeTime = /^\d/.test(timeText) && !/^\d+ [a-z]{4}/i.test(timeText);
    if (isOpen && cells.length < this.layout.namedWidth && (startsLikeTime || this.context.tags.hasNameStarting(first)))
      throw this.cutShort(block, row, 'the row is not complete');
    const hasReadings = cells.some(looksNumeric) && !cells.some((cell) => SUMMARY.test(cell));
    if (startsLikeTime || hasReadings) throw this.noTime(block, row, timeColumn, timeText);
    if (this.notes.count++ === 0) this.notes.first = `line ${block.line(row)}, ${quoted(first)}`;
  }

  noTime(block: Block, row: number, column: number, text: string): InputError {
    return new InputError(
      `${this.context.path}, line ${block.line(row)}, column ${column + 1}`,
      text === '' ? 'the row has readings but no time' : `${quoted(text)} is not a valid time`,
      'Correct or remove the row. If the times are in another column, give --time-column; if they are written in a rare way, --time-format or --period.',
    );
  }

  fault(block: Block, row: number, problem: string, remedy: string): InputError {
    return new InputError(`${this.context.path}, line ${block.line(row)}`, problem, remedy);
  }

  finish(): void {
    const { count, first } = this.notes;
    if (count === 1) this.context.warn(`a row with no time was skipped (${first}).`);
    if (count > 1) this.context.warn(`${grouped(count)} rows with no time were skipped (the first is ${first}).`);
  }

  /** A file cut inside its last cell can be told from a whole one only by how the cells above are written. */
  private checkOpenEnd(block: Block, row: number, cell: string): void {
    const above = this.layout.sample
      .filter(({ line }) => line < block.line(row))
      .map(({ cells }) => cells[block.width(row) - 1] ?? '');
    const numbers = above.filter(looksNumeric);
    const decimals = decimalsOf(numbers[0] ?? '');
    const fixed =
      decimals > 0 && numbers.length >= FIXED_DECIMALS_ROWS && numbers.every((text) => decimalsOf(text) === decimals);
    if (fixed && /^-?[\d.,]+$|^-$/.test(cell) && cell !== '0' && decimalsOf(cell) < decimals && !above.includes(cell))
      throw this.cutShort(block, row, `${quoted(cell)} has fewer decimals than the cells above it`);
    if (!(fixed && decimalsOf(cell) === decimals) && !(cell !== '' && above.includes(cell)))
      this.context.warn(`line ${block.line(row)} has no line end. If the file was cut short, its last cell is wrong.`);
  }

  private cutShort(block: Block, row: number, sign: string): InputError {
    const remedy = 'Copy or export it again, or remove its last line.';
    return this.fault(block, row, `the file seems to be cut short: ${sign}, and no line end follows`, remedy);
  }
}
