import type { Compute } from './compute';
import { allocateRows, type Floats, type Matrix, singleFlag } from './matrix';
import { pack, packingSpace, packRounded } from './product';
import { ReflectorBlock } from './reflector-block';

/** These four are as in kernels/assembly/dense-band.ts and dense-rounded.ts. */
export const BANDWIDTH = 32;
const BLOCK_ROWS = 64;
const BLOCK_COLUMNS = 512;
const ENTRY_STEPS = 4096;
const CHUNK_ROWS = 256;
const MOST_CHUNKS = 16;

/**
 * Packs the reflectors in 16 bits, up to the block that holds their 1s, and gives what `symmetricProduct` needs to use
 * them. Rounding the matrix in steps of δ, in every product, moves its eigenvalues by about 2δ√size in all.
 */
function roundVectors(compute: Compute, packed: Uint8Array, vectors: Matrix<Floats>, tolerance: number): number[] {
  const { data, rows, rowStride, columns: size } = vectors;
  const columns = tolerance > 0 ? BLOCK_ROWS * Math.floor(Math.max(0, size - BANDWIDTH) / BLOCK_ROWS) : 0;
  const largestSum = compute.kernels.largestBlockSum(data.byteOffset, rows, rowStride, columns, BLOCK_COLUMNS);
  // No entry is above 1, and rounding adds up to half a step to each.
  const step = Math.max(Math.min(1, largestSum) / (2 ** 15 - 1), largestSum / (2 ** 31 / ENTRY_STEPS - BLOCK_COLUMNS));
  if (step === 0) return [0, 0, 0, 0];
  packRounded(compute, packed, { ...vectors, columns }, step);
  return [packed.byteOffset, columns, step, (ENTRY_STEPS * tolerance) / (2 * Math.sqrt(size))];
}

/**
 * Reduces the lower triangle of `matrix` to a band in place, with the reflectors left outside it. They overwrite the
 * band's outermost diagonal, which is returned as `edges`, one entry a row.
 */
export function reduceToBand(
  compute: Compute,
  matrix: Matrix<Floats>,
  tolerance: number,
): { edges: Float64Array; taus: Float64Array } {
  const { data, rows, rowStride: stride } = matrix;
  const edges = new Float64Array(rows);
  const taus = compute.allocate(Float64Array, rows);
  const single = singleFlag(matrix);
  const rowBytes = stride * data.BYTES_PER_ELEMENT;

  compute.scope(() => {
    const reflectors = new ReflectorBlock(compute, matrix, BANDWIDTH, BANDWIDTH, tolerance);
    const pairs = reflectors.pairs.byteOffset;
    const packed = packingSpace(compute, BANDWIDTH, stride, single);
    const rounded = packingSpace(compute, BANDWIDTH, stride / 2, single);
    const partials = allocateRows(compute, matrix, MOST_CHUNKS * BANDWIDTH).byteOffset;
    const scratch = allocateRows(compute, { ...matrix, rowStride: BLOCK_COLUMNS }, BLOCK_ROWS * MOST_CHUNKS).byteOffset;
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
      const rounding = roundVectors(compute, rounded, { ...vectors, columns: size, columnStride: 1 }, tolerance);
      const operands = [data.byteOffset, stride, padded, packed.byteOffset];
      compute.forEachChunk('symmetricProduct', chunks, [chunks, ...operands, partials, scratch, single, ...rounding]);
      compute.forEachChunk('gatherProducts', chunks, [chunks, padded, partials, products, stride, single]);
      panelRows.forEach((row, done) =>
        compute.kernels.companion(size, pairs, done, stride, products + done * rowBytes, 1, taus[row], single),
      );
      reflectors.apply(size);
    }
  });
  return { edges, taus };
}
