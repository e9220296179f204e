import type { Compute } from './compute';
import { allocateRows, type Floats, type Matrix, rowRange, singleFlag } from './matrix';
import { addPackedProduct, pack, packingSpace, packRounded, ROUNDED_NORM } from './product';

/** With fewer, rounding costs more than it saves. */
const LEAST_ROUNDED_ROWS = 256;

/** Reflectors that are yet to be applied to a symmetric matrix, whose current value is A − Σ (vwᵀ + wvᵀ). */
export class ReflectorBlock {
  /** The rows v₀, w₀, v₁, w₁, …, with the matrix's stride. */
  readonly pairs: Floats;
  private readonly swapped: Floats;
  private readonly packed: [Uint8Array, Uint8Array];
  private readonly depth: number;

  /**
   * @param pivotRows how many of the last rows that `apply` reaches hold a reflector's 1, which is too large to round
   * @param tolerance how far rounding may move the eigenvalues
   */
  constructor(
    private readonly compute: Compute,
    private readonly matrix: Matrix<Floats>,
    length: number,
    private readonly pivotRows: number,
    private readonly tolerance: number,
  ) {
    this.depth = 2 * length;
    this.pairs = allocateRows(compute, matrix, this.depth);
    this.swapped = allocateRows(compute, matrix, this.depth);
    const space = (): Uint8Array => packingSpace(compute, matrix.rows, this.depth, singleFlag(matrix));
    this.packed = [space(), space()];
  }

  /** A −= [v w …][w v …]ᵀ in the first `size` rows, which empties the block. */
  apply(size: number): void {
    const { compute, matrix, pairs, swapped, packed, depth } = this;
    const stride = matrix.rowStride;
    for (let k = 0; k < depth; k++) swapped.set(pairs.subarray(k * stride, k * stride + size), (k ^ 1) * stride);
    const operands = [pairs, swapped].map((data) => ({
      data,
      rows: size,
      columns: depth,
      rowStride: 1,
      columnStride: stride,
    }));
    const done = this.applyRounded(operands, size);
    pack(compute, packed[0], rowRange(operands[0], done, size - done), singleFlag(matrix));
    pack(compute, packed[1], operands[1], singleFlag(matrix));
    const rest = { ...rowRange(matrix, done, size - done), columns: size };
    addPackedProduct(compute, rest, packed, { depth, factor: -1, lowerOnly: done === 0 });
    pairs.fill(0);
    compute.progress(1 - (size / matrix.rows) ** 3);
  }

  /**
   * Does the first rows in 16 bits if they fit, and counts them. An entry is then off by √2 · ROUNDED_NORM · step² / √12
   * rms at most. Such errors, from size / length blocks, make a random matrix of 2 size / √length times that norm.
   */
  private applyRounded(operands: Matrix<Floats>[], size: number): number {
    const { compute, packed, depth, tolerance } = this;
    const rows = 8 * Math.floor((size - this.pivotRows) / 8);
    if (tolerance === 0 || rows < LEAST_ROUNDED_ROWS) return 0;
    const step = Math.sqrt((tolerance * Math.sqrt(3 * depth)) / (2 * size * ROUNDED_NORM));
    if (!operands.every((operand, side) => packRounded(compute, packed[side], { ...operand, rows }, step))) return 0;
    const product = { depth, factor: -(step ** 2), lowerOnly: true, rounded: true };
    addPackedProduct(compute, { ...this.matrix, rows, columns: rows }, packed, product);
    return rows;
  }
}
