import type { Compute } from '../linalg/dense/compute';
import type { Eigensystem } from '../linalg/dense/eigen';
import { createMatrix, entryOf, type Matrix, transposed } from '../linalg/dense/matrix';
import { multiply } from '../linalg/dense/product';
import { Strips } from '../linalg/dense/strips';
import type { Cleaner } from './cleaner';
import { decomposeCovariance } from './covariance';
import { normalise } from './normalise';
import { BATCH_SNAPSHOTS, writeCleaned } from './output';

/** E = X·Xᵀ / (columns of X), where X is the normalised matrix, or its transpose if that is the wide one. */
export interface Covariance {
  x: Matrix;
  /** Largest first, and above zero. */
  eigenvalues: Float64Array;
  /** rows / columns, at most 1 */
  q: number;
  /** Columns of X in the eigenbasis. The entry for `eigenvalues[rank]` is number `order[rank]`. */
  project(first: number, count: number): Strips;
  order: Int32Array;
}

/** Estimates the signal's variance ξ along each eigenvector. */
export type EigenvalueRule = (covariance: Covariance, compute: Compute) => { signal: Float64Array; note?: string };

const SMALLEST_EIGENVALUE = 1e-12;

const SHORT_WINDOW_NOTE =
  "A matrix has fewer snapshots than meters, which is outside the paper's range, so its transpose was cleaned. " +
  'Use a longer history, --partition groups or --max-rows.';

/**
 * The paper's scheme: Z becomes U·diag(√(ξ/λ))·Uᵀ·Z. The eigenpairs of its Hermitian matrix [0 Z; Zᵀ 0] are ± the
 * singular triplets of Z, so that matrix is never formed. Neither is U.
 *
 * @param needs whether the rule goes back to the readings
 */
export function spectralCleaner(rule: EigenvalueRule, needs: 'eigenvalues' | 'readings'): Cleaner {
  return (compute, request) => {
    const { scaled, centred, meansPu, singleIsEnough } = normalise(compute, request);
    const { rows: snapshots, columns: meters } = scaled;
    const short = snapshots < meters;
    const x = short ? scaled : transposed(scaled);
    // E = (the centred covariance) + m·mᵀ. The means m are some 10⁷ times the noise, so they travel as a border.
    const body = short ? x : transposed(centred);
    const border = short ? undefined : meansPu.map((meanPu, meter) => meanPu / request.sigmaPu[meter] || 0);
    const single = singleIsEnough && !short && !request.exact;
    const vectorCount = request.cleanedPu.rows;
    const share = 1 / (1 + (8 * vectorCount) / x.columns);
    const columnsOf = (first: number, count: number): Strips =>
      new Strips(compute, count, x.rows).update((_, column, row) => entryOf(body, row, first + column));
    const passengers = short || vectorCount > BATCH_SNAPSHOTS ? undefined : columnsOf(request.outputFirst, vectorCount);
    const spentColumns = request.isLastUse && needs === 'eigenvalues' ? request.outputFirst : 0;
    const options = { single, border, vectorCount, spentColumns, passengers };
    const system = compute.step(0, share, () => decomposeCovariance(compute, body, options));

    const project = (first: number, count: number): Strips => {
      const strips = columnsOf(first, count);
      system.toEigenbasis(strips);
      return strips;
    };
    const before = system.sortedValues().map((value) => Math.max(value, SMALLEST_EIGENVALUE));
    const covariance = { x, eigenvalues: before, q: x.rows / x.columns, project, order: system.descending };
    const { signal, note } = compute.step(share, share, () => rule(covariance, compute));
    // A single eigenvalue says nothing of the noise.
    const after = (x.rows > 1 ? signal : before).map((value, rank) => Math.min(Math.max(value, 0), before[rank]));
    // What is removed is computed, not what is kept, so that rounding errors scale with the noise and not the signal.
    const removed = new Float64Array(x.rows);
    system.descending.forEach((index, rank) => (removed[index] = 1 - Math.sqrt(after[rank] / before[rank])));

    compute.step(share, 1, () =>
      writeCleaned(compute, request, (first, count) => {
        const strips = short ? unitVectors(compute, system, first, count) : (passengers ?? project(first, count));
        system.fromEigenbasis(strips.update((value, _, entry) => value * removed[entry]));
        const noise = short ? timesMatrix(compute, strips, scaled) : stripReader(strips);
        return (snapshot, meter) => entryOf(scaled, first + snapshot, meter) - noise(snapshot, meter);
      }),
    );
    return {
      spectrum: { label: request.label, meters, snapshots, before, after, complete: true },
      note: [short ? SHORT_WINDOW_NOTE : '', note].filter(Boolean).join(' ') || undefined,
    };
  };
}

type Reader = (vector: number, entry: number) => number;

function stripReader(strips: Strips): Reader {
  return (vector, entry) => strips.data[strips.at(vector, entry)];
}

/** Axes `first` onwards, in the eigenbasis. On the transposed side, snapshot t of Z·f(E) is Z·(f(E)·eₜ). */
function unitVectors(compute: Compute, system: Eigensystem, first: number, count: number): Strips {
  const strips = new Strips(compute, count, system.values.length);
  for (let vector = 0; vector < count; vector++) strips.data[strips.at(vector, first + vector)] = 1;
  system.toEigenbasis(strips);
  return strips;
}

function timesMatrix(compute: Compute, strips: Strips, right: Matrix): Reader {
  const left = createMatrix(compute, strips.count, strips.length);
  strips.update((value, vector, entry) => (left.data[vector * left.rowStride + entry] = value));
  const { data, rowStride } = multiply(compute, left, right);
  return (vector, entry) => data[vector * rowStride + entry];
}
