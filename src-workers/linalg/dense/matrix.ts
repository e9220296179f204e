import type { Compute } from './compute';

export type Floats = Float64Array | Float32Array;

/** A view of numbers in an arena: entry (i, j) is `data[i * rowStride + j * columnStride]`. */
export interface Matrix<Data extends Floats = Float64Array> {
  data: Data;
  rows: number;
  columns: number;
  rowStride: number;
  columnStride: number;
  /** Makes products read an entry as (entry − offset) · scale, with no copy made. Both arrays lie in the arena. */
  standardise?: { per: 'row' | 'column'; offsets: Float64Array; scales: Float64Array };
}

/** The kernels write whole tiles, so a result has room for a multiple of this many rows and columns. */
const TILE = 8;
const padded = (count: number): number => Math.ceil(count / TILE) * TILE;

/** A zeroed row-major matrix that can take a product. Its `rowStride` may exceed `columns`. */
export function createMatrix(compute: Compute, rows: number, columns: number): Matrix;
export function createMatrix(compute: Compute, rows: number, columns: number, single: boolean): Matrix<Floats>;
export function createMatrix(compute: Compute, rows: number, columns: number, single = false): Matrix<Floats> {
  // Rows a multiple of 1 KiB apart would compete for the same few cache sets.
  const rowStride = padded(columns) + (padded(columns) % 128 === 0 ? TILE : 0);
  const data = compute.allocate<Floats>(single ? Float32Array : Float64Array, padded(rows) * rowStride);
  return { data, rows, columns, rowStride, columnStride: 1 };
}

/** Room for `count` rows of a matrix's precision and stride. */
export function allocateRows(compute: Compute, like: Matrix<Floats>, count: number): Floats {
  return compute.allocate<Floats>(singleFlag(like) ? Float32Array : Float64Array, count * like.rowStride);
}

export function viewRowMajor(data: Float64Array, rows: number, columns: number, rowStride = columns): Matrix {
  return { data, rows, columns, rowStride, columnStride: 1 };
}

export function transposed<Data extends Floats>(matrix: Matrix<Data>): Matrix<Data> {
  const { data, rows, columns, rowStride, columnStride, standardise } = matrix;
  return {
    data,
    rows: columns,
    columns: rows,
    rowStride: columnStride,
    columnStride: rowStride,
    standardise: standardise && { ...standardise, per: standardise.per === 'row' ? 'column' : 'row' },
  };
}

export function rowRange<Data extends Floats>(matrix: Matrix<Data>, first: number, count: number): Matrix<Data> {
  let { standardise } = matrix;
  if (standardise?.per === 'row') {
    standardise = {
      per: 'row',
      offsets: standardise.offsets.subarray(first),
      scales: standardise.scales.subarray(first),
    };
  }
  return { ...matrix, data: matrix.data.subarray(first * matrix.rowStride) as Data, rows: count, standardise };
}

export function columnRange<Data extends Floats>(matrix: Matrix<Data>, first: number, count: number): Matrix<Data> {
  return transposed(rowRange(transposed(matrix), first, count));
}

/** Entry (row, column) as a product reads it: standardised, and 0 in place of NaN. */
export function entryOf(matrix: Matrix<Floats>, row: number, column: number): number {
  const { standardise } = matrix;
  const stored = matrix.data[row * matrix.rowStride + column * matrix.columnStride];
  if (!standardise) return stored || 0;
  const index = standardise.per === 'row' ? row : column;
  return (stored - standardise.offsets[index]) * standardise.scales[index] || 0;
}

/** 1 for float32 and 0 for float64, as the kernels take it. */
export function singleFlag({ data }: Matrix<Floats>): number {
  return Number(data.BYTES_PER_ELEMENT === 4);
}

export function rowMajorCopy(compute: Compute, matrix: Matrix): Matrix {
  const copy = createMatrix(compute, matrix.rows, matrix.columns);
  for (let row = 0; row < copy.rows; row++) {
    for (let column = 0; column < copy.columns; column++) {
      copy.data[row * copy.rowStride + column] = entryOf(matrix, row, column);
    }
  }
  return copy;
}
