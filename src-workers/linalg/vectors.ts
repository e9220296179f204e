/** A matrix as a list of rows. The ones decomposed here have an order of about ten. */
export type Rows = Float64Array[];

const JACOBI_SWEEPS = 30;

export function zeroRows(count: number, length: number): Rows {
  return Array.from({ length: count }, () => new Float64Array(length));
}

/** Views of `count` rows, from `first`, of a row-major matrix. */
export function rowsOf(matrix: Float64Array, width: number, first: number, count: number): Rows {
  return Array.from({ length: count }, (_, row) => rowOf(matrix, width, first + row));
}

/** Writes `rows` over the first of `targets`, and counts them. */
export function copyRows(targets: Rows, rows: Rows): number {
  rows.forEach((row, at) => targets[at].set(row));
  return rows.length;
}

/** One vector after another. */
export function joined(parts: Rows): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

export function rowOf<Row extends Float64Array | Float32Array | Uint8Array>(matrix: Row, width: number, row: number) {
  return matrix.subarray(row * width, (row + 1) * width) as Row;
}

/** Over the length of `one`. */
export function dot(one: Float64Array, other: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < one.length; index++) sum += one[index] * other[index];
  return sum;
}

export function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  for (let index = 0; index < target.length; index++) target[index] += factor * source[index];
}

// V8 compiles a long loop while it runs, and can then fail at the code after it on every call. So the loops that are run
// for each snapshot stand in functions of their own.

/** target = one · other, entry by entry, with 0 wherever `one` is. */
export function multiplyEach(
  target: Float64Array,
  one: Float64Array,
  other: Float64Array | Float32Array,
): Float64Array {
  for (let index = 0; index < target.length; index++) target[index] = one[index] === 0 ? 0 : one[index] * other[index];
  return target;
}

/** target = one − other */
export function subtract(target: Float64Array, one: Float64Array, other: Float64Array): Float64Array {
  for (let index = 0; index < target.length; index++) target[index] = one[index] - other[index];
  return target;
}

/** Adds each one − other that is a number to its sum, and counts it. */
export function tallyDifferences(
  sums: Float64Array,
  counts: Float64Array,
  one: Float64Array,
  other: Float64Array,
): void {
  for (let index = 0; index < sums.length; index++) {
    const difference = one[index] - other[index];
    if (Number.isNaN(difference)) continue;
    sums[index] += difference;
    counts[index]++;
  }
}

/** Copies the values that are numbers. */
export function setKnown(target: Float64Array, values: Float64Array): Float64Array {
  for (let index = 0; index < values.length; index++) if (!Number.isNaN(values[index])) target[index] = values[index];
  return target;
}

/** Σ weights[i] · rows[i] */
export function combination(weights: Float64Array, rows: Rows): Float64Array {
  const sum = new Float64Array(rows[0].length);
  rows.forEach((row, index) => addScaled(sum, weights[index], row));
  return sum;
}

/** left · rightᵀ */
export function innerProducts(left: Rows, right: Rows): Rows {
  return left.map((row) => new Float64Array(right.length).map((_, index) => dot(row, right[index])));
}

/** The lower-triangular R with R·A·Rᵀ = I. A row that depends on those before it comes out as zero. */
export function whitener(matrix: Rows): Rows {
  const result: Rows = [];
  matrix.forEach((source, index) => {
    const row = new Float64Array(matrix.length);
    row[index] = 1;
    for (const earlier of result) addScaled(row, -dot(earlier, source), earlier);
    const squared = dot(row, combination(row, matrix));
    const scale = squared > 1e-12 * Math.abs(source[index]) ? 1 / Math.sqrt(squared) : 0;
    result.push(row.map((value) => value * scale));
  });
  return result;
}

/** Solves a symmetric positive semidefinite system. */
export function solveSymmetric(matrix: Rows, rightSide: Float64Array): Float64Array {
  const rows = whitener(matrix);
  return combination(innerProducts([rightSide], rows)[0], rows);
}

function rotate(one: Float64Array, other: Float64Array, angle: number): void {
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  for (let at = 0; at < one.length; at++) {
    const value = one[at];
    one[at] = cos * value + sin * other[at];
    other[at] = cos * other[at] - sin * value;
  }
}

/** The eigenpairs of a symmetric matrix, largest first, by Jacobi's rotations. */
export function eigenpairs(matrix: Rows): { value: number; vector: Float64Array }[] {
  // The invariant is images = vectors · matrix, so the rotated matrix's entry (i, j) is images[i] · vectors[j].
  const images = matrix.map((row) => row.slice());
  const vectors = matrix.map((row, index) => row.map((_, column) => Number(column === index)));
  for (let sweep = 0, isDiagonal = false; sweep < JACOBI_SWEEPS && !isDiagonal; sweep++) {
    isDiagonal = true;
    for (let i = 0; i < matrix.length; i++)
      for (let j = 0; j < i; j++) {
        const first = dot(images[i], vectors[i]);
        const second = dot(images[j], vectors[j]);
        const cross = dot(images[i], vectors[j]);
        if (!(Math.abs(cross) > 1e-12 * (Math.abs(first) + Math.abs(second)))) continue;
        isDiagonal = false;
        const angle = Math.atan((2 * cross) / (first - second)) / 2;
        rotate(images[i], images[j], angle);
        rotate(vectors[i], vectors[j], angle);
      }
  }
  return vectors
    .map((vector, index) => ({ value: dot(images[index], vector), vector }))
    .sort((one, other) => other.value - one.value);
}
