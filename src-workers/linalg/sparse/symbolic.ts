import { minimumDegreeOrder } from './ordering';
import { type Lists, transpose } from './pattern';

/** Where the factor of a structurally symmetric matrix has entries. It depends on the pattern alone. */
export interface Symbolic {
  size: number;
  /** The step at which each node is eliminated. Rows and columns below are numbered by step. */
  stepOf: Int32Array;
  /** The rows of each column of L, ascending, so the diagonal comes first. */
  columns: Lists;
  /** The columns of each row of L, the diagonal included. */
  rows: Lists;
}

/**
 * Row k of L holds every node on the elimination tree's paths from row k's own entries up to k, and a node's parent in
 * that tree is the first row to reach it. So one sweep finds both.
 */
export function analyse(graph: Lists, order = minimumDegreeOrder(graph)): Symbolic {
  const size = order.length;
  const stepOf = new Int32Array(size);
  for (let step = 0; step < size; step++) stepOf[order[step]] = step;
  const parent = new Int32Array(size).fill(-1);
  const reachedBy = new Int32Array(size).fill(-1);
  const start = new Int32Array(size + 1);
  const items: number[] = [];
  for (let row = 0; row < size; row++) {
    reachedBy[row] = row;
    for (let link = graph.start[order[row]]; link < graph.start[order[row] + 1]; link++) {
      for (let column = stepOf[graph.items[link]]; column < row && reachedBy[column] !== row; column = parent[column]) {
        reachedBy[column] = row;
        items.push(column);
        if (parent[column] < 0) parent[column] = row;
      }
    }
    start[row + 1] = items.push(row);
  }
  const rows = { start, items: new Int32Array(items) };
  return { size, stepOf, columns: transpose(rows, size), rows };
}
