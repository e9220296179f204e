import { rowOf } from '../linalg/vectors';
import { readShared, type SharedValue } from '../shared/value';
import { type Lines, type RowsRequest, writeRows } from './digits';
import { apparentPowerPu, flowsOfRow, type StateRows } from './flow-series';

type LinesRequest = RowsRequest & { lines: SharedValue<Lines> };

/** A snapshot's values are its rows of `matrices`, one after another. */
export function formatRows(request: LinesRequest & { matrices: (Float64Array | Float32Array)[] }): number {
  const { matrices, stamps } = request;
  return writeRows(request, readShared(request.lines), (row) =>
    matrices.map((matrix) => rowOf(matrix, matrix.length / stamps.length, row)),
  );
}

/** A snapshot's values are the four flows of each branch, and then each branch's apparent power. */
export function formatFlowRows(request: LinesRequest & StateRows): number {
  const apparentPu = new Float64Array(readShared(request.solved).network.branches.length);
  return writeRows(request, readShared(request.lines), (row) => {
    const flowsPu = flowsOfRow(request, row);
    for (let branch = 0; branch < apparentPu.length; branch++) apparentPu[branch] = apparentPowerPu(flowsPu, branch);
    return [flowsPu, apparentPu];
  });
}
