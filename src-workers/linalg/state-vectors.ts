import kernelBytes from '../kernels/assembly/state-vectors.ts?wasm';
import { scratchFor } from '../shared/thread-memory';
import { createWorkspace } from './sparse/workspace';
import { type Rows, zeroRows } from './vectors';

interface VectorKernel {
  dot(one: number, other: number): number;
  addScaled(result: number, base: number, factor: number, change: number): void;
  largestMagnitude(vector: number): number;
}

/** Vectors laid out as a state, with SIMD arithmetic. The methods take only vectors from `take`. */
export class StateVectors {
  private readonly kernel: VectorKernel;
  private readonly unused: Float64Array[];

  constructor(nodeCount: number, vectorCount: number) {
    const length = 2 * nodeCount;
    const layout = { pairCount: nodeCount, storage: [Float64Array, vectorCount * length] } as const;
    const { kernel, arrays } = createWorkspace(kernelBytes, layout);
    this.kernel = kernel as VectorKernel;
    this.unused = Array.from({ length: vectorCount }, (_, at) =>
      arrays.storage.subarray(at * length, (at + 1) * length),
    );
  }

  take(): Float64Array {
    return this.unused.pop()!;
  }

  dot(one: Float64Array, other: Float64Array): number {
    return this.kernel.dot(one.byteOffset, other.byteOffset);
  }

  /** result = base + factor · change. The result may be either of the others. */
  addScaled(result: Float64Array, base: Float64Array, factor: number, change: Float64Array): void {
    this.kernel.addScaled(result.byteOffset, base.byteOffset, factor, change.byteOffset);
  }

  /** Entries that are NaN are passed over. */
  largestMagnitude(vector: Float64Array): number {
    return this.kernel.largestMagnitude(vector.byteOffset);
  }
}

/** Copies of a few vectors of even length, with room for one row beside them. They last until the thread's next call. */
function hold(few: Rows, length: number) {
  const { exports, buffer, addresses } = scratchFor(kernelBytes, Array<number>(few.length + 1).fill(8 * length));
  (exports.pairCount as WebAssembly.Global).value = length / 2;
  const [row, ...held] = addresses.map((address) => new Float64Array(buffer, address, length));
  few.forEach((vector, index) => held[index].set(vector));
  return { kernel: exports as unknown as VectorKernel, row, held };
}

/** few · manyᵀ */
export function projections(few: Rows, many: Rows): Rows {
  const products = zeroRows(few.length, many.length);
  const { kernel, row, held } = hold(few, few[0]?.length ?? 0);
  for (let sample = 0; few.length > 0 && sample < many.length; sample++) {
    row.set(many[sample]);
    held.forEach((vector, index) => (products[index][sample] = kernel.dot(vector.byteOffset, row.byteOffset)));
  }
  return products;
}

/** weights · many, with a few rows of weights. */
export function combinations(weights: Rows, many: Rows): Rows {
  const { kernel, row, held } = hold(zeroRows(weights.length, many[0].length), many[0].length);
  many.forEach((given, sample) => {
    row.set(given);
    held.forEach(({ byteOffset }, at) => kernel.addScaled(byteOffset, byteOffset, weights[at][sample], row.byteOffset));
  });
  return held.map((sum) => sum.slice());
}

/** many += factor · weightsᵀ · few */
export function addCombinations(many: Rows, factor: number, weights: Rows, few: Rows): void {
  const { kernel, row, held } = hold(few, few[0]?.length ?? 0);
  for (let sample = 0; few.length > 0 && sample < many.length; sample++) {
    row.set(many[sample]);
    for (let at = 0; at < held.length; at++)
      kernel.addScaled(row.byteOffset, row.byteOffset, factor * weights[at][sample], held[at].byteOffset);
    many[sample].set(row);
  }
}
