import kernelBytes from '../kernels/assembly/cosine.ts?wasm';
import type { Range } from '../shared/stretches';
import { scratchFor } from '../shared/thread-memory';

/** The columns that the kernel takes at once. */
export const COSINE_COLUMNS = 16;
/** A length with a larger prime factor is cheaper as a convolution. */
const LARGEST_RADIX = 31;

/** The functions of kernels/assembly/cosine.ts. */
interface Kernel {
  pass(from: number, to: number, roots: number, size: number, radix: number, stride: number): void;
  modulate(data: number, factors: number, count: number, sign: number): void;
  mirror(from: number, to: number, factors: number, count: number, isTransposed: boolean): void;
}

function radicesOf(length: number): number[] {
  const radices: number[] = [];
  for (; length % 4 === 0; length /= 4) radices.push(4);
  for (let radix = 2; length > 1; radix++) for (; length % radix === 0; length /= radix) radices.push(radix);
  return radices;
}

function setPhasors(target: Float64Array, angleOf: (index: number) => number, size = 1): void {
  for (let at = 0; at < target.length; at += 2) {
    const angle = angleOf(at >> 1);
    target[at] = size * Math.cos(angle);
    target[at + 1] = size * Math.sin(angle);
  }
}

/**
 * The orthonormal DCT-II of any length, with two columns as one complex series. Makhoul's reordering turns it into a DFT
 * of the same length, which is taken by its factors, or else through Bluestein's chirp. Only a thread's newest one may be used.
 */
export class CosineTransform {
  private readonly kernel: Kernel;
  private readonly size: number;
  private work: Float64Array;
  private spare: Float64Array;
  private readonly factors: Record<'roots' | 'shifts' | 'chirp' | 'response', Float64Array>;

  constructor(private readonly length: number) {
    const isSmooth = Math.max(...radicesOf(length)) <= LARGEST_RADIX;
    const size = (this.size = isSmooth ? length : 2 ** Math.ceil(Math.log2(2 * length)));
    const counts = [COSINE_COLUMNS * size, COSINE_COLUMNS * size, 2 * size, 2 * length, 2 * length, 2 * size];
    const { exports, buffer, addresses } = scratchFor(
      kernelBytes,
      counts.map((count) => 8 * count),
    );
    const [work, spare, roots, shifts, chirp, response] = counts.map(
      (count, at) => new Float64Array(buffer, addresses[at], count),
    );
    [this.kernel, this.work, this.spare] = [exports as unknown as Kernel, work, spare];
    this.factors = { roots, shifts, chirp, response };
    setPhasors(roots, (index) => (-2 * Math.PI * index) / size);
    setPhasors(shifts, (index) => (Math.PI * index) / (2 * length), Math.sqrt(0.5 / length));
    shifts[0] *= Math.SQRT1_2;
    if (isSmooth) return;
    setPhasors(chirp, (index) => (-Math.PI * ((index * index) % (2 * length))) / length);
    work.fill(0);
    for (let lag = 1 - length; lag < length; lag++) {
      work[COSINE_COLUMNS * ((lag + size) % size)] = chirp[2 * Math.abs(lag)] / size;
      work[COSINE_COLUMNS * ((lag + size) % size) + 2] = -chirp[2 * Math.abs(lag) + 1] / size;
    }
    this.byFactors();
    for (let at = 0; at < size; at++)
      response.set([this.work[COSINE_COLUMNS * at], -this.work[COSINE_COLUMNS * at + 2]], 2 * at);
  }

  /** Transforms up to `COSINE_COLUMNS` columns of a matrix with one snapshot a row. The target may be the source. */
  forward(source: Float64Array, target: Float64Array, columns: Range): void {
    this.gather(source, columns, true);
    this.fourier();
    this.mirror(false);
    this.scatter(target, columns, false);
  }

  /** The transpose of `forward`, and so its inverse. */
  inverse(source: Float64Array, target: Float64Array, columns: Range): void {
    this.gather(source, columns, false);
    this.mirror(true);
    this.fourier();
    this.scatter(target, columns, true);
  }

  /** In time, the even rows come in order and then the odd ones backwards. */
  private placeOf(row: number, isInTime: boolean): number {
    return COSINE_COLUMNS * (!isInTime ? row : row & 1 ? this.length - 1 - (row >> 1) : row >> 1);
  }

  private gather(matrix: Float64Array, { first, count }: Range, isInTime: boolean): void {
    const { length, work } = this;
    if (count < COSINE_COLUMNS) work.fill(0);
    for (let row = 0, cell = first; row < length; row++, cell += matrix.length / length)
      for (let column = 0, at = this.placeOf(row, isInTime); column < count; column++)
        work[at + column] = matrix[cell + column];
  }

  private scatter(matrix: Float64Array, { first, count }: Range, isInTime: boolean): void {
    const { length, work } = this;
    for (let row = 0, cell = first; row < length; row++, cell += matrix.length / length)
      for (let column = 0, at = this.placeOf(row, isInTime); column < count; column++)
        matrix[cell + column] = work[at + column];
  }

  private mirror(isTransposed: boolean): void {
    const { work, spare } = this;
    this.kernel.mirror(work.byteOffset, spare.byteOffset, this.factors.shifts.byteOffset, this.length, isTransposed);
    [this.work, this.spare] = [spare, work];
  }

  private fourier(): void {
    const { length, size } = this;
    if (size === length) return this.byFactors();
    const { chirp, response } = this.factors;
    const modulate = (factors: Float64Array, sign: number): void =>
      this.kernel.modulate(this.work.byteOffset, factors.byteOffset, factors.length / 2, sign);
    this.work.fill(0, COSINE_COLUMNS * length);
    modulate(chirp, 1);
    this.byFactors();
    // The inverse transform is the conjugate of the transform of the conjugate.
    modulate(response, -1);
    this.byFactors();
    modulate(chirp, -1);
  }

  private byFactors(): void {
    let stride = 1;
    for (const radix of radicesOf(this.size)) {
      const { work, spare } = this;
      this.kernel.pass(work.byteOffset, spare.byteOffset, this.factors.roots.byteOffset, this.size, radix, stride);
      [this.work, this.spare, stride] = [spare, work, stride * radix];
    }
  }
}
