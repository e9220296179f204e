import { Fourier, phasors } from '../../linalg/fourier';

/**
 * The orthonormal DCT-II of any length, two adjacent columns at a time as one complex series. Makhoul's reordering
 * turns it into a DFT of the same length.
 */
export class CosineTransform {
  private readonly work: Float64Array;
  private readonly fourier: Fourier;
  /** e^(jπk / 2T) */
  private readonly shifts: Float64Array;

  constructor(private readonly length: number) {
    this.work = new Float64Array(2 * length);
    this.fourier = new Fourier(length);
    this.shifts = phasors(length, (index) => (Math.PI * index) / (2 * length));
  }

  /** Transforms, in place, `column` and the next of a matrix with one snapshot a row. */
  forward(matrix: Float64Array, width: number, column: number): void {
    const { length, work, shifts } = this;
    for (let time = 0; time < length; time++) {
      work[this.placeOf(time)] = matrix[time * width + column];
      work[this.placeOf(time) + 1] = matrix[time * width + column + 1];
    }
    this.fourier.transform(work);
    for (let order = 0; order < length; order++) {
      const own = 2 * order;
      const mirror = order === 0 ? 0 : 2 * (length - order);
      const scale = Math.sqrt((order === 0 ? 1 : 2) / length) / 2;
      const cos = scale * shifts[own];
      const sin = scale * shifts[own + 1];
      matrix[order * width + column] = cos * (work[own] + work[mirror]) + sin * (work[own + 1] - work[mirror + 1]);
      matrix[order * width + column + 1] = cos * (work[own + 1] + work[mirror + 1]) - sin * (work[own] - work[mirror]);
    }
  }

  /** The transpose of `forward`, and so its inverse. */
  inverse(matrix: Float64Array, width: number, column: number): void {
    const { length, work, shifts } = this;
    work.fill(0);
    for (let order = 0; order < length; order++) {
      const own = 2 * order;
      const mirror = order === 0 ? 0 : 2 * (length - order);
      const scale = Math.sqrt((order === 0 ? 1 : 2) / length) / 2;
      const cos = scale * shifts[own];
      const sin = scale * shifts[own + 1];
      const first = matrix[order * width + column];
      const second = matrix[order * width + column + 1];
      work[own] += cos * first + sin * second;
      work[own + 1] += cos * second - sin * first;
      work[mirror] += cos * first - sin * second;
      work[mirror + 1] += cos * second + sin * first;
    }
    this.fourier.transform(work);
    for (let time = 0; time < length; time++) {
      matrix[time * width + column] = work[this.placeOf(time)];
      matrix[time * width + column + 1] = work[this.placeOf(time) + 1];
    }
  }

  /** Even times in order, then odd times backwards. */
  private placeOf(time: number): number {
    return time & 1 ? 2 * this.length - 1 - time : time;
  }
}
