// Steps of a Householder reduction of a lower triangle to a band. The reflectors of BANDWIDTH rows depend on those rows
// alone, so the rest of the matrix is read once for all of them. `pairs` is laid out as in dense-householder.ts.
import { chunkEdge, makeReflector } from './dense-householder';
import { PANEL_BYTES, Tile } from './dense-product';
import { addRoundedBlock, largestEntry } from './dense-rounded';
import { addMultiple, dot, interleaveLanes, storeZipped } from './dense-vector';

/** These three are as in linalg/dense/band.ts. */
export const BANDWIDTH: usize = 32;
/** A block of the matrix stays in the second-level cache while both its halves of the product are taken. */
const BLOCK_ROWS: usize = 64;
const BLOCK_COLUMNS: usize = 512;

/** Applies the `done` reflectors of the rows below to a row's first `size` entries, and makes the row's own. */
export function bandReflector<T>(row: usize, size: usize, pairs: usize, done: usize, stride: usize, tau: usize): f64 {
  const pairBytes = stride * 2 * sizeof<T>();
  for (let earlier: usize = 0; earlier < done; earlier++) {
    const v = pairs + earlier * pairBytes;
    addMultiple<T>(row, <T>(-load<f64>(tau + 8 * (done - earlier)) * <f64>dot<T>(row, v, size)), v, size);
  }
  return makeReflector<T>(row, size - min(done, size), pairs + done * pairBytes, tau);
}

function blockEdge(chunk: usize, chunks: usize, size: usize): usize {
  return chunk == chunks ? size : chunkEdge(chunk, chunks, size) & ~(BLOCK_ROWS - 1);
}

function mirrorDiagonalBlocks<T>(matrix: usize, stride: usize, first: usize, end: usize): void {
  for (let row = first; row < end; row++) {
    for (let column = row - (row % BLOCK_ROWS); column < row; column++) {
      const entry = load<T>(matrix + (row * stride + column) * sizeof<T>());
      store<T>(matrix + (column * stride + row) * sizeof<T>(), entry);
    }
  }
}

/** Copies four rows so that each column's four entries lie together, as a tile reads them. */
function interleave<T>(target: usize, rows: usize, rowBytes: usize, columns: usize): void {
  for (let at = rows; at < rows + columns * sizeof<T>(); at += 16, target += 64) {
    const a = v128.load(at),
      b = v128.load(at + rowBytes),
      c = v128.load(at + 2 * rowBytes),
      d = v128.load(at + 3 * rowBytes);
    if (sizeof<T>() == 8) {
      storeZipped(target, 32, a, b);
      storeZipped(target + 16, 32, c, d);
    } else interleaveLanes(target, a, b, c, d);
  }
}

/**
 * One chunk's share of A·[v₀ v₁ …], into its own size × BANDWIDTH matrix in `partials`. `size` is a multiple of 4. In the
 * first `roundedRows`, a block off the diagonal with no entry above `mostEntry` is multiplied in 16 bits.
 */
export function symmetricProduct<T>(
  chunk: usize,
  chunks: usize,
  matrix: usize,
  stride: usize,
  size: usize,
  packed: usize,
  partials: usize,
  scratch: usize,
  rounded: usize,
  roundedRows: usize,
  step: f64,
  mostEntry: f64,
): void {
  const interleaved = scratch + chunk * BLOCK_ROWS * BLOCK_COLUMNS * sizeof<T>();
  const rowBytes = stride * sizeof<T>();
  const sumBytes = BANDWIDTH * sizeof<T>();
  const sums = partials + chunk * size * sumBytes;
  const first = blockEdge(chunk, chunks, size);
  const end = blockEdge(chunk + 1, chunks, size);
  memory.fill(sums, 0, end * sumBytes);
  mirrorDiagonalBlocks<T>(matrix, stride, first, end);
  for (let left: usize = 0; left < end; left += BLOCK_COLUMNS) {
    for (let top = max(first, left); top < end; top += BLOCK_ROWS) {
      const bottom = min(top + BLOCK_ROWS, end);
      const right = min(left + BLOCK_COLUMNS, bottom);
      const block = matrix + top * rowBytes + left * sizeof<T>();
      const columns = bottom <= roundedRows ? min(right, top) - left : 0;
      const largest = largestEntry(block, rowBytes, BLOCK_ROWS, columns);
      const from = largest > 1e-30 && largest <= mostEntry ? left + columns : left;
      // prettier-ignore
      if (from > left)
        addRoundedBlock(block, rowBytes, top, BLOCK_ROWS, left, columns, largest, rounded, roundedRows, step, sums, sumBytes, interleaved);
      for (let row = top; from < right && row < bottom; row += 4) {
        interleave<T>(interleaved, matrix + row * rowBytes + from * sizeof<T>(), rowBytes, right - from);
        for (let at: usize = 0; at < sumBytes; at += PANEL_BYTES) {
          const panel = packed + at * size + from * PANEL_BYTES;
          Tile.add<T>(sums + row * sumBytes + at, sumBytes, interleaved, 4 * sizeof<T>(), panel, right - from, 1);
        }
      }
      for (let column = from; column < min(right, top); column += 4) {
        const entries = matrix + top * rowBytes + column * sizeof<T>();
        for (let at: usize = 0; at < sumBytes; at += PANEL_BYTES) {
          const panel = packed + at * size + top * PANEL_BYTES;
          Tile.add<T>(sums + column * sumBytes + at, sumBytes, entries, rowBytes, panel, bottom - top, 1);
        }
      }
    }
  }
}

/** Adds up the shares in one chunk's rows, and writes each A·v along a row of `products`. */
export function gatherProducts<T>(
  chunk: usize,
  chunks: usize,
  size: usize,
  partials: usize,
  products: usize,
  stride: usize,
): void {
  const sumBytes = BANDWIDTH * sizeof<T>();
  for (let row = blockEdge(chunk, chunks, size), end = blockEdge(chunk + 1, chunks, size); row < end; row++) {
    const sums = partials + (chunk * size + row) * sumBytes;
    for (let later = chunk + 1; later < chunks; later++) {
      addMultiple<T>(sums, 1, partials + (later * size + row) * sumBytes, BANDWIDTH);
    }
    for (let vector: usize = 0; vector < BANDWIDTH; vector++) {
      store<T>(products + (vector * stride + row) * sizeof<T>(), load<T>(sums + vector * sizeof<T>()));
    }
  }
}
