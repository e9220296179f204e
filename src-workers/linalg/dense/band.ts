import type { Compute } from './compute';
import { allocateRows, type Floats, type Matrix, singleFlag } from './matrix';
import { pack, packingSpace } from './product';
import { ReflectorBlock } from './reflector-block';

/** These two are as in kernels/assembly/dense-band.ts. */
export const BANDWIDTH = 32;
const BLOCK_COLUMNS = 512;
const CHUNK_ROWS = 256;
const MOST_CHUNKS = 16;

/**
 * Reduces the lower triangle of `matrix` to a band in place, with the reflectors left outside it. They overwrite the
 * band's outermost diagonal, which is returned as `edges`, one entry a row.
 */
export function reduceToBand(compute: Compute, matrix: Matrix<Floats>): { edges: Float64Array; taus: Float64Array } {
  const { data, rows, rowStride: stride } = matrix;
  const edges = new Float64Array(rows);
  const taus = compute.allocate(Float64Array, rows);
  const single = singleFlag(matrix);
  const rowBytes = stride * data.BYTES_PER_ELEMENT;

  compute.scope(() => {
    const reflectors = new ReflectorBlock(compute, matrix, BANDWIDTH);
    const pairs = reflectors.pairs.byteOffset;
    const packed = packingSpace(compute, BANDWIDTH, stride, single);
    const partials = allocateRows(compute, matrix, MOST_CHUNKS * BANDWIDTH).byteOffset;
    const scratch = allocateRows(compute, { ...matrix, rowStride: BLOCK_COLUMNS }, 4 * MOST_CHUNKS).byteOffset;
    const products = allocateRows(compute, matrix, BANDWIDTH).byteOffset;

    for (let size = rows - BANDWIDTH; size > 0; size -= BANDWIDTH) {
      const panelRows = Array.from({ length: BANDWIDTH }, (_, done) => size + BANDWIDTH - 1 - done);
      panelRows.forEach((row, done) => {
        const [start, tau] = [data.byteOffset + row * rowBytes, taus.byteOffset + 8 * row];
        edges[row] = compute.kernels.bandReflector(start, size, pairs, done, stride, tau, single);
      });
      const padded = 4 * Math.ceil(size / 4);
      const vectors = { data: reflectors.pairs, rows: BANDWIDTH, columns: padded, rowStride: 2 * stride };
      pack(compute, packed, { ...vectors, columnStride: 1 }, single);
      const chunks = Math.min(MOST_CHUNKS, 2 * Math.ceil(size / CHUNK_ROWS / 2));
      const operands = [data.byteOffset, stride, padded, packed.byteOffset];
      compute.forEachChunk('symmetricProduct', chunks, [chunks, ...operands, partials, scratch, single]);
      compute.forEachChunk('gatherProducts', chunks, [chunks, padded, partials, products, stride, single]);
      panelRows.forEach((row, done) =>
        compute.kernels.companion(size, pairs, done, stride, products + done * rowBytes, 1, taus[row], single),
      );
      reflectors.apply(size);
    }
  });
  return { edges, taus };
}
