import { callBuiltin } from './builtins';
import {
  assigned,
  combine,
  linear,
  mapCells,
  type Matrix,
  matrixOf,
  positions,
  scalar,
  sideBySide,
  stacked,
  transposed,
  withoutRows,
} from './matrix';
import type { Expression, LiteralRow } from './parser';
import { MatlabFault } from './source';

export type Value =
  | Matrix
  | { type: 'text'; text: string }
  | { type: 'cells'; items: Value[] }
  | Struct
  /** Set by a statement that was not understood. That matters only if the value is used. */
  | { type: 'unknown'; fault: MatlabFault };

export interface Struct {
  type: 'struct';
  fields: Map<string, Value>;
}

/** Bounds the time and memory of a whole file: about fifteen passes over a 100,000-bus case. */
const MOST_CELLS_COMPUTED = 100e6;

export function known(value: Value): Value {
  if (value.type === 'unknown') throw value.fault;
  return value;
}

export const isTrue = ({ cells }: Matrix): boolean => cells.length > 0 && cells.every((cell) => cell !== 0);

/** Evaluates expressions over a set of variables. It can reach nothing else, and calls only the builtins. */
export class Evaluator {
  variables: Struct = { type: 'struct', fields: new Map() };
  private cellsComputed = 0;

  /** @param end what `end` stands for, inside an index */
  evaluate(node: Expression, end?: number): Value {
    const value = known(this.compute(node, end));
    if (node.type !== 'name' && node.type !== 'field') this.charge(value, node.offset);
    return value;
  }

  matrix(node: Expression, end?: number): Matrix {
    const value = this.evaluate(node, end);
    if (value.type !== 'matrix') throw new MatlabFault(node.offset, 'a number is needed here');
    return value;
  }

  /** Sets a variable, or a field within one, leaving any other name for the same struct as it was. */
  set(path: string[], value: Value): void {
    const within = (holder: Value | undefined, [name, ...rest]: string[]): Value => {
      if (name === undefined) return value;
      if (holder?.type === 'unknown') return holder;
      const fields = new Map(holder?.type === 'struct' ? holder.fields : []);
      return { type: 'struct', fields: fields.set(name, within(fields.get(name), rest)) };
    };
    const { fields } = this.variables;
    fields.set(path[0], within(fields.get(path[0]), path.slice(1)));
  }

  /** What `table(args)` makes of the table when it is given a value; null deletes. */
  assignedAt(table: Matrix, args: Expression[], value: Matrix | null, offset: number): Matrix {
    this.charge(table, offset);
    if (args.length === 1 && table.rows > 1 && table.columns > 1)
      throw new MatlabFault(offset, 'a single index into a table is not understood');
    const colon: Expression = { type: 'colon', offset };
    const pair = args.length !== 1 ? args : table.columns === 1 ? [args[0], colon] : [colon, args[0]];
    const [rows, columns] = this.indices(table, pair, value !== null, offset);
    if (value) return this.charge(assigned(table, rows, columns, value, offset), offset);
    if (pair[1].type === 'colon') return withoutRows(table, rows);
    if (pair[0].type === 'colon') return transposed(withoutRows(transposed(table), columns));
    throw new MatlabFault(offset, 'only whole rows or columns can be deleted');
  }

  private charge<Charged extends Value>(value: Charged, offset: number): Charged {
    if (value.type === 'matrix') this.cellsComputed += value.cells.length;
    if (this.cellsComputed > MOST_CELLS_COMPUTED)
      throw new MatlabFault(offset, 'the file computes far more than a case needs', 'refused');
    return value;
  }

  private compute(node: Expression, end: number | undefined): Value {
    const { offset } = node;
    switch (node.type) {
      case 'number':
        return scalar(node.value);
      case 'text':
        return { type: 'text', text: node.value };
      case 'name':
        if (node.name === 'end' && end !== undefined) return scalar(end);
        return this.variables.fields.get(node.name) ?? this.call(node.name, [], end, offset);
      case 'field': {
        const holder = this.evaluate(node.of, end);
        const value = holder.type === 'struct' ? holder.fields.get(node.name) : undefined;
        if (!value) throw new MatlabFault(offset, `there is no field "${node.name}" yet`);
        return value;
      }
      case 'call':
        if (node.of.type === 'name' && !this.variables.fields.has(node.of.name))
          return this.call(node.of.name, node.args, end, offset);
        return this.pick(this.matrix(node.of, end), node.args, offset);
      case 'unary': {
        const operand = this.matrix(node.operand, end);
        if (node.operator === "'") return transposed(operand);
        if (node.operator === '+') return mapCells(operand, (cell) => cell);
        if (node.operator === '-') return mapCells(operand, (cell) => -cell);
        return mapCells(operand, (cell) => Number(cell === 0), true);
      }
      case 'binary': {
        const left = this.matrix(node.left, end);
        if (node.operator !== '&&' && node.operator !== '||')
          return combine(node.operator, left, this.matrix(node.right, end), offset);
        const settled = isTrue(left) === (node.operator === '||');
        return { ...scalar(Number(isTrue(settled ? left : this.matrix(node.right, end)))), logical: true };
      }
      case 'range': {
        const bounds = node.parts.map((part) => this.matrix(part, end).cells[0]);
        if (bounds.length > 3) throw new MatlabFault(offset, 'a range has two or three parts');
        const [first, step, last] = bounds.length === 3 ? bounds : [bounds[0], 1, bounds[1]];
        const count = Math.max(0, Math.floor((last - first) / step + 1e-10) + 1);
        return matrixOf(1, count, offset, (_, column) => first + column * step);
      }
      case 'colon':
        throw new MatlabFault(offset, '":" is not understood here');
      case 'table':
        return this.table(node.rows, end, offset);
      case 'cells': {
        const items = node.rows.flatMap((row) => ('items' in row ? row.items : []));
        return { type: 'cells', items: items.map((item) => this.evaluate(item, end)) };
      }
    }
  }

  private call(name: string, args: Expression[], end: number | undefined, offset: number): Value {
    if (name === 'struct' && args.length === 0) return { type: 'struct', fields: new Map() };
    return callBuiltin(name, () => args.map((arg) => this.matrix(arg, end)), offset);
  }

  private index(node: Expression, size: number, mayGrow: boolean): number[] {
    if (node.type === 'colon') return Array.from({ length: size }, (_, at) => at);
    return positions(this.matrix(node, size), mayGrow ? Infinity : size, node.offset);
  }

  private indices(table: Matrix, args: Expression[], mayGrow: boolean, offset: number): number[][] {
    if (args.length !== 2) throw new MatlabFault(offset, 'a table takes a row index and a column index');
    return [this.index(args[0], table.rows, mayGrow), this.index(args[1], table.columns, mayGrow)];
  }

  private pick(table: Matrix, args: Expression[], offset: number): Matrix {
    const { cells, logical } = table;
    if (args.length !== 1) {
      const [rows, columns] = this.indices(table, args, false, offset);
      const cell = (row: number, column: number): number => cells[rows[row] * table.columns + columns[column]];
      return { ...matrixOf(rows.length, columns.length, offset, cell), logical };
    }
    const [all, picked] = [linear(this.charge(table, offset)), this.index(args[0], cells.length, false)];
    const column = { ...matrixOf(picked.length, 1, offset, (row) => all[picked[row]]), logical };
    return table.rows === 1 && args[0].type !== 'colon' ? transposed(column) : column;
  }

  private table(rows: LiteralRow[], end: number | undefined, offset: number): Matrix {
    const parts = rows.map((row): Matrix | number[] => {
      if ('numbers' in row) return row.numbers;
      const items = row.items.map((item) => this.charge(this.matrix(item, end), item.offset));
      return sideBySide(items, row.offset);
    });
    const widths = parts.map((part) => (Array.isArray(part) ? part.length : part.columns));
    const usual = widths.filter((width) => width > 0).sort((a, b) => a - b)[widths.length >> 1] ?? widths[0] ?? 0;
    const odd = widths.findIndex((width) => width > 0 && usual > 0 && width !== usual);
    if (odd >= 0)
      throw new MatlabFault(rows[odd].offset, `this row has ${widths[odd]} values, where others have ${usual}`);
    if (parts.some((part) => !Array.isArray(part) && (part.rows !== 1 || part.logical))) {
      const asRow = (numbers: number[]): Matrix => matrixOf(1, usual, offset, (_, column) => numbers[column]);
      return stacked(
        parts.map((part) => (Array.isArray(part) ? asRow(part) : part)),
        offset,
      );
    }
    const table = matrixOf(parts.length, usual, offset);
    parts.forEach((part, row) => table.cells.set(Array.isArray(part) ? part : part.cells, row * usual));
    return { ...table, rowOffsets: rows.map((row) => row.offset) };
  }
}
