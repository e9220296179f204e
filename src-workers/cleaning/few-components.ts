import { scatteredResidue } from '../estimation/generic-rank';
import type { Compute } from '../linalg/dense/compute';
import { symmetricEigen } from '../linalg/dense/eigen';
import { createMatrix, type Matrix, viewRowMajor } from '../linalg/dense/matrix';
import { addScaled, combination, dot, multiplyEach, rowOf, type Rows, rowsOf } from '../linalg/vectors';
import { noiseEdge, shrinkage } from './covariance';
import type { Normalised } from './normalise';

/** A step reads the matrix once. The full decomposition costs as much as one step for every 24 rows of its shorter side. */
const ROWS_A_STEP = 24;
/** After the steps that the components take, so many more bring out any other that would move the result by 0.007σ rms. */
const STEPS = { each: 2, spare: 24, probing: 6 };
const MOST_COMPONENTS = 8;
/** Above this share of the noise's variance, what the components leave is more signal, in many weak ones. */
const MOST_UNEXPLAINED = 0.01;
const TOLERANCE_SIGMAS = 0.005;
/** With less that is new in a step, the readings have no noise, and the next vector would be rounding error. */
const LEAST_NEW_SHARE = 1e-10;
const CHUNKS = 16;

export interface Pairs {
  /** Largest first. */
  values: Float64Array;
  /** One a row: unit vectors over the meters, and the readings projected on them. */
  patterns: Matrix;
  courses: Matrix;
}

/** Gives the function from v to X·v and XᵀX·v, for a row-major X that is standardised by columns. */
function multiplier(compute: Compute, { data, rows, columns, rowStride, standardise }: Matrix) {
  const offsets = standardise!.offsets.map((offset) => offset || 0);
  const scales = standardise!.scales.map((scale, at) => (Number.isNaN(standardise!.offsets[at]) ? 0 : scale));
  const [scaled, course, partials] = [columns, rows, CHUNKS * columns].map((length) =>
    compute.allocate(Float64Array, length),
  );
  return (vector: Float64Array) => {
    multiplyEach(scaled, scales, vector);
    const addresses = [scaled, course, partials].map(({ byteOffset }) => byteOffset);
    compute.forEachChunk('gramTimes', CHUNKS, [
      CHUNKS,
      data.byteOffset,
      rows,
      columns,
      rowStride,
      dot(offsets, scaled),
      ...addresses,
    ]);
    const image = combination(new Float64Array(CHUNKS).fill(1), rowsOf(partials, columns, 0, CHUNKS));
    addScaled(image, -course.reduce((sum, value) => sum + value), offsets);
    return { course: course.slice(), image: multiplyEach(image, scales, image) };
  };
}

/** The eigenpairs of the symmetric matrix whose lower triangle has these rows. */
function ritzPairs(compute: Compute, lower: Rows): { value: number; vector: Float64Array }[] {
  const size = lower.length;
  const entries = new Float64Array(size * size);
  lower.forEach((row, at) => entries.set(row, at * size));
  return compute.scope(() => {
    const { values, vectors } = symmetricEigen(compute, viewRowMajor(entries, size, size));
    return Array.from(values, (value, rank) => ({
      value,
      vector: rowOf(vectors.data, vectors.rowStride, rank).slice(0, size),
    }));
  });
}

function combined(compute: Compute, weights: Rows, rows: Rows): Matrix {
  const matrix = createMatrix(compute, weights.length, rows[0].length);
  weights.forEach((own, at) => matrix.data.set(combination(own, rows), at * matrix.rowStride));
  return matrix;
}

/**
 * The components above the noise of a large matrix, by Lanczos iteration on the readings themselves, which needs no Gram
 * matrix. It gives up, mostly within a few steps, unless they are few and leave nothing but noise.
 */
export function fewComponents(compute: Compute, { centred, totalVariance }: Normalised): Pairs | undefined {
  const [shorter, longer] = [Math.min(centred.rows, centred.columns), Math.max(centred.rows, centred.columns)];
  const [q, mostSteps] = [shorter / longer, shorter / ROWS_A_STEP];
  if (mostSteps < STEPS.spare + STEPS.each * MOST_COMPONENTS) return undefined;
  const times = multiplier(compute, centred);
  const [basis, courses, projected]: Rows[] = [[], [], []];
  let next: Float64Array = new Float64Array(centred.columns).map((_, meter) => (scatteredResidue(meter) & 1) - 0.5);
  for (let length = Math.sqrt(dot(next, next)); basis.length < mostSteps;) {
    const vector = next.map((entry) => entry / length);
    const { course, image } = times(vector);
    basis.push(vector);
    courses.push(course);
    projected.push(Float64Array.from(basis, (one) => dot(one, image) / longer));
    const leastLength = LEAST_NEW_SHARE * Math.sqrt(dot(image, image));
    // Twice is enough to keep the basis orthogonal (Kahan and Parlett).
    for (const one of [...basis, ...basis]) addScaled(image, -dot(one, image), one);
    [next, length] = [image, Math.sqrt(dot(image, image))];
    if (!(length > leastLength)) break;

    const found = ritzPairs(compute, projected).filter(({ value }) => value > noiseEdge(q));
    const spareSteps = basis.length - STEPS.each * found.length;
    const unexplained = found.reduce(
      (left, { value }) => left - value + 1,
      (totalVariance * centred.rows) / longer - shorter,
    );
    if (found.length > MOST_COMPONENTS || (spareSteps >= STEPS.probing && !(unexplained < MOST_UNEXPLAINED * shorter)))
      break;
    // A pair is off by an angle of its residual over its gap, and stands for as many as its share of the start suggests.
    const errorSquare = found.reduce((sum, { value, vector: weights }) => {
      const angle = Math.min(1, Math.abs(weights.at(-1)! * length) / longer / (value - noiseEdge(q)));
      return (
        sum + ((shrinkage(value, q) * angle) ** 2 * value * Math.max(1, centred.columns * weights[0] ** 2)) / shorter
      );
    }, 0);
    compute.progress(Math.min(1, basis.length / STEPS.spare));
    if (spareSteps < STEPS.spare || errorSquare > TOLERANCE_SIGMAS ** 2) continue;
    const weights = found.map((pair) => pair.vector);
    const values = Float64Array.from(found, ({ value }) => value);
    return { values, patterns: combined(compute, weights, basis), courses: combined(compute, weights, courses) };
  }
  return undefined;
}
