import type { Arena } from '../shared/arena';
import type { TeamKernels } from '../shared/team';
import bytes from './assembly/dense.ts?wasm-shared';

/** The kernels whose first argument is a chunk, so that threads can share a call. See assembly/dense-*.ts. */
export const CHUNKED_KERNELS = [
  'pack',
  'packRounded',
  'product',
  'symmetricTimes',
  'symmetricProduct',
  'gatherProducts',
  'reflect',
  'reflectSweeps',
  'rotate',
  'columnMoments',
  'gramTimes',
] as const;
export type ChunkedKernel = (typeof CHUNKED_KERNELS)[number];

/** Arguments are addresses in the arena, counts, factors, and flags as 0 or 1. */
type Exports = Record<
  | ChunkedKernel
  | 'reflector'
  | 'bandReflector'
  | 'companion'
  | 'chase'
  | 'largestBlockSum'
  | 'swapHalves'
  | 'updateRow',
  (...values: number[]) => number
>;
export type DenseKernels = Exports & TeamKernels;

let compiled: WebAssembly.Module | undefined;

export function denseKernels(arena: Arena): DenseKernels {
  compiled ??= new WebAssembly.Module(bytes);
  const exports = new WebAssembly.Instance(compiled, { env: { memory: arena.memory } }).exports as Exports;
  return { ...exports, chunked: CHUNKED_KERNELS.map((name) => exports[name]) };
}
