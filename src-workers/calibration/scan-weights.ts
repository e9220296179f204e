import { indicesWhere } from '../shared/collections';
import { median, quantileInPlace, robustScale } from '../shared/statistics';
import type { CalibrationScan, LinearScan } from './linear-scans';

/** (4 σ)² */
const MOST_SQUARE = 16;
/** A scan may miss this many times as much as the usual one. Its few worst meters count no more than the next. */
const SCAN = { mostExcess: 3, sparedMeters: 3 };

function trimmedSum(squares: Float64Array): number {
  const cap = quantileInPlace(squares.slice(), Math.max(0.5, 1 - SCAN.sparedMeters / (squares.length - 1)));
  return squares.reduce((sum, square) => sum + Math.min(square, cap), 0);
}

/**
 * The scans' weights, and what their residuals teach of them. Real errors drift, so all scans may scatter by more than
 * noise. A meter may fail for a time, so a residual beyond 4 σ gets the weight that puts it at 4 σ. And a scan may have
 * a status or a tap wrong, so one that misses far more than the others is weighted down as a whole.
 */
export class ScanWeights {
  private varianceFactor = 1;
  private readonly shares = new Map<CalibrationScan, { ofScan: number; ofMeters: Float32Array }>();

  constructor(
    private readonly weights: Float64Array,
    private readonly isPseudo: boolean[],
  ) {}

  readonly of = (scan: CalibrationScan): Float64Array => {
    const { ofScan = 1, ofMeters } = this.shares.get(scan) ?? {};
    const factor = ofScan / this.varianceFactor;
    // A forecast's error does not average out.
    return this.weights.map((weight, meter) =>
      this.isPseudo[meter] ? weight * ofScan : weight * scan.counts[meter] * (ofMeters?.[meter] ?? 1) * factor,
    );
  };

  /** The meters that are beyond 4 σ in a tenth of the scans. */
  missing(): number[] {
    const all = [...this.shares.values()];
    const least = Math.max(2, all.length / 10);
    const isMissing = (meter: number): boolean => all.filter(({ ofMeters }) => ofMeters[meter] < 1).length >= least;
    return indicesWhere(this.weights.length, isMissing);
  }

  /** Returns by what factor the scans' variance has changed. */
  learn(scans: LinearScan[]): number {
    const unshared = scans.map(({ scan, weights, residualsPu }) => {
      const { ofScan = 1, ofMeters } = this.shares.get(scan) ?? {};
      return this.weights.map(
        (_, meter) => (weights[meter] * residualsPu[meter] ** 2) / (ofScan * (ofMeters?.[meter] ?? 1)),
      );
    });
    const means = scans.map(({ coverage }, at) => trimmedSum(unshared[at]) / Math.max(1, coverage.degreesOfFreedom));
    const mostMean = SCAN.mostExcess * Math.max(1 / this.varianceFactor, median(means));
    const ofScans = means.map((mean) => Math.min(1, mostMean / mean));
    const squares = unshared.map((own, at) => own.map((square) => square * ofScans[at]));

    const degreesOfFreedom = scans.reduce((sum, scan) => sum + scan.coverage.degreesOfFreedom, 0);
    const middle = squares[squares.length >> 1].filter((square) => square > 0);
    const cap = MOST_SQUARE * Math.max(1, robustScale(middle.map(Math.sqrt)) ** 2 || 1);
    const objective = squares.reduce(
      (sum, own) => own.reduce((total, square) => total + Math.min(square, cap), sum),
      0,
    );
    const factor = Math.max(1, (this.varianceFactor * objective) / degreesOfFreedom || 1);
    const reach = (MOST_SQUARE * factor) / this.varianceFactor;
    scans.forEach(({ scan }, at) => {
      const ofMeters = Float32Array.from(squares[at], (square) => Math.min(1, reach / square));
      this.shares.set(scan, { ofScan: ofScans[at], ofMeters });
    });
    const ratio = factor / this.varianceFactor;
    this.varianceFactor = factor;
    return Math.max(ratio, 1 / ratio);
  }
}
