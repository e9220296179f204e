import type { ChunkedKernel } from '../../kernels/dense';
import type { Compute } from './compute';

export const STRIP_WIDTH = 8;

/** Vectors laid out for kernels/assembly/dense-strips.ts: eight side by side, strip after strip. */
export class Strips {
  readonly data: Float64Array;
  readonly stripCount: number;

  constructor(
    private readonly compute: Compute,
    readonly count: number,
    readonly length: number,
  ) {
    this.stripCount = Math.ceil(count / STRIP_WIDTH);
    this.data = compute.allocate(Float64Array, this.stripCount * length * STRIP_WIDTH);
  }

  /** Where an entry of a vector lies in `data`. */
  at(vector: number, entry: number): number {
    return ((vector >> 3) * this.length + entry) * STRIP_WIDTH + (vector & 7);
  }

  /** Calls a kernel on each strip. Its first arguments are the strips and their length. */
  transform(kernel: ChunkedKernel, values: number[]): void {
    this.compute.forEachChunk(kernel, this.stripCount, [this.data.byteOffset, this.length, ...values]);
  }

  /** Replaces every entry. */
  update(next: (value: number, vector: number, entry: number) => number): this {
    for (let vector = 0; vector < this.count; vector++) {
      for (let entry = 0, at = this.at(vector, 0); entry < this.length; entry++, at += STRIP_WIDTH) {
        this.data[at] = next(this.data[at], vector, entry);
      }
    }
    return this;
  }
}
