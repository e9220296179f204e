import { indicesWhere } from '../shared/collections';
import { median, quantileInPlace, robustScale } from '../shared/statistics';
import type { CalibrationScan, LinearScan } from './scan-model';

/** (4 σ)² */
const MOST_SQUARE = 16;
/** A scan may miss this many times as much as the usual one. Its few worst meters count no more than the next. */
const SCAN = { mostExcess: 3, sparedMeters: 3 };

function cappedSum(squares: Float64Array, cap: number): number {
  let sum = 0;
  for (let at = 0; at < squares.length; at++) sum += squares[at] < cap ? squares[at] : cap;
  return sum;
}

const trimmedSum = (squares: Float64Array): number =>
  cappedSum(squares, quantileInPlace(squares.slice(), Math.max(0.5, 1 - SCAN.sparedMeters / (squares.length - 1))));

interface Shares {
  ofScan: number;
  ofMeters: Float32Array;
}

/** w r², as it would be without the shares that the weights were given. */
function unsharedSquares({ weights, residualsPu }: LinearScan, { ofScan, ofMeters }: Shares): Float64Array {
  const squares = new Float64Array(ofMeters.length);
  for (let at = 0; at < squares.length; at++)
    squares[at] = (weights[at] * residualsPu[at] * residualsPu[at]) / (ofScan * ofMeters[at]);
  return squares;
}

/** The share of its weight that puts each square at `reach`, if it is beyond. */
function sharesWithin(squares: Float64Array, reach: number): Float32Array {
  const shares = new Float32Array(squares.length);
  for (let at = 0; at < shares.length; at++) shares[at] = squares[at] > reach ? reach / squares[at] : 1;
  return shares;
}

/**
 * The scans' weights, and what their residuals teach of them. Real errors drift, so all scans may scatter by more than
 * noise. A meter may fail for a time, so a residual beyond 4 σ gets the weight that puts it at 4 σ. And a scan may have
 * a status or a tap wrong, so one that misses far more than the others is weighted down as a whole.
 */
export class ScanWeights {
  private varianceFactor = 1;
  private readonly shares = new Map<CalibrationScan, Shares>();

  constructor(
    private readonly weights: Float64Array,
    private readonly isPseudo: boolean[],
  ) {}

  readonly of = (scan: CalibrationScan): Float64Array => {
    const [{ weights, isPseudo }, { counts }] = [this, scan];
    const { ofScan, ofMeters } = this.sharesOf(scan);
    const [own, factor] = [new Float64Array(weights.length), ofScan / this.varianceFactor];
    // A forecast's error does not average out.
    for (let at = 0; at < own.length; at++)
      own[at] = weights[at] * (isPseudo[at] ? ofScan : counts[at] * ofMeters[at] * factor);
    return own;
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
    const unshared = scans.map((linear) => unsharedSquares(linear, this.sharesOf(linear.scan)));
    const means = scans.map(({ coverage }, at) => trimmedSum(unshared[at]) / Math.max(1, coverage.degreesOfFreedom));
    const mostMean = SCAN.mostExcess * Math.max(1 / this.varianceFactor, median(means));
    const ofScans = means.map((mean) => Math.min(1, mostMean / mean));

    const degreesOfFreedom = scans.reduce((sum, scan) => sum + scan.coverage.degreesOfFreedom, 0);
    const half = scans.length >> 1;
    const middle = unshared[half].filter((square) => square > 0).map((square) => square * ofScans[half]);
    const cap = MOST_SQUARE * Math.max(1, robustScale(middle.map(Math.sqrt)) ** 2 || 1);
    const objective = unshared.reduce((sum, own, at) => sum + ofScans[at] * cappedSum(own, cap / ofScans[at]), 0);
    const factor = Math.max(1, (this.varianceFactor * objective) / degreesOfFreedom || 1);
    const reach = (MOST_SQUARE * factor) / this.varianceFactor;
    scans.forEach(({ scan }, at) =>
      this.shares.set(scan, { ofScan: ofScans[at], ofMeters: sharesWithin(unshared[at], reach / ofScans[at]) }),
    );
    const ratio = factor / this.varianceFactor;
    this.varianceFactor = factor;
    return Math.max(ratio, 1 / ratio);
  }

  private sharesOf(scan: CalibrationScan): Shares {
    return this.shares.get(scan) ?? { ofScan: 1, ofMeters: new Float32Array(this.weights.length).fill(1) };
  }
}
