import type { Compute } from './compute';
import { allocateRows, type Floats, type Matrix, singleFlag } from './matrix';
import { ReflectorBlock } from './reflector-block';
import type { Segment } from './tape';

/** The reflectors that are left in A's rows outside a band of this width. */
export interface Reflectors {
  bandwidth: number;
  taus: Float64Array;
}

/** T = QᵀAQ, where Q is the reflectors and then the `sweeps`. `offDiagonal[i]` joins rows i and i + 1. */
export interface Tridiagonal extends Reflectors {
  diagonal: Float64Array;
  offDiagonal: Float64Array;
  sweeps: Segment[];
}

/** Entries of the triangle that make a chunk of A·v worth handing to another thread. */
const CHUNK_ENTRIES = 160_000;
const MOST_CHUNKS = 24;

/** Reduces the lower triangle of `matrix` in place, from its last row up, so that every reflector is contiguous. */
export function tridiagonalise(compute: Compute, matrix: Matrix<Floats>, tolerance = 0): Tridiagonal {
  const { data, rows: size, rowStride: stride } = matrix;
  const [diagonal, offDiagonal] = [new Float64Array(size), new Float64Array(size)];
  const taus = compute.allocate(Float64Array, size);
  const single = singleFlag(matrix);
  const rowBytes = stride * data.BYTES_PER_ELEMENT;
  // A longer block means fewer passes over the matrix, but more work that one thread does alone.
  const blockLength = size > 4000 ? 32 : 16;

  compute.scope(() => {
    const reflectors = new ReflectorBlock(compute, matrix, blockLength, 1, tolerance);
    const partials = allocateRows(compute, matrix, MOST_CHUNKS);
    for (let row = size - 1, done = 0; row >= 0; row--) {
      const block = [reflectors.pairs.byteOffset, done, stride];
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
      reflectors.apply(row);
      done = 0;
    }
  });
  return { diagonal, offDiagonal, bandwidth: 1, taus, sweeps: [] };
}
