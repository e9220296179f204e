import { tridiagonaliseByBand } from './chase';
import type { Compute } from './compute';
import { createMatrix, type Floats, type Matrix, rowMajorCopy, singleFlag } from './matrix';
import { QlRotations } from './ql';
import { Strips } from './strips';
import { type Segment, Tape } from './tape';
import { type Reflectors, type Tridiagonal, tridiagonalise } from './tridiagonalise';

export interface EigenOptions {
  /**
   * The last row is a vector b, and what is decomposed is (the rest) + b·bᵀ. The reflections turn b·bᵀ into one
   * diagonal entry, which is added in float64, so a huge b costs a float32 matrix no accuracy.
   */
  bordered?: boolean;
  byBand?: boolean;
  /** For a float32 matrix: how far rounding to 16 bits may move the eigenvalues, for twice the speed. */
  tolerance?: number;
  tapeNumbers?: number;
  /** Vectors to take into the eigenbasis on the way, as `toEigenbasis` would afterwards. */
  passengers?: Strips;
}

const FLOAT32_EPSILON = 2 ** -24;
/** A triangle larger than this is read from memory and not from the cache. */
const CACHED_BYTES = 14e6;

/** Whether the reduction by way of a band is the faster, when so many vectors will be transformed. */
export function bandPays({ data, rows }: Matrix<Floats>, vectorCount: number): boolean {
  return (rows ** 2 / 2) * data.BYTES_PER_ELEMENT > CACHED_BYTES && vectorCount < rows / 16;
}

/** A = U·diag(values)·Uᵀ, with U kept as reflections and rotations. */
export class Eigensystem {
  /** In the order of a vector's entries in the eigenbasis, which is not sorted. */
  readonly values: Float64Array;
  /** Indices into `values`, from the largest to the smallest. */
  readonly descending: Int32Array;
  private readonly reduced: Tridiagonal;
  private readonly tape: Tape;
  private readonly rotations: Segment[];
  /** The reflections take the border b to this multiple of the last axis. */
  private readonly borderLength: number;

  /** Decomposes the lower triangle of `matrix`, which comes from `createMatrix` and is overwritten. */
  constructor(
    private readonly compute: Compute,
    private readonly matrix: Matrix<Floats>,
    { bordered = false, byBand = false, tolerance, tapeNumbers, passengers }: EigenOptions = {},
  ) {
    const tape = (this.tape = new Tape(compute, matrix.rows, tapeNumbers));
    tape.passengers = passengers;
    const board = (reflectors: Reflectors): void => passengers && this.reflect(passengers, reflectors, false);
    this.reduced = byBand
      ? tridiagonaliseByBand(compute, matrix, tape, board, tolerance)
      : tridiagonalise(compute, matrix, tolerance);
    if (!byBand) board(this.reduced);
    const { diagonal, offDiagonal } = this.reduced;
    const size = matrix.rows - Number(bordered);
    this.borderLength = offDiagonal[size - 1] ?? 0;
    diagonal[size - 1] += this.borderLength ** 2;
    if (passengers) this.addBorder(passengers);
    const precision = singleFlag(matrix) * FLOAT32_EPSILON;
    const rotations = new QlRotations(
      compute,
      diagonal.subarray(0, size),
      offDiagonal.subarray(0, size),
      tape,
      precision,
    );
    this.rotations = rotations.segments;
    const values = (this.values = rotations.values);
    this.descending = Int32Array.from(values.keys()).sort((one, other) => values[other] - values[one]);
  }

  /** x ← Uᵀ(x + b), where b is the border, or zero without one. */
  toEigenbasis(strips: Strips): void {
    this.reflect(strips, this.reduced, false);
    this.tape.play(this.reduced.sweeps, strips, false);
    this.addBorder(strips);
    this.tape.play(this.rotations, strips, false);
  }

  /** x ← U·x */
  fromEigenbasis(strips: Strips): void {
    this.tape.play(this.rotations, strips, true);
    this.tape.play(this.reduced.sweeps, strips, true);
    this.reflect(strips, this.reduced, true);
  }

  sortedValues(): Float64Array {
    return Float64Array.from(this.descending, (index) => this.values[index]);
  }

  /** The eigenvectors of the `count` largest eigenvalues, one a row. */
  leadingVectors(count: number): Matrix {
    const size = this.values.length;
    const vectors = createMatrix(this.compute, count, size);
    const strips = new Strips(this.compute, count, size);
    for (let rank = 0; rank < count; rank++) strips.data[strips.at(rank, this.descending[rank])] = 1;
    if (count > 0) this.fromEigenbasis(strips);
    strips.update((value, rank, entry) => (vectors.data[rank * vectors.rowStride + entry] = value));
    this.compute.release(strips.data);
    return vectors;
  }

  private addBorder(strips: Strips): void {
    for (let vector = 0; vector < strips.count; vector++)
      strips.data[strips.at(vector, strips.length - 1)] += this.borderLength;
  }

  private reflect(strips: Strips, { bandwidth, taus }: Reflectors, undo: boolean): void {
    const { data, rowStride, rows } = this.matrix;
    const reflectors = [data.byteOffset, rowStride, rows, bandwidth, taus.byteOffset];
    strips.transform('reflect', [...reflectors, Number(undo), singleFlag(this.matrix)]);
  }
}

/** All eigenvalues, largest first, and the first `count` eigenvectors as rows. Reads the lower triangle of any matrix. */
export function symmetricEigen(
  compute: Compute,
  matrix: Matrix,
  count = matrix.rows,
): { values: Float64Array; vectors: Matrix } {
  const system = new Eigensystem(compute, rowMajorCopy(compute, matrix));
  return { values: system.sortedValues(), vectors: system.leadingVectors(count) };
}
