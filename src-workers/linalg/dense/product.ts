import type { Compute } from './compute';
import { columnRange, createMatrix, type Floats, type Matrix, singleFlag, transposed } from './matrix';

/** As in kernels/assembly/dense-product.ts. */
const CHUNK_ITEMS = 64;
/** The longest that a rounded item can be, in steps: the root of that file's MOST_SQUARES. */
export const ROUNDED_NORM = Math.sqrt(1e9);
/** Two panels of this depth fit the first-level cache. */
const BLOCK_DEPTH = 384;

/** Room for `pack` to lay out `items` rows of `depth` entries. */
export function packingSpace(compute: Compute, items: number, depth: number, single: number): Uint8Array {
  return compute.allocate(Uint8Array, Math.ceil(items / 8) * depth * (single ? 32 : 64));
}

/** The arguments that both packing kernels start with. */
function packingLayout(packed: Uint8Array, source: Matrix<Floats>): number[] {
  const { data, rows, columns, rowStride, columnStride, standardise } = source;
  const perRow = Number(standardise?.per === 'row');
  const scaling = [standardise?.offsets.byteOffset ?? 0, standardise?.scales.byteOffset ?? 0, perRow, 1 - perRow];
  return [packed.byteOffset, data.byteOffset, rows, columns, rowStride, columnStride, ...scaling];
}

const chunksOf = ({ rows }: Matrix<Floats>): number => Math.ceil(rows / CHUNK_ITEMS);

export function pack(compute: Compute, packed: Uint8Array, source: Matrix<Floats>, single: number): void {
  compute.forEachChunk('pack', chunksOf(source), [...packingLayout(packed, source), singleFlag(source), single]);
}

/** Packs 16-bit multiples of `step`, and tells whether they all fit. */
export function packRounded(compute: Compute, packed: Uint8Array, source: Matrix<Floats>, step: number): boolean {
  const overflow = compute.flag.fill(0);
  const values = [...packingLayout(packed, source), 1 / step, overflow.byteOffset, singleFlag(source)];
  compute.forEachChunk('packRounded', chunksOf(source), values);
  return overflow[0] === 0;
}

interface PackedProduct {
  depth: number;
  factor: number;
  lowerOnly: boolean;
  rounded?: boolean;
}

/** target += factor · left · rightᵀ, from packed operands. */
export function addPackedProduct(
  compute: Compute,
  target: Matrix<Floats>,
  [left, right]: [Uint8Array, Uint8Array],
  { depth, factor, lowerOnly, rounded = false }: PackedProduct,
): void {
  const addresses = [target.data.byteOffset, target.rowStride, left.byteOffset, right.byteOffset];
  const shape = [target.rows, target.columns, rounded ? Math.ceil(depth / 2) : depth];
  const flags = [Number(lowerOnly), singleFlag(target), Number(rounded)];
  compute.forEachChunk('product', chunksOf(target), [...addresses, ...shape, factor, ...flags]);
}

function forEachDepthBlock(total: number, add: (first: number, depth: number) => void): void {
  for (let first = 0; first < total; first += BLOCK_DEPTH) add(first, Math.min(BLOCK_DEPTH, total - first));
}

function spaceFor(compute: Compute, { rows, columns }: Matrix, single: number): Uint8Array {
  return packingSpace(compute, rows, Math.min(BLOCK_DEPTH, columns), single);
}

/** left · right, as a new matrix. NaN entries count as 0. */
export function multiply(compute: Compute, left: Matrix, right: Matrix): Matrix {
  if (left.columns !== right.rows)
    throw new RangeError(`Cannot multiply ${left.columns} columns by ${right.rows} rows.`);
  const result = createMatrix(compute, left.rows, right.columns);
  if (result.rows === 0 || result.columns === 0) return result;
  compute.scope(() => {
    const operands = [left, transposed(right)];
    const packed = operands.map((operand) => spaceFor(compute, operand, 0));
    forEachDepthBlock(left.columns, (first, depth) => {
      operands.forEach((operand, side) => pack(compute, packed[side], columnRange(operand, first, depth), 0));
      addPackedProduct(compute, result, [packed[0], packed[1]], { depth, factor: 1, lowerOnly: false });
    });
  });
  return result;
}

/** Some columns of X, packed for its Gram matrix. */
interface GramBlock {
  packed: Uint8Array;
  rounded: boolean;
}

function packGramBlock(compute: Compute, block: Matrix, single: number, step: number): GramBlock {
  if (single === 1 && step > 0) {
    const packed = packingSpace(compute, block.rows, Math.ceil(block.columns / 2), single);
    if (packRounded(compute, packed, block, step)) return { packed, rounded: true };
    compute.release(packed);
  }
  const packed = spaceFor(compute, block, single);
  pack(compute, packed, block, single);
  return { packed, rounded: false };
}

/**
 * Packs up to `count` columns of X for a float32 `addGram`, and releases the memory that they were in. They take a
 * quarter or half of it, and the Gram matrix can have the rest. X must be stored column after column.
 */
export function packInPlace(compute: Compute, x: Matrix, count: number, step: number): GramBlock[] {
  return Array.from({ length: Math.floor(count / BLOCK_DEPTH) }, (_, index) => {
    const block = packGramBlock(compute, columnRange(x, index * BLOCK_DEPTH, BLOCK_DEPTH), 1, step);
    compute.releaseBefore(x.data.subarray((index + 1) * BLOCK_DEPTH * x.columnStride));
    return block;
  });
}

/**
 * Adds factor · X·Xᵀ to the lower triangle of the top left of `target`, which comes from `createMatrix`.
 * For a float32 target, a `step` allows X to be rounded to multiples of it where they fit 16 bits, at twice the speed.
 *
 * @param ready what `packInPlace` gave
 */
export function addGram(
  compute: Compute,
  target: Matrix<Floats>,
  x: Matrix,
  factor: number,
  step = 0,
  ready: GramBlock[] = [],
): void {
  const corner = { ...target, rows: x.rows, columns: x.rows };
  forEachDepthBlock(x.columns, (first, depth) => {
    const { packed, rounded } =
      ready.at(first / BLOCK_DEPTH) ?? packGramBlock(compute, columnRange(x, first, depth), singleFlag(target), step);
    const scaled = rounded ? factor * step ** 2 : factor;
    addPackedProduct(compute, corner, [packed, packed], { depth, factor: scaled, lowerOnly: true, rounded });
    compute.release(packed);
    compute.progress((first + depth) / x.columns);
  });
}
