import type { Compute } from './compute';
import { type Floats, type Matrix, singleFlag } from './matrix';
import { addPackedProduct, pack, packingSpace } from './product';

/** T = QᵀAQ. `offDiagonal[i]` joins rows i and i + 1. Q is the reflectors left in A's rows, with their `taus`. */
export interface Tridiagonal {
  diagonal: Float64Array;
  offDiagonal: Float64Array;
  taus: Float64Array;
}

/** Entries of the triangle that make a chunk of A·v worth handing to another thread. */
const CHUNK_ENTRIES = 160_000;
const MOST_CHUNKS = 24;

/** Reduces the lower triangle of `matrix` in place, from its last row up, so that every reflector is contiguous. */
export function tridiagonalise(compute: Compute, matrix: Matrix<Floats>): Tridiagonal {
  const { data, rows: size, rowStride: stride } = matrix;
  const [diagonal, offDiagonal] = [new Float64Array(size), new Float64Array(size)];
  const taus = compute.allocate(Float64Array, size);
  const single = singleFlag(matrix);
  const rowBytes = stride * data.BYTES_PER_ELEMENT;
  // A longer block means fewer passes over the matrix, but more work that one thread does alone.
  const blockLength = size > 4000 ? 32 : 16;
  const depth = 2 * blockLength;

  compute.scope(() => {
    const rowsOf = (count: number): Floats =>
      compute.allocate<Floats>(single ? Float32Array : Float64Array, count * stride);
    const [pairs, swapped, partials] = [rowsOf(depth), rowsOf(depth), rowsOf(MOST_CHUNKS)];
    const [left, right] = [packingSpace(compute, size, depth, single), packingSpace(compute, size, depth, single)];

    for (let row = size - 1, done = 0; row >= 0; row--) {
      const block = [pairs.byteOffset, done, stride];
      const start = data.byteOffset + row * rowBytes;
      const joint = compute.kernels.reflector(start, row, ...block, taus.byteOffset + 8 * row, single);
      diagonal[row] = data[row * stride + row];
      if (row === 0) break;
      offDiagonal[row - 1] = joint;
      const chunks = Math.min(MOST_CHUNKS, 2 * Math.floor((row * row) / 4 / CHUNK_ENTRIES) || 1);
      const operands = [chunks, data.byteOffset, stride, row, start, partials.byteOffset, single];
      compute.forEachChunk('symmetricTimes', chunks, operands);
      compute.kernels.companion(row, ...block, partials.byteOffset, chunks, taus[row], single);
      if (++done < blockLength) continue;

      // A −= Σ (vwᵀ + wvᵀ) = [v w …][w v …]ᵀ
      for (let k = 0; k < depth; k++) swapped.set(pairs.subarray(k * stride, k * stride + row), (k ^ 1) * stride);
      const layout = { rows: row, columns: depth, rowStride: 1, columnStride: stride };
      pack(compute, left, { data: pairs, ...layout }, single);
      pack(compute, right, { data: swapped, ...layout }, single);
      const remaining = { ...matrix, rows: row, columns: row };
      addPackedProduct(compute, remaining, [left, right], { depth, factor: -1, lowerOnly: true });
      pairs.fill(0);
      done = 0;
      compute.progress(1 - (row / size) ** 3);
    }
  });
  return { diagonal, offDiagonal, taus };
}
