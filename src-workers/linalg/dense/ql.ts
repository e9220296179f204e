import type { Compute } from './compute';
import type { Floats } from './matrix';
import type { Segment, Tape } from './tape';

const SWEEPS_PER_ROW_LIMIT = 60;
/** Below this a square has no inverse, and there is nothing to rotate. */
const LEAST_SQUARE = 1e-300;

interface Iterate {
  diagonal: Float64Array;
  offDiagonal: Float64Array;
  /** Rows before this one have converged. */
  low: number;
}

/** One implicit QL sweep with Wilkinson's shift on rows low to high, recording (cosine, sine) pairs from `at`. */
function sweep({ diagonal: d, offDiagonal: e, low }: Iterate, high: number, record: Floats, at: number): void {
  const gap = (d[low + 1] - d[low]) / (2 * e[low]);
  let lead = d[high] - d[low] + e[low] / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, 1));
  let cosine = 1;
  let sine = 1;
  let moved = 0;
  for (let row = high - 1; row >= low; row--) {
    const bulge = sine * e[row];
    const coupling = cosine * e[row];
    const square = bulge * bulge + lead * lead;
    const below = d[row + 1] - moved;
    // Each rotation waits for the last, so the division is of the square, and need not wait for the root.
    if (square > LEAST_SQUARE) {
      const inverse = 1 / square;
      const radius = (e[row + 1] = Math.sqrt(square));
      const mixed = ((d[row] - below) * bulge + 2 * coupling * lead) * inverse;
      cosine = lead * inverse * radius;
      sine = bulge * inverse * radius;
      moved = bulge * mixed;
      lead = lead * mixed - coupling;
    } else {
      e[row + 1] = sine = moved = 0;
      cosine = 1;
      lead = coupling;
    }
    d[row + 1] = below + moved;
    record[at++] = cosine;
    record[at++] = sine;
  }
  d[low] -= moved;
  e[low] = lead;
  e[high] = 0;
}

/** The larger entry may be a border's, which is exact. */
const toleranceOf = (one: number, other: number, precision: number): number =>
  Number.EPSILON * (Math.abs(one) + Math.abs(other)) + precision * Math.min(Math.abs(one), Math.abs(other));

const copyOf = ({ diagonal, offDiagonal, low }: Iterate): Iterate => ({
  diagonal: diagonal.slice(),
  offDiagonal: offDiagonal.slice(),
  low,
});

/**
 * Diagonalises a symmetric tridiagonal matrix, and keeps the rotations rather than the eigenvectors: changing the basis
 * of one vector then costs n², not n³. A segment is as many rotations as the tape holds.
 */
export class QlRotations {
  /** In no particular order. */
  readonly values: Float64Array;
  /** They take vectors into the eigenbasis. */
  readonly segments: Segment[] = [];
  private readonly sweeps: Int32Array;
  private readonly negligible: number;

  constructor(
    private readonly compute: Compute,
    diagonal: Float64Array,
    offDiagonal: Float64Array,
    private readonly tape: Tape,
    /** The relative error that the entries have already. With any, the rotations are kept in float32. */
    private readonly precision = 0,
  ) {
    const size = diagonal.length;
    this.sweeps = compute.allocate(Int32Array, 2 * 4 * size);
    const norm = diagonal.reduce((most, value, row) => Math.max(most, Math.abs(value), Math.abs(offDiagonal[row])), 0);
    if (!Number.isFinite(norm)) throw new RangeError('The matrix has an entry that is not finite.');
    this.negligible = 1e-3 * Number.EPSILON * norm;
    const iterate = copyOf({ diagonal, offDiagonal, low: 0 });
    for (let sweepsDone = 0; iterate.low < size;) {
      if (sweepsDone > SWEEPS_PER_ROW_LIMIT * size) throw new Error(`QL did not converge in ${sweepsDone} sweeps.`);
      const start = copyOf(iterate);
      const { sweepCount, rotationCount } = this.record(iterate);
      const recorded = [this.sweeps.byteOffset, sweepCount, tape.numbers.byteOffset, rotationCount];
      const segment = tape.holds({
        record: () => void this.record(copyOf(start)),
        apply: (strips, undo) => strips.transform('rotate', [...recorded, Number(undo), Number(precision > 0)]),
      });
      this.segments.push(segment);
      sweepsDone += sweepCount;
    }
    this.values = iterate.diagonal;
  }

  /** Advances `iterate` until it is diagonal or the record is full. */
  private record(iterate: Iterate): { sweepCount: number; rotationCount: number } {
    const { diagonal: d, offDiagonal: e } = iterate;
    const { negligible, precision, sweeps } = this;
    const { numbers } = this.tape;
    const rotations =
      precision > 0 ? new Float32Array(numbers.buffer, numbers.byteOffset, 2 * numbers.length) : numbers;
    let [sweepCount, rotationCount] = [0, 0];
    while (iterate.low < d.length && 2 * sweepCount < sweeps.length) {
      let high = iterate.low;
      for (; high < d.length - 1; high++) {
        if (Math.abs(e[high]) <= negligible + toleranceOf(d[high], d[high + 1], precision)) break;
      }
      if (high === iterate.low) {
        iterate.low++;
        continue;
      }
      if (2 * (rotationCount + high - iterate.low) > rotations.length) break;
      sweep(iterate, high, rotations, 2 * rotationCount);
      sweeps[2 * sweepCount] = iterate.low;
      sweeps[2 * sweepCount++ + 1] = high;
      rotationCount += high - iterate.low;
    }
    this.compute.checkpoint();
    return { sweepCount, rotationCount };
  }
}
