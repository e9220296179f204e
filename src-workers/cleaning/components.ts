import type { Compute } from '../linalg/dense/compute';
import { type Matrix, rowMajorCopy, transposed } from '../linalg/dense/matrix';
import { multiply } from '../linalg/dense/product';
import type { Block, CleaningRequest, Spectrum } from './cleaner';
import { decomposeCovariance, noiseEdge, shrinkage } from './covariance';
import { fewComponents, type Pairs } from './few-components';
import { normalise, type Normalised } from './normalise';

/**
 * The part of a centred block that stands above the noise: (reading − mean) / σ ≈ coursesᵀ · diag(weights) · patterns.
 * The courses have noise of about unit variance.
 */
export interface Components extends Omit<Pairs, 'values'> {
  meansPu: Float64Array;
  weights: Float64Array;
  spectrum?: Spectrum;
}

type Request = Block & Pick<CleaningRequest, 'exact' | 'needsSpectrum'>;

function scaleRows({ data, rows, columns, rowStride }: Matrix, factorOf: (row: number) => number): void {
  for (let row = 0; row < rows; row++) {
    const factor = factorOf(row);
    for (let column = 0; column < columns; column++) data[row * rowStride + column] *= factor;
  }
}

/** Needs only the Gram matrix of the shorter side, so a day of snapshots serves a large network. */
function decompose(compute: Compute, { label, exact }: Request, { centred, singleIsEnough }: Normalised) {
  const { rows: snapshots, columns: meters } = centred;
  const wide = meters <= snapshots ? transposed(centred) : centred;
  const q = wide.rows / wide.columns;
  const system = decomposeCovariance(compute, wide, { single: singleIsEnough && !exact });
  const before = system.sortedValues().map((value) => Math.max(0, value));
  const after = before.map((value) => value * shrinkage(value, q) ** 2);
  const pairs = (): Pairs => {
    const values = before.filter((value) => value > noiseEdge(q));
    const shortSide = system.leadingVectors(values.length);
    // Computed as the transpose, so that the long side is what the workers share out.
    const projected = multiply(compute, transposed(wide), transposed(shortSide));
    const longSide = rowMajorCopy(compute, transposed(projected));
    if (wide !== centred) return { values, patterns: shortSide, courses: longSide };
    const singularValue = (rank: number): number => Math.sqrt(values[rank] * meters);
    scaleRows(longSide, (rank) => 1 / singularValue(rank));
    scaleRows(shortSide, singularValue);
    return { values, patterns: longSide, courses: shortSide };
  };
  return { pairs, spectrum: { label, meters, snapshots, before, after, complete: true } };
}

/** The eigenvalues of a centred block, and what optimal shrinkage makes of them. */
export const spectrumOf = (compute: Compute, block: Block): Spectrum =>
  decompose(compute, block, normalise(compute, block)).spectrum;

export function leadingComponents(compute: Compute, request: Request): Components {
  const normalised = normalise(compute, request);
  const few = request.exact ? undefined : compute.step(0, 0.3, () => fewComponents(compute, normalised));
  const all =
    !few || request.needsSpectrum ? compute.step(0.3, 1, () => decompose(compute, request, normalised)) : undefined;
  const { values, patterns, courses } = few ?? all!.pairs();
  const { rows, columns } = request.readingsPu;
  const weights = values.map((value) => shrinkage(value, Math.min(rows, columns) / Math.max(rows, columns)));
  return { meansPu: normalised.meansPu, patterns, courses, weights, spectrum: all?.spectrum };
}
