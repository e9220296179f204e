import type { Compute } from './compute';
import { allocateRows, type Floats, type Matrix, singleFlag } from './matrix';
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
    if (!this.applyRounded(size)) this.applyExactly(size);
    this.pairs.fill(0);
    this.compute.progress(1 - (size / this.matrix.rows) ** 3);
  }

  private operand(data: Floats, rows: number): Matrix<Floats> {
    return { data, rows, columns: this.depth, rowStride: 1, columnStride: this.matrix.rowStride };
  }

  private applyExactly(size: number): void {
    const { compute, matrix, pairs, swapped, packed, depth } = this;
    const stride = matrix.rowStride;
    for (let k = 0; k < depth; k++) swapped.set(pairs.subarray(k * stride, k * stride + size), (k ^ 1) * stride);
    [pairs, swapped].forEach((data, side) => pack(compute, packed[side], this.operand(data, size), singleFlag(matrix)));
    addPackedProduct(compute, { ...matrix, rows: size, columns: size }, packed, { depth, factor: -1, lowerOnly: true });
  }

  /**
   * The same in 16 bits, if they fit. An entry is then off by √2 · ROUNDED_NORM · step² / √12 rms at most. Such errors,
   * from size / length blocks, make a random matrix whose norm is 2 size / √length times that.
   */
  private applyRounded(size: number): boolean {
    const { compute, matrix, pairs, packed, depth, tolerance } = this;
    const rows = size - this.pivotRows;
    if (tolerance === 0 || rows < LEAST_ROUNDED_ROWS) return false;
    const step = Math.sqrt((tolerance * Math.sqrt(3 * depth)) / (2 * size * ROUNDED_NORM));
    if (!packRounded(compute, packed[0], this.operand(pairs, rows), step)) return false;
    // A lane holds v and w of one reflector, in two bytes each.
    compute.kernels.swapHalves(packed[1].byteOffset, packed[0].byteOffset, 8 * Math.ceil(rows / 8) * 2 * depth);
    const product = { depth, factor: -(step ** 2), lowerOnly: true, rounded: true };
    addPackedProduct(compute, { ...matrix, rows, columns: rows }, packed, product);
    for (let row = rows; row < size; row++) {
      const start = matrix.data.byteOffset + 4 * row * matrix.rowStride;
      compute.kernels.updateRow(start, row, pairs.byteOffset, depth / 2, matrix.rowStride);
    }
    return true;
  }
}
