import { BANDWIDTH, reduceToBand } from './band';
import type { Compute } from './compute';
import { allocateRows, type Floats, type Matrix, singleFlag } from './matrix';
import type { Segment, Tape } from './tape';
import type { Reflectors, Tridiagonal } from './tridiagonalise';

/** These two are as in kernels/assembly/dense-chase.ts. The stride leaves room for the bulges and the upper half. */
const STRIDE = 3 * BANDWIDTH;
const TAU_BYTES = 16;
const ZERO_ROWS = BANDWIDTH + 1;
/** The first stage's share of the time. */
const BAND_SHARE = 0.9;

const indexOf = (row: number, column: number): number => (row + ZERO_ROWS) * STRIDE + column + ZERO_ROWS;

function bandOf(compute: Compute, matrix: Matrix<Floats>, edges: Float64Array): Floats {
  const { data, rows, rowStride } = matrix;
  const band = allocateRows(compute, { ...matrix, rowStride: STRIDE + 1 }, rows + ZERO_ROWS);
  for (let row = 0; row < rows; row++) {
    for (let column = Math.max(0, row - BANDWIDTH); column <= row; column++) {
      const entry = column === row - BANDWIDTH ? edges[row] : data[row * rowStride + column];
      band[indexOf(row, column)] = band[indexOf(column, row)] = entry;
    }
  }
  return band;
}

/**
 * Gives what `tridiagonalise` does, by way of a band. That reads the matrix once for BANDWIDTH rows and not for each,
 * which pays once it outgrows the cache. In return, each vector that is transformed takes twice the reflections.
 *
 * @param onBand is called before the first sweep is recorded
 */
export function tridiagonaliseByBand(
  compute: Compute,
  matrix: Matrix<Floats>,
  tape: Tape,
  onBand: (reflectors: Reflectors) => void,
  tolerance = 0,
): Tridiagonal {
  const { edges, taus } = compute.step(0, BAND_SHARE, () => reduceToBand(compute, matrix, tolerance));
  onBand({ bandwidth: BANDWIDTH, taus });
  const band = bandOf(compute, matrix, edges);
  const single = singleFlag(matrix);
  const origin = band.byteOffset + indexOf(0, 0) * band.BYTES_PER_ELEMENT;
  const { byteOffset: record, byteLength: room } = tape.numbers;
  const sweepBytes = (row: number): number =>
    Math.ceil((row - 1) / BANDWIDTH) * (TAU_BYTES + BANDWIDTH * band.BYTES_PER_ELEMENT);

  const sweepFrom = (high: number): { low: number; bytes: number } => {
    let [row, bytes] = [high, 0];
    for (; row >= 2 && bytes + sweepBytes(row) <= room; bytes += sweepBytes(row--)) {
      compute.kernels.chase(origin, row, record + bytes, single);
      compute.checkpoint();
    }
    return { low: row + 1, bytes };
  };

  const sweeps: Segment[] = [];
  for (let next = matrix.rows - 1; next >= 2;) {
    const high = next;
    const start = band.slice(0, indexOf(high, high) + 1);
    const { low, bytes } = sweepFrom(high);
    const segment = tape.holds({
      record() {
        band.set(start);
        sweepFrom(high);
      },
      apply: (strips, undo) => strips.transform('reflectSweeps', [record, bytes, high, low, Number(undo), single]),
    });
    sweeps.push(segment);
    compute.progress(1 - (1 - BAND_SHARE) * (low / matrix.rows) ** 2);
    next = low - 1;
  }
  const diagonal = edges.map((_, row) => band[indexOf(row, row)]);
  const offDiagonal = edges.map((_, row) => (row + 1 < matrix.rows ? band[indexOf(row + 1, row)] : 0));
  return { diagonal, offDiagonal, bandwidth: BANDWIDTH, taus, sweeps };
}
