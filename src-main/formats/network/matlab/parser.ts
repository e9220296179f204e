import { readPlainRow } from './plain-row';
import { MatlabFault, type Source } from './source';

export type Expression = { offset: number } & (
  | { type: 'number'; value: number }
  | { type: 'text'; value: string }
  | { type: 'name'; name: string }
  | { type: 'field'; of: Expression; name: string }
  /** A function call or an indexing: the two look alike. */
  | { type: 'call'; of: Expression; args: Expression[] }
  | { type: 'unary'; operator: string; operand: Expression }
  | { type: 'binary'; operator: string; left: Expression; right: Expression }
  | { type: 'range'; parts: Expression[] }
  | { type: 'colon' }
  | { type: 'table' | 'cells'; rows: LiteralRow[] }
);

export type LiteralRow = { offset: number } & ({ numbers: number[] } | { items: Expression[] });

/** Binary operators from the loosest to the tightest. Signs bind tighter than all of these, and powers tighter still. */
const LEVELS = [/\|\|/y, /&&/y, /\|(?!\|)/y, /&(?!&)/y, /[=~!<>]=|[<>]/y, /:/y, /[-+]/y, /\.?[*/]/y];
const NUMBER = /(\d+(\.(?![*/^']|\.\.)\d*)?|\.\d+)([eEdD][-+]?\d+)?/y;
/** Bounds the depth of the tree, and so of the stack that evaluates it. */
const MOST_OPERATIONS_DEEP = 200;

/** Reads MATLAB expressions. `inRow` is true directly inside brackets, where a space may part two elements. */
export class Parser {
  private depth = 0;

  constructor(private readonly source: Source) {}

  expression(inRow = false): Expression {
    const { depth } = this;
    try {
      this.deepen();
      return this.binary(0, inRow);
    } finally {
      this.depth = depth;
    }
  }

  private deepen(): void {
    if (++this.depth > MOST_OPERATIONS_DEEP) throw new MatlabFault(this.source.at, 'the expression is too long');
  }

  private operator(pattern: RegExp, inRow: boolean): string | undefined {
    const { source } = this;
    const start = source.at;
    const spaceBefore = source.skipBlanks();
    const operator = source.match(pattern);
    // [1 -2] has two elements, and [1 - 2] has one.
    const isSign = inRow && spaceBefore && (operator === '-' || operator === '+') && !source.skipBlanks();
    if (operator === undefined || isSign) {
      source.at = start;
      return undefined;
    }
    this.deepen();
    return operator;
  }

  private binary(level: number, inRow: boolean): Expression {
    if (level === LEVELS.length) return this.signed(inRow, () => this.power(inRow));
    let left = this.binary(level + 1, inRow);
    const { offset } = left;
    const parts = [left];
    for (let operator; (operator = this.operator(LEVELS[level], inRow));) {
      const right = this.binary(level + 1, inRow);
      parts.push(right);
      left = operator === ':' ? { type: 'range', parts, offset } : { type: 'binary', operator, left, right, offset };
    }
    return left;
  }

  private signed(inRow: boolean, unsigned: () => Expression): Expression {
    this.source.skipBlanks();
    const offset = this.source.at;
    const operator = this.operator(/[-+~!]/y, false);
    return operator ? { type: 'unary', operator, operand: this.signed(inRow, unsigned), offset } : unsigned();
  }

  private power(inRow: boolean): Expression {
    let left = this.suffixed(inRow);
    for (let operator; (operator = this.operator(/\.?\^/y, inRow));) {
      const right = this.signed(inRow, () => this.suffixed(inRow));
      left = { type: 'binary', operator, left, right, offset: left.offset };
    }
    return left;
  }

  private suffixed(inRow: boolean): Expression {
    const { source } = this;
    let of = this.primary();
    for (const { offset } = of; ; this.deepen()) {
      if (source.match(/\.?'/y)) of = { type: 'unary', operator: "'", operand: of, offset };
      else if (source.match(inRow ? /\(/y : /[ \t]*\(/y)) of = { type: 'call', of, args: this.args(), offset };
      else {
        const field = source.match(/\.[A-Za-z]\w*/y);
        if (field === undefined) return of;
        of = { type: 'field', of, name: field.slice(1), offset };
      }
    }
  }

  private args(): Expression[] {
    const { source } = this;
    const args: Expression[] = [];
    source.skipBlanks();
    while (!source.take(')')) {
      if (args.length > 0 && !source.take(',')) throw source.unexpected();
      source.skipBlanks();
      args.push(source.take(':') ? { type: 'colon', offset: source.at } : this.expression());
      source.skipBlanks();
    }
    return args;
  }

  private primary(): Expression {
    const { source } = this;
    const offset = source.at;
    if (source.take('[')) return { type: 'table', rows: this.rows(']'), offset };
    if (source.take('{')) return { type: 'cells', rows: this.rows('}'), offset };
    if (source.take('(')) {
      const inner = this.expression();
      source.skipBlanks();
      if (!source.take(')')) throw source.unexpected();
      return inner;
    }
    const digits = source.match(NUMBER);
    if (digits !== undefined) return { type: 'number', value: Number(digits.replace(/d/i, 'e')), offset };
    const text = source.quoted();
    if (text !== undefined) return { type: 'text', value: text, offset };
    const name = source.name();
    if (name === undefined) throw source.unexpected();
    return { type: 'name', name, offset };
  }

  private rows(close: string): LiteralRow[] {
    const { source } = this;
    const rows: LiteralRow[] = [];
    for (source.skipBlanks(); !source.take(close); source.skipBlanks()) {
      if (source.take(';') || source.take('\n')) continue;
      const offset = source.at;
      const numbers = close === ']' ? readPlainRow(source) : undefined;
      rows.push(numbers ? { numbers, offset } : { items: this.items(close), offset });
    }
    return rows;
  }

  private items(close: string): Expression[] {
    const { source } = this;
    const items: Expression[] = [];
    for (;;) {
      items.push(this.expression(true));
      const spaced = source.skipBlanks();
      const parted = source.take(',') || spaced;
      source.skipBlanks();
      if ([';', '\n', close].includes(source.next)) return items;
      if (!parted) throw source.unexpected();
    }
  }
}
