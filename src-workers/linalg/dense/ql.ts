import type { Compute } from './compute';
import type { Strips } from './strips';

/** 64 MiB of rotations, which is all of them up to about 2,200 rows. */
const SEGMENT_ROTATIONS = 2 ** 22;
const SWEEPS_PER_ROW_LIMIT = 60;

interface Iterate {
  diagonal: Float64Array;
  offDiagonal: Float64Array;
  /** Rows before this one have converged. */
  low: number;
}

/** One implicit QL sweep with Wilkinson's shift on rows low to high, recording (cosine, sine) pairs from `at`. */
function sweep({ diagonal: d, offDiagonal: e, low }: Iterate, high: number, record: Float64Array, at: number): void {
  const gap = (d[low + 1] - d[low]) / (2 * e[low]);
  let lead = d[high] - d[low] + e[low] / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, 1));
  let [cosine, sine, moved] = [1, 1, 0];
  for (let row = high - 1; row >= low; row--) {
    const bulge = sine * e[row];
    const coupling = cosine * e[row];
    const radius = Math.sqrt(bulge * bulge + lead * lead);
    e[row + 1] = radius;
    cosine = radius === 0 ? 1 : lead / radius;
    sine = radius === 0 ? 0 : bulge / radius;
    const below = d[row + 1] - moved;
    const mixed = (d[row] - below) * sine + 2 * cosine * coupling;
    moved = sine * mixed;
    d[row + 1] = below + moved;
    lead = cosine * mixed - coupling;
    record[at++] = cosine;
    record[at++] = sine;
  }
  d[low] -= moved;
  e[low] = lead;
  e[high] = 0;
}

const copyOf = ({ diagonal, offDiagonal, low }: Iterate): Iterate => ({
  diagonal: diagonal.slice(),
  offDiagonal: offDiagonal.slice(),
  low,
});

/**
 * Diagonalises a symmetric tridiagonal matrix, and keeps the rotations rather than the eigenvectors: changing the basis
 * of one vector then costs n², not n³. Rotations that do not fit in memory are recomputed from a saved iterate.
 */
export class QlRotations {
  /** In no particular order. */
  readonly values: Float64Array;
  private readonly segmentStarts: Iterate[] = [];
  private readonly rotations: Float64Array;
  private readonly sweeps: Int32Array;
  private readonly negligible: number;
  private held = { segment: 0, sweepCount: 0, rotationCount: 0 };

  constructor(
    private readonly compute: Compute,
    diagonal: Float64Array,
    offDiagonal: Float64Array,
    segmentRotations = SEGMENT_ROTATIONS,
  ) {
    const size = diagonal.length;
    this.rotations = compute.allocate(Float64Array, 2 * Math.max(size, Math.min(segmentRotations, 2 * size * size)));
    this.sweeps = compute.allocate(Int32Array, 2 * 4 * size);
    const norm = diagonal.reduce((most, value, row) => Math.max(most, Math.abs(value), Math.abs(offDiagonal[row])), 0);
    if (!Number.isFinite(norm)) throw new RangeError('The matrix has an entry that is not finite.');
    this.negligible = 1e-3 * Number.EPSILON * norm;
    const iterate = copyOf({ diagonal, offDiagonal, low: 0 });
    for (let sweepCount = 0; iterate.low < size; sweepCount += this.held.sweepCount) {
      if (sweepCount > SWEEPS_PER_ROW_LIMIT * size) throw new Error(`QL did not converge in ${sweepCount} sweeps.`);
      this.segmentStarts.push(copyOf(iterate));
      this.record(iterate, this.segmentStarts.length - 1);
    }
    this.values = iterate.diagonal;
  }

  /** Takes vectors into the eigenbasis, or back out of it. */
  apply(strips: Strips, undo: boolean): void {
    const count = this.segmentStarts.length;
    for (let step = 0; step < count; step++) {
      const segment = undo ? count - 1 - step : step;
      if (this.held.segment !== segment) this.record(copyOf(this.segmentStarts[segment]), segment);
      const { sweepCount, rotationCount } = this.held;
      const recorded = [this.sweeps.byteOffset, sweepCount, this.rotations.byteOffset, rotationCount, Number(undo)];
      this.compute.forEachChunk('rotate', strips.stripCount, [strips.data.byteOffset, strips.length, ...recorded]);
    }
  }

  /** Advances `iterate` until it is diagonal or the record is full. */
  private record(iterate: Iterate, segment: number): void {
    const { diagonal: d, offDiagonal: e } = iterate;
    const { negligible, rotations, sweeps } = this;
    let [sweepCount, rotationCount] = [0, 0];
    while (iterate.low < d.length && 2 * sweepCount < sweeps.length) {
      let high = iterate.low;
      for (; high < d.length - 1; high++) {
        if (Math.abs(e[high]) <= negligible + Number.EPSILON * (Math.abs(d[high]) + Math.abs(d[high + 1]))) break;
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
    this.held = { segment, sweepCount, rotationCount };
  }
}
