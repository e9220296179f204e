import type { Network } from '../../src-workers/network/model';
import { type SharedValue, shareValue } from '../../src-workers/shared/value';
import type { SolvedNetwork, StateRows } from '../../src-workers/units/flow-series';
import type { WindowResult } from '../study/types';

export interface RowRange {
  first: number;
  count: number;
}

/** Some rows of one of a result's matrices. A message carries the whole of an unshared buffer, so those are copied. */
export function rowsOf<Matrix extends Float64Array | Float32Array>(
  { timesMs }: WindowResult,
  matrix: Matrix,
  { first, count }: RowRange,
): Matrix {
  const width = matrix.length / timesMs.length;
  const rows = matrix.subarray(first * width, (first + count) * width);
  return (matrix.buffer instanceof SharedArrayBuffer ? rows : rows.slice()) as Matrix;
}

const shared = new WeakMap<WindowResult, SharedValue<SolvedNetwork>>();

/** What a worker needs for the flows of some rows. */
export function stateRows(network: Network, result: WindowResult, range: RowRange): StateRows {
  const solved = shared.get(result) ?? shareValue({ network, changes: result.changes });
  shared.set(result, solved);
  const [vmPu, vaRad, tieFlowsPu] = [result.vmPu, result.vaRad, result.tieFlowsPu].map((matrix) =>
    rowsOf(result, matrix, range),
  );
  return { solved, ...range, vmPu, vaRad, tieFlowsPu };
}
