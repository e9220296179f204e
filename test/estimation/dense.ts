// Plain dense algebra on arrays of rows, for the sparse code to be checked against.

export const inner = (one, other) => one.reduce((sum, value, index) => sum + value * other[index], 0);
export const times = (rows, vector) => rows.map((row) => inner(row, vector));
export const transposed = (rows) => rows[0].map((_, column) => rows.map((row) => row[column]));

/** Gauss-Jordan with partial pivoting. */
export function denseInverse(matrix) {
  const rows = matrix.map((row, index) => [...row, ...matrix.map((_, column) => Number(column === index))]);
  for (let column = 0; column < rows.length; column++) {
    const sizes = rows.map((row, index) => (index < column ? -1 : Math.abs(row[column])));
    const best = sizes.indexOf(Math.max(...sizes));
    [rows[best], rows[column]] = [rows[column], rows[best].map((value) => value / rows[best][column])];
    rows.forEach((row, index) => {
      if (index !== column) rows[index] = row.map((value, at) => value - row[column] * rows[column][at]);
    });
  }
  return rows.map((row) => row.slice(rows.length));
}

/** The rows of a sparse matrix of pairs, written out in full. */
export function denseRows({ start, items }, coefficients, nodeCount) {
  return Array.from({ length: start.length - 1 }, (_, row) => {
    const dense = new Array(2 * nodeCount).fill(0);
    for (let entry = start[row]; entry < start[row + 1]; entry++)
      dense.splice(2 * items[entry], 2, coefficients[2 * entry], coefficients[2 * entry + 1]);
    return dense;
  });
}

/** (HᵀWH)⁻¹ over the variables that are not held, with zeros for those that are. */
export function denseCovariance(rows, weights, held) {
  const variables = Array.from(held.keys());
  const entry = (i, j) => rows.reduce((sum, row, index) => sum + weights[index] * row[i] * row[j], 0);
  const gain = variables.map((i) => variables.map((j) => (held[i] || held[j] ? Number(i === j) : entry(i, j))));
  return denseInverse(gain).map((row, i) => row.map((value) => (held[i] ? 0 : value)));
}
