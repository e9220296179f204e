import kernelBytes from '../kernels/assembly/state-vectors.ts?wasm';
import { createWorkspace } from '../linalg/sparse/workspace';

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
