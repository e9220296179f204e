import type { Compute } from './compute';
import { columnRange, createMatrix, type Floats, type Matrix, singleFlag, transposed } from './matrix';

/** As in kernels/assembly/dense-product.ts. */
const CHUNK_ITEMS = 64;
/** Two panels of this depth fit the first-level cache. */
const BLOCK_DEPTH = 384;

/** Room for `pack` to lay out `items` rows of `depth` entries. */
export function packingSpace(compute: Compute, items: number, depth: number, single: number): Uint8Array {
  return compute.allocate(Uint8Array, Math.ceil(items / 8) * depth * (single ? 32 : 64));
}

export function pack(compute: Compute, packed: Uint8Array, source: Matrix<Floats>, single: number): void {
  const { data, rows, columns, rowStride, columnStride, standardise } = source;
  const perRow = Number(standardise?.per === 'row');
  const scaling = [standardise?.offsets.byteOffset ?? 0, standardise?.scales.byteOffset ?? 0, perRow, 1 - perRow];
  const layout = [packed.byteOffset, data.byteOffset, rows, columns, rowStride, columnStride];
  compute.forEachChunk('pack', Math.ceil(rows / CHUNK_ITEMS), [...layout, ...scaling, singleFlag(source), single]);
}

/** target += factor · left · rightᵀ, from packed operands. */
export function addPackedProduct(
  compute: Compute,
  target: Matrix<Floats>,
  [left, right]: [Uint8Array, Uint8Array],
  { depth, factor, lowerOnly }: { depth: number; factor: number; lowerOnly: boolean },
): void {
  const addresses = [target.data.byteOffset, target.rowStride, left.byteOffset, right.byteOffset];
  const shape = [target.rows, target.columns, depth, factor, Number(lowerOnly), singleFlag(target)];
  compute.forEachChunk('product', Math.ceil(target.rows / CHUNK_ITEMS), [...addresses, ...shape]);
}

/** target += factor · left · rightᵀ. With `right` the same object as `left`, only the lower triangle is computed. */
function addProduct(compute: Compute, target: Matrix<Floats>, left: Matrix, right: Matrix, factor: number): void {
  if (target.rows === 0 || target.columns === 0) return;
  const [single, lowerOnly, total] = [singleFlag(target), left === right, left.columns];
  compute.scope(() => {
    const space = ({ rows }: Matrix): Uint8Array => packingSpace(compute, rows, Math.min(BLOCK_DEPTH, total), single);
    const packedLeft = space(left);
    const packedRight = lowerOnly ? packedLeft : space(right);
    for (let first = 0; first < total; first += BLOCK_DEPTH) {
      const depth = Math.min(BLOCK_DEPTH, total - first);
      pack(compute, packedLeft, columnRange(left, first, depth), single);
      if (!lowerOnly) pack(compute, packedRight, columnRange(right, first, depth), single);
      addPackedProduct(compute, target, [packedLeft, packedRight], { depth, factor, lowerOnly });
      if (lowerOnly) compute.progress((first + depth) / total);
    }
  });
}

/** left · right, as a new matrix. NaN entries count as 0. */
export function multiply(compute: Compute, left: Matrix, right: Matrix): Matrix {
  if (left.columns !== right.rows)
    throw new RangeError(`Cannot multiply ${left.columns} columns by ${right.rows} rows.`);
  const result = createMatrix(compute, left.rows, right.columns);
  addProduct(compute, result, left, transposed(right), 1);
  return result;
}

/** Adds factor · X·Xᵀ to the lower triangle of the top left of `target`, which comes from `createMatrix`. */
export function addGram(compute: Compute, target: Matrix<Floats>, x: Matrix, factor: number): void {
  addProduct(compute, { ...target, rows: x.rows, columns: x.rows }, x, x, factor);
}
