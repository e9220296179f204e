import { linear, mapCells, type Matrix, matrixOf, scalar } from './matrix';
import { MatlabFault } from './source';

/** Names numbered from 1, or from the number after a colon. */
function numbered(list: string): [string, number][] {
  let next = 1;
  return list.split(' ').map((entry) => {
    const [name, number] = entry.split(':');
    if (number) next = Number(number);
    return [name, next++];
  });
}

/** What MATPOWER's idx_* functions return, in the order they return it, which is not always the columns' order. */
export const COLUMN_NUMBERS = new Map(
  Object.entries({
    idx_bus:
      'PQ PV REF NONE BUS_I:1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN',
    idx_brch:
      'F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF:14 QF PT QT MU_SF MU_ST ' +
      'ANGMIN:12 ANGMAX MU_ANGMIN:20 MU_ANGMAX',
    idx_gen:
      'GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX:22 MU_PMIN MU_QMAX MU_QMIN ' +
      'PC1:11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF',
    idx_cost: 'PW_LINEAR POLYNOMIAL MODEL:1 STARTUP SHUTDOWN NCOST COST',
  }).map(([name, list]) => [name, numbered(list)]),
);

type Builtin = (args: Matrix[], offset: number) => Matrix | undefined;

const constant =
  (value: number, logical = false): Builtin =>
  (args) =>
    args.length === 0 ? { ...scalar(value), logical } : undefined;
const ofOne =
  (apply: (matrix: Matrix, offset: number) => Matrix | undefined): Builtin =>
  (args, offset) =>
    args.length === 1 ? apply(args[0], offset) : undefined;
const filled =
  (value: number): Builtin =>
  (args, offset) => {
    const sizes = args.flatMap((arg) => [...arg.cells.subarray(0, 3)]);
    return sizes.length > 2 ? undefined : matrixOf(sizes[0] ?? 1, sizes.at(-1) ?? 1, offset, () => value);
  };

/** MATLAB would go on with a complex number where these give NaN. */
const real = (apply: (cell: number) => number): Builtin =>
  ofOne((matrix, offset) =>
    mapCells(matrix, (cell) => {
      const result = apply(cell);
      if (Number.isNaN(result) && !Number.isNaN(cell)) throw new MatlabFault(offset, 'the result is no real number');
      return result;
    }),
  );
const MATH = ['sqrt', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'abs', 'exp', 'log', 'floor', 'ceil'] as const;

const FUNCTIONS = new Map<string, Builtin>([
  ...MATH.map((name): [string, Builtin] => [name, real((cell) => Math[name](cell))]),
  ...Object.entries<Builtin>({
    pi: constant(Math.PI),
    Inf: constant(Infinity),
    inf: constant(Infinity),
    NaN: constant(NaN),
    nan: constant(NaN),
    eps: constant(Number.EPSILON),
    true: constant(1, true),
    false: constant(0, true),
    zeros: filled(0),
    ones: filled(1),
    round: real((cell) => Math.sign(cell) * Math.round(Math.abs(cell))),
    isinf: ofOne((matrix) => mapCells(matrix, (cell) => Number(Math.abs(cell) === Infinity), true)),
    isnan: ofOne((matrix) => mapCells(matrix, (cell) => Number(Number.isNaN(cell)), true)),
    isempty: ofOne(({ cells }) => ({ ...scalar(Number(cells.length === 0)), logical: true })),
    numel: ofOne(({ cells }) => scalar(cells.length)),
    length: ofOne(({ rows, columns }) => scalar(rows * columns && Math.max(rows, columns))),
    find: ofOne((matrix, offset) => {
      const found = [...linear(matrix)].flatMap((cell, at) => (cell === 0 ? [] : [at + 1]));
      const [rows, columns] = matrix.rows === 1 ? [1, found.length] : [found.length, 1];
      return matrixOf(rows, columns, offset, (row, column) => found[row + column]);
    }),
    size: ([matrix, axis, ...more], offset) => {
      if (!matrix || more.length > 0) return undefined;
      const sizes = [matrix.rows, matrix.columns];
      return axis ? scalar(sizes[axis.cells[0] - 1] ?? 1) : matrixOf(1, 2, offset, (_, column) => sizes[column]);
    },
  }),
]);

/** Calls a function from the fixed list above. The arguments are evaluated only if it is on that list. */
export function callBuiltin(name: string, args: () => Matrix[], offset: number): Matrix {
  const builtin = FUNCTIONS.get(name);
  // Whatever they are assigned to, these can change any variable.
  if (/^(eval|assignin)/.test(name))
    throw new MatlabFault(offset, `"${name}" runs code, which gridsieve never does`, 'refused');
  if (!builtin) throw new MatlabFault(offset, `"${name}" is not a variable or a function that gridsieve knows`);
  const result = builtin(args(), offset);
  if (!result) throw new MatlabFault(offset, `this use of "${name}" is not understood`);
  return result;
}
