import { InputError } from '../../../../src-workers/errors';
import { valuesWithin } from '../../../../src-workers/parsing/cells-within';
import { quoted } from '../../text/limits';
import { type DecimalMark, detectDecimal, parseNumber } from '../../text/numbers';
import type { FileContext } from '../context';
import type { Block } from './block';
import { Cause } from './missing';
import { Sentinels } from './sentinels';

const STATES = new Map(Object.entries({ closed: 1, close: 1, true: 1, open: 0, opened: 0, false: 0 }));
/** A meter may be "off" without reading zero, so these count for Status tags alone. */
const STATUS_STATES = new Map(Object.entries({ on: 1, in: 1, ein: 1, off: 0, out: 0, aus: 0, tripped: 0 }));

export const isStateWord = (text: string): boolean => STATES.has(text.toLowerCase());

interface Reading {
  value: number;
  cause: number;
}

/** Reads the cells of value columns that were no plain numbers. */
export class ValueReader {
  readonly sentinels: Sentinels;
  private known = new Map<string, Reading>();

  constructor(
    private readonly context: FileContext,
    private readonly delimiter: string,
    /** Undefined until the file has shown it. */
    public decimal: DecimalMark | undefined,
  ) {
    this.sentinels = new Sentinels(context);
  }

  startBlock(block: Block): void {
    this.decimal ??= detectDecimal(block.rows.texts, this.delimiter).mark;
    this.known = new Map([['', { value: NaN, cause: Cause.blank }]]);
    const { cells, rows, rowCount } = block;
    const own = cells.subarray(rows.rowStarts[0], rows.rowStarts[rowCount]);
    for (const value of rows.sighted ?? valuesWithin(own, this.sentinels.watched)) this.sentinels.notice(value);
  }

  read(text: string, isStatus: boolean, line: number, column: number): Reading {
    const state = isStatus ? STATUS_STATES.get(text.toLowerCase()) : undefined;
    if (state !== undefined) return { value: state, cause: Cause.none };
    let reading = this.known.get(text);
    if (!reading) {
      const value = STATES.get(text.toLowerCase()) ?? this.number(text, line, column);
      reading = { value, cause: Number.isNaN(value) ? this.context.causes.ofText(text) : Cause.none };
      this.known.set(text, reading);
      this.sentinels.notice(value);
    }
    return reading;
  }

  private number(text: string, line: number, column: number): number {
    const fault = (problem: string, remedy: string): InputError =>
      new InputError(`${this.context.path}, line ${line}, column ${column + 1}`, `${quoted(text)} ${problem}`, remedy);
    const value = parseNumber(text, this.decimal);
    if (this.decimal && !Number.isNaN(value)) return value;
    const other = parseNumber(text, this.decimal === ',' ? '.' : ',');
    if (Object.is(value, other)) {
      if (/[\r\n].*\d[,;\t|]/s.test(text)) throw fault('runs over several rows', 'Close or remove its opening quote.');
      return value;
    }
    if (!this.decimal)
      throw fault('may have a decimal mark or a thousands separator', 'Give --decimal point or --decimal comma.');
    const [used, found] = this.decimal === '.' ? ['point', 'comma'] : ['comma', 'point'];
    throw fault(
      `has a decimal ${found}, but the file is being read with a decimal ${used}`,
      `Correct the cell, or give --decimal ${found} if the whole file is written so.`,
    );
  }
}
