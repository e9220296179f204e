/** An in-place radix-2 FFT of interleaved complex numbers that leaves its output in bit-reversed order. */
function scramblingFft(data: Float64Array, twiddles: Float64Array): void {
  const size = data.length;
  for (let half = size >> 1, stride = 2; half >= 2; half >>= 1, stride <<= 1)
    for (let start = 0; start < size; start += 2 * half)
      for (let low = start, turn = 0; low < start + half; low += 2, turn += stride) {
        const high = low + half;
        const real = data[low] - data[high];
        const imaginary = data[low + 1] - data[high + 1];
        data[low] += data[high];
        data[low + 1] += data[high + 1];
        data[high] = real * twiddles[turn] - imaginary * twiddles[turn + 1];
        data[high + 1] = real * twiddles[turn + 1] + imaginary * twiddles[turn];
      }
}

/** Undoes `scramblingFft`, but for the factor of its length. */
function unscramblingFft(data: Float64Array, twiddles: Float64Array): void {
  const size = data.length;
  for (let half = 2, stride = size >> 1; half < size; half <<= 1, stride >>= 1)
    for (let start = 0; start < size; start += 2 * half)
      for (let low = start, turn = 0; low < start + half; low += 2, turn += stride) {
        const high = low + half;
        const real = data[high] * twiddles[turn] + data[high + 1] * twiddles[turn + 1];
        const imaginary = data[high + 1] * twiddles[turn] - data[high] * twiddles[turn + 1];
        data[high] = data[low] - real;
        data[high + 1] = data[low + 1] - imaginary;
        data[low] += real;
        data[low + 1] += imaginary;
      }
}

function multiplyInPlace(data: Float64Array, factors: Float64Array): void {
  for (let at = 0; at < factors.length; at += 2) {
    const real = data[at] * factors[at] - data[at + 1] * factors[at + 1];
    data[at + 1] = data[at] * factors[at + 1] + data[at + 1] * factors[at];
    data[at] = real;
  }
}

function phasors(count: number, angleOf: (index: number) => number): Float64Array {
  return new Float64Array(2 * count).map((_, at) => (at & 1 ? Math.sin : Math.cos)(angleOf(at >> 1)));
}

/**
 * The orthonormal DCT-II of any length, two adjacent columns at a time as one complex series. Makhoul's reordering
 * turns it into a DFT of the same length, and Bluestein's chirp turns that into a convolution.
 */
export class CosineTransform {
  private readonly work: Float64Array;
  private readonly twiddles: Float64Array;
  private readonly chirp: Float64Array;
  private readonly chirpSpectrum: Float64Array;
  /** e^(jπk / 2T) */
  private readonly shifts: Float64Array;

  constructor(private readonly length: number) {
    const size = 2 ** Math.ceil(Math.log2(2 * length));
    this.work = new Float64Array(2 * size);
    this.twiddles = phasors(size / 2, (index) => (-2 * Math.PI * index) / size);
    this.chirp = phasors(length, (index) => (-Math.PI * ((index * index) % (2 * length))) / length);
    this.shifts = phasors(length, (index) => (Math.PI * index) / (2 * length));
    const kernel = (this.chirpSpectrum = new Float64Array(2 * size));
    for (let lag = 1 - length; lag < length; lag++) {
      kernel[2 * ((lag + size) % size)] = this.chirp[2 * Math.abs(lag)] / size;
      kernel[2 * ((lag + size) % size) + 1] = -this.chirp[2 * Math.abs(lag) + 1] / size;
    }
    scramblingFft(kernel, this.twiddles);
  }

  /** Transforms, in place, `column` and the next of a matrix with one snapshot a row. */
  forward(matrix: Float64Array, width: number, column: number): void {
    const { length, work, shifts } = this;
    for (let time = 0; time < length; time++) {
      work[this.placeOf(time)] = matrix[time * width + column];
      work[this.placeOf(time) + 1] = matrix[time * width + column + 1];
    }
    this.fourier();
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
    work.fill(0, 0, 2 * length);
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
    this.fourier();
    for (let time = 0; time < length; time++) {
      matrix[time * width + column] = work[this.placeOf(time)];
      matrix[time * width + column + 1] = work[this.placeOf(time) + 1];
    }
  }

  /** Even times in order, then odd times backwards. */
  private placeOf(time: number): number {
    return time & 1 ? 2 * this.length - 1 - time : time;
  }

  private fourier(): void {
    const { work } = this;
    work.fill(0, 2 * this.length);
    multiplyInPlace(work, this.chirp);
    scramblingFft(work, this.twiddles);
    multiplyInPlace(work, this.chirpSpectrum);
    unscramblingFft(work, this.twiddles);
    multiplyInPlace(work, this.chirp);
  }
}
