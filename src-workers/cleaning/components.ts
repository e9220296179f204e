import type { Compute } from '../linalg/dense/compute';
import { type Matrix, rowMajorCopy, transposed } from '../linalg/dense/matrix';
import { multiply } from '../linalg/dense/product';
import type { Block, Spectrum } from './cleaner';
import { decomposeCovariance, noiseEdge } from './covariance';
import { normalise } from './normalise';

/** The part of a centred block that stands above the noise: (reading − mean) / σ ≈ coursesᵀ · diag(weights) · patterns. */
export interface Components {
  meansPu: Float64Array;
  /** components × meters, with orthonormal rows */
  patterns: Matrix;
  /** components × snapshots: the readings projected on each pattern, so with noise of about unit variance */
  courses: Matrix;
  /** The shrinkage that minimises the Frobenius error (Gavish and Donoho, 2017). */
  weights: Float64Array;
  spectrum: Spectrum;
}

function scaleRows({ data, rows, columns, rowStride }: Matrix, factorOf: (row: number) => number): void {
  for (let row = 0; row < rows; row++) {
    const factor = factorOf(row);
    for (let column = 0; column < columns; column++) data[row * rowStride + column] *= factor;
  }
}

/** Needs only the Gram matrix of the shorter side, so a day of snapshots serves a large network. */
export function leadingComponents(compute: Compute, block: Block & { exact?: boolean }): Components {
  const { centred, meansPu, singleIsEnough } = normalise(compute, block);
  const { rows: snapshots, columns: meters } = centred;
  const wide = meters <= snapshots ? transposed(centred) : centred;
  const q = wide.rows / wide.columns;
  const system = decomposeCovariance(compute, wide, { single: singleIsEnough && !block.exact });
  const before = system.sortedValues().map((value) => Math.max(0, value));
  const weights = before
    .filter((value) => value > noiseEdge(q))
    .map((value) => Math.sqrt(Math.max(0, (value - q - 1) ** 2 - 4 * q)) / value);

  const shortSide = system.leadingVectors(weights.length);
  // Computed as the transpose, so that the long side is what the workers share out.
  const projected = multiply(compute, transposed(wide), transposed(shortSide));
  const longSide = rowMajorCopy(compute, transposed(projected));
  const [patterns, courses] = wide === centred ? [longSide, shortSide] : [shortSide, longSide];
  if (wide === centred) {
    const singularValue = (rank: number): number => Math.sqrt(before[rank] * meters);
    scaleRows(patterns, (rank) => 1 / singularValue(rank));
    scaleRows(courses, singularValue);
  }
  const after = before.map((value, rank) => value * (weights[rank] ?? 0) ** 2);
  const spectrum = { label: block.label, meters, snapshots, before, after, complete: true };
  return { meansPu, patterns, courses, weights, spectrum };
}
