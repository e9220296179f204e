import type { Compute } from './compute';
import { allocateRows, type Floats, type Matrix, singleFlag } from './matrix';
import { addPackedProduct, pack, packingSpace } from './product';

/** Reflectors that are yet to be applied to a symmetric matrix, whose current value is A − Σ (vwᵀ + wvᵀ). */
export class ReflectorBlock {
  /** The rows v₀, w₀, v₁, w₁, …, with the matrix's stride. */
  readonly pairs: Floats;
  private readonly swapped: Floats;
  private readonly packed: [Uint8Array, Uint8Array];
  private readonly depth: number;

  constructor(
    private readonly compute: Compute,
    private readonly matrix: Matrix<Floats>,
    length: number,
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
    const layout = { rows: size, columns: depth, rowStride: 1, columnStride: stride };
    [pairs, swapped].forEach((data, side) => pack(compute, packed[side], { data, ...layout }, singleFlag(matrix)));
    addPackedProduct(compute, { ...matrix, rows: size, columns: size }, packed, { depth, factor: -1, lowerOnly: true });
    pairs.fill(0);
    compute.progress(1 - (size / matrix.rows) ** 3);
  }
}
