import type { Symbolic } from './symbolic';

export { default as factorKernelBytes } from '../../kernels/assembly/sparse.ts?wasm';

/** The functions of kernels/assembly/sparse.ts. */
export interface FactorKernel {
  entryAt(row: number, column: number): number;
  factorCholesky(tolerance: number): number;
  factorLu(): number;
  forward(): void;
  backward(isCholesky: boolean): void;
  invertSelected(): void;
  locateProducts(): void;
  assembleNormal(isAdded: boolean): void;
  quadraticForms(): void;
  multiply(firstRow: number): void;
  subtractFitted(): void;
  multiplyNormal(): void;
  multiplyTransposed(): void;
}

/** The arrays that either factorisation needs. */
export function factorLayout({ size, stepOf, columns, rows }: Symbolic) {
  return {
    size,
    stepOf,
    columnStart: columns.start,
    columnRows: columns.items,
    rowStart: rows.start,
    rowColumns: rows.items,
    cursor: [Int32Array, size],
    entryOfRow: [Int32Array, size],
    lower: [Float64Array, 4 * columns.items.length],
    mirror: [Float64Array, 4 * columns.items.length],
    vector: [Float64Array, 2 * size],
    permuted: [Float64Array, 2 * size],
  } as const;
}
