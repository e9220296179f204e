import type { Compute } from './compute';
import { createMatrix, type Floats, type Matrix, rowMajorCopy, singleFlag } from './matrix';
import { QlRotations } from './ql';
import { Strips } from './strips';
import { tridiagonalise } from './tridiagonalise';

/** A = U·diag(values)·Uᵀ, with U kept as reflections and rotations. */
export class Eigensystem {
  /** In the order of a vector's entries in the eigenbasis, which is not sorted. */
  readonly values: Float64Array;
  /** Indices into `values`, from the largest to the smallest. */
  readonly descending: Int32Array;
  private readonly taus: Float64Array;
  private readonly rotations: QlRotations;
  /** The reflections take the border b to this multiple of the last axis. */
  private readonly borderLength: number;

  /**
   * Decomposes the lower triangle of `matrix`, which comes from `createMatrix` and is overwritten.
   *
   * With `bordered`, the last row is a vector b, and what is decomposed is (the rest) + b·bᵀ. The first reflection
   * turns b·bᵀ into one diagonal entry, which is added in float64, so a huge b costs a float32 matrix no accuracy.
   */
  constructor(
    private readonly compute: Compute,
    private readonly matrix: Matrix<Floats>,
    bordered = false,
  ) {
    const { diagonal, offDiagonal, taus } = tridiagonalise(compute, matrix);
    const size = matrix.rows - Number(bordered);
    this.taus = taus;
    this.borderLength = offDiagonal[size - 1] ?? 0;
    diagonal[size - 1] += this.borderLength ** 2;
    this.rotations = new QlRotations(compute, diagonal.subarray(0, size), offDiagonal.subarray(0, size));
    const values = (this.values = this.rotations.values);
    this.descending = Int32Array.from(values.keys()).sort((one, other) => values[other] - values[one]);
  }

  /** x ← Uᵀ(x + b), where b is the border, or zero without one. */
  toEigenbasis(strips: Strips): void {
    this.reflect(strips, false);
    for (let vector = 0; vector < strips.count; vector++) {
      strips.data[strips.at(vector, strips.length - 1)] += this.borderLength;
    }
    this.rotations.apply(strips, false);
  }

  /** x ← U·x */
  fromEigenbasis(strips: Strips): void {
    this.rotations.apply(strips, true);
    this.reflect(strips, true);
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

  private reflect(strips: Strips, undo: boolean): void {
    const { data, rowStride, rows } = this.matrix;
    const reflectors = [data.byteOffset, rowStride, rows, this.taus.byteOffset, Number(undo), singleFlag(this.matrix)];
    this.compute.forEachChunk('reflect', strips.stripCount, [strips.data.byteOffset, strips.length, ...reflectors]);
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
