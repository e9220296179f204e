import { MatlabFault } from './source';

/** Over ten times the branch table of a 100,000-bus case. It keeps `1:1e12` from taking all memory. */
const MOST_CELLS = 30e6;

/** Numbers, row after row. Never changed once built: an assignment makes a copy. */
export interface Matrix {
  type: 'matrix';
  rows: number;
  columns: number;
  cells: Float64Array;
  /** The result of a comparison, which indexes as a mask. */
  logical?: boolean;
  /** Where each row was written, for messages. */
  rowOffsets?: number[];
}

export function matrixOf(
  rows: number,
  columns: number,
  offset: number,
  cell?: (row: number, column: number) => number,
): Matrix {
  if (!Number.isInteger(rows) || !Number.isInteger(columns) || Math.min(rows, columns) < 0)
    throw new MatlabFault(offset, `a matrix cannot be ${rows} by ${columns}`);
  if (Math.max(rows, columns, rows * columns) > MOST_CELLS)
    throw new MatlabFault(offset, `a matrix of ${rows} by ${columns} is too large`);
  const cells = new Float64Array(rows * columns);
  if (cell) for (let at = 0; at < cells.length; at++) cells[at] = cell(Math.floor(at / columns), at % columns);
  return { type: 'matrix', rows, columns, cells };
}

export const scalar = (value: number): Matrix => matrixOf(1, 1, 0, () => value);

export const mapCells = (matrix: Matrix, change: (cell: number) => number, logical = false): Matrix => ({
  ...matrix,
  cells: matrix.cells.map(change),
  logical,
});

export const transposed = ({ rows, columns, cells, logical }: Matrix): Matrix => ({
  ...matrixOf(columns, rows, 0, (row, column) => cells[column * columns + row]),
  logical,
});

/** The cells in MATLAB's order, column after column. */
export const linear = (matrix: Matrix): Float64Array => transposed(matrix).cells;

const ARITHMETIC: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '^': (a, b) => a ** b,
};
const LOGIC: Record<string, (a: number, b: number) => boolean> = {
  '==': (a, b) => a === b,
  '~=': (a, b) => a !== b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '&': (a, b) => a !== 0 && b !== 0,
  '|': (a, b) => a !== 0 || b !== 0,
};

/** Applies an operator cell by cell, repeating a side that has one row or one column. */
export function combine(operator: string, left: Matrix, right: Matrix, offset: number): Matrix {
  const [leftIsScalar, rightIsScalar] = [left.cells.length === 1, right.cells.length === 1];
  const cellwise = { '*': leftIsScalar || rightIsScalar, '/': rightIsScalar, '^': leftIsScalar && rightIsScalar };
  if (cellwise[operator as keyof typeof cellwise] === false)
    throw new MatlabFault(offset, `"${operator}" between matrices is not understood, though ".${operator}" is`);
  const extent = (a: number, b: number): number => {
    if (a !== b && a !== 1 && b !== 1) throw new MatlabFault(offset, `the two sides of "${operator}" differ in size`);
    return a === 1 ? b : a;
  };
  const cellOf = (side: Matrix, row: number, column: number): number =>
    side.cells[(row % side.rows) * side.columns + (column % side.columns)];
  const apply = LOGIC[operator] ?? ARITHMETIC[operator.replace('.', '')];
  const result = matrixOf(extent(left.rows, right.rows), extent(left.columns, right.columns), offset, (row, column) =>
    Number(apply(cellOf(left, row, column), cellOf(right, row, column))),
  );
  return { ...result, logical: operator in LOGIC };
}

/** `[a b]` */
export function sideBySide(all: Matrix[], offset: number): Matrix {
  return transposed(stacked(all.map(transposed), offset));
}

/** `[a; b]` */
export function stacked(all: Matrix[], offset: number): Matrix {
  const parts = all.filter((part) => part.cells.length > 0);
  const columns = parts[0]?.columns ?? 0;
  if (parts.some((part) => part.columns !== columns)) throw new MatlabFault(offset, 'the parts differ in size');
  const rows = parts.reduce((sum, part) => sum + part.rows, 0);
  const result = matrixOf(rows, columns, offset);
  let at = 0;
  for (const { cells } of parts) {
    result.cells.set(cells, at);
    at += cells.length;
  }
  return { ...result, logical: parts.length > 0 && parts.every((part) => part.logical) };
}

/** The 0-based positions that an index picks, each below `limit`. */
export function positions(index: Matrix, limit: number, offset: number): number[] {
  const cells = [...linear(index)];
  const picked = index.logical ? cells.flatMap((cell, at) => (cell ? [at + 1] : [])) : cells;
  return picked.map((cell) => {
    if (Number.isInteger(cell) && cell >= 1 && cell <= limit) return cell - 1;
    throw new MatlabFault(offset, `index ${cell} is outside the table`);
  });
}

/** `target(rows, columns) = value`, which grows the target if need be. */
export function assigned(target: Matrix, rows: number[], columns: number[], value: Matrix, offset: number): Matrix {
  const isVector = Math.min(rows.length, columns.length) <= 1 && Math.min(value.rows, value.columns) <= 1;
  const fits = value.cells.length === rows.length * columns.length && (isVector || value.rows === rows.length);
  if (!fits && value.cells.length !== 1) throw new MatlabFault(offset, 'the two sides of "=" differ in size');
  if (rows.length * columns.length > MOST_CELLS) throw new MatlabFault(offset, 'the assignment is too large');
  const grown = (size: number, picked: number[]): number => picked.reduce((most, at) => Math.max(most, at + 1), size);
  const result = matrixOf(grown(target.rows, rows), grown(target.columns, columns), offset, (row, column) =>
    row < target.rows && column < target.columns ? target.cells[row * target.columns + column] : 0,
  );
  let at = 0;
  for (const row of rows)
    for (const column of columns) result.cells[row * result.columns + column] = value.cells[at++ % value.cells.length];
  return { ...result, logical: target.logical && value.logical, rowOffsets: target.rowOffsets };
}

/** `target(rows, :) = []` */
export function withoutRows(target: Matrix, rows: number[]): Matrix {
  const gone = new Set(rows);
  const kept = Array.from({ length: target.rows }, (_, row) => row).filter((row) => !gone.has(row));
  const result = matrixOf(kept.length, target.columns, 0, (row, at) => target.cells[kept[row] * target.columns + at]);
  return { ...result, logical: target.logical, rowOffsets: target.rowOffsets?.filter((_, row) => !gone.has(row)) };
}
