import type { Compute } from '../linalg/dense/compute';
import type { Matrix } from '../linalg/dense/matrix';
import type { Block } from './cleaner';

export interface Normalised {
  /** reading / σ, snapshots × meters */
  scaled: Matrix;
  /** (reading − mean) / σ */
  centred: Matrix;
  meansPu: Float64Array;
  /** The sum of the variances of `centred`'s columns. */
  totalVariance: number;
  /** Whether the Gram matrix of `centred` may be formed and reduced in float32. */
  singleIsEnough: boolean;
}

/** Below this order, float64 takes only a few hundredths of a second. */
const SINGLE_FROM_ORDER = 400;
/**
 * Float32 moves every eigenvalue by up to about 1e-7 of the largest, and the variance beyond the noise's bounds the
 * largest. At this limit that is a tenth of the η at which RBEC resolves the spectrum of 10,000 meters.
 */
const SINGLE_UP_TO_EIGENVALUE = 1e4;
const MOMENT_CHUNK_COLUMNS = 512;

/** Views of a block in units of σ. Nothing is copied: the products scale each reading as they pack it. */
export function normalise(compute: Compute, { readingsPu, sigmaPu }: Block): Normalised {
  const { data, rows: snapshots, columns: meters, rowStride } = readingsPu;
  const [meansPu, squares, scales, zeros] = [0, 1, 2, 3].map(() => compute.allocate(Float64Array, meters));
  const layout = [data.byteOffset, snapshots, meters, rowStride, meansPu.byteOffset, squares.byteOffset];
  compute.forEachChunk('columnMoments', Math.ceil(meters / MOMENT_CHUNK_COLUMNS), layout);
  let [excessVariance, totalVariance] = [0, 0];
  for (let meter = 0; meter < meters; meter++) {
    const shiftPu = meansPu[meter] / snapshots;
    meansPu[meter] = data[meter] + shiftPu;
    scales[meter] = 1 / sigmaPu[meter];
    const variance = (squares[meter] / snapshots - shiftPu ** 2) * scales[meter] ** 2 || 0;
    totalVariance += variance;
    excessVariance += Math.max(0, variance - 1);
  }
  const largestEigenvalue = (excessVariance * snapshots) / Math.max(meters, snapshots);
  return {
    scaled: { ...readingsPu, standardise: { per: 'column', offsets: zeros, scales } },
    centred: { ...readingsPu, standardise: { per: 'column', offsets: meansPu, scales } },
    meansPu,
    totalVariance,
    singleIsEnough: Math.min(meters, snapshots) >= SINGLE_FROM_ORDER && largestEigenvalue <= SINGLE_UP_TO_EIGENVALUE,
  };
}
