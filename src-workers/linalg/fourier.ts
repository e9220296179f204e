// Complex numbers are interleaved: the real part, then the imaginary.

/** A length with a larger prime factor is cheaper as a convolution. */
const LARGEST_RADIX = 31;

export function phasors(count: number, angleOf: (index: number) => number): Float64Array {
  return new Float64Array(2 * count).map((_, at) => (at & 1 ? Math.sin : Math.cos)(angleOf(at >> 1)));
}

/** data = data · factors, or with a `sign` of −1 its conjugate. */
function multiply(data: Float64Array, factors: Float64Array, sign: number): void {
  for (let at = 0; at < factors.length; at += 2) {
    const real = data[at] * factors[at] - data[at + 1] * factors[at + 1];
    data[at + 1] = sign * (data[at] * factors[at + 1] + data[at + 1] * factors[at]);
    data[at] = real;
  }
}

function radicesOf(length: number): number[] {
  const radices: number[] = [];
  for (; length % 4 === 0; length /= 4) radices.push(4);
  for (let radix = 2; length > 1; radix++) for (; length % radix === 0; length /= radix) radices.push(radix);
  return radices;
}

/** One pass of Stockham's FFT, which leaves `stride` / 2 · radix interleaved transforms still to do. */
function pass(from: Float64Array, to: Float64Array, roots: Float64Array, radix: number, stride: number): void {
  const size = from.length;
  const gap = size / radix;
  for (let first = 0; first < gap; first += stride)
    for (let order = 0; order < radix; order++) {
      const [target, turn] = [(radix - 1) * first + order * stride, order * first];
      for (let at = first; at < first + stride; at += 2) {
        let real = from[at];
        let imaginary = from[at + 1];
        for (let term = at + gap, root = 0; term < size; term += gap) {
          root += order * gap;
          if (root >= size) root -= size;
          real += from[term] * roots[root] - from[term + 1] * roots[root + 1];
          imaginary += from[term] * roots[root + 1] + from[term + 1] * roots[root];
        }
        to[target + at] = real * roots[turn] - imaginary * roots[turn + 1];
        to[target + at + 1] = real * roots[turn + 1] + imaginary * roots[turn];
      }
    }
}

/** `pass` for a radix of 4, whose own roots are ±1 and ±j. */
function passOfFour(from: Float64Array, to: Float64Array, roots: Float64Array, stride: number): void {
  const gap = from.length >> 2;
  const put = (at: number, turn: number, real: number, imaginary: number): void => {
    to[at] = real * roots[turn] - imaginary * roots[turn + 1];
    to[at + 1] = real * roots[turn + 1] + imaginary * roots[turn];
  };
  for (let first = 0; first < gap; first += stride)
    for (let a = first, at = 4 * first; a < first + stride; a += 2, at += 2) {
      const b = a + gap;
      const c = b + gap;
      const d = c + gap;
      const evenReal = from[a] + from[c];
      const evenImaginary = from[a + 1] + from[c + 1];
      const oddReal = from[b] + from[d];
      const oddImaginary = from[b + 1] + from[d + 1];
      const acrossReal = from[a] - from[c];
      const acrossImaginary = from[a + 1] - from[c + 1];
      const turnedReal = from[b + 1] - from[d + 1];
      const turnedImaginary = from[d] - from[b];
      to[at] = evenReal + oddReal;
      to[at + 1] = evenImaginary + oddImaginary;
      put(at + stride, first, acrossReal + turnedReal, acrossImaginary + turnedImaginary);
      put(at + 2 * stride, 2 * first, evenReal - oddReal, evenImaginary - oddImaginary);
      put(at + 3 * stride, 3 * first, acrossReal - turnedReal, acrossImaginary - turnedImaginary);
    }
}

/** The discrete Fourier transform of any length: by its factors, or else through Bluestein's chirp. */
export class Fourier {
  private readonly radices: number[];
  private readonly roots: Float64Array;
  private readonly spare: Float64Array;
  private readonly bluestein?: { chirp: Float64Array; kernel: Float64Array; work: Float64Array };

  constructor(length: number) {
    const isSmooth = Math.max(...radicesOf(length)) <= LARGEST_RADIX;
    const size = isSmooth ? length : 2 ** Math.ceil(Math.log2(2 * length));
    this.radices = radicesOf(size);
    this.roots = phasors(size, (index) => (-2 * Math.PI * index) / size);
    this.spare = new Float64Array(2 * size);
    if (isSmooth) return;
    const chirp = phasors(length, (index) => (-Math.PI * ((index * index) % (2 * length))) / length);
    const kernel = new Float64Array(2 * size);
    for (let lag = 1 - length; lag < length; lag++) {
      kernel[2 * ((lag + size) % size)] = chirp[2 * Math.abs(lag)] / size;
      kernel[2 * ((lag + size) % size) + 1] = -chirp[2 * Math.abs(lag) + 1] / size;
    }
    this.byFactors(kernel);
    this.bluestein = { chirp, kernel, work: new Float64Array(2 * size) };
  }

  /** In place. */
  transform(data: Float64Array): void {
    if (!this.bluestein) return this.byFactors(data);
    const { chirp, kernel, work } = this.bluestein;
    work.fill(0, data.length).set(data);
    multiply(work, chirp, 1);
    this.byFactors(work);
    // The inverse transform is the conjugate of the transform of the conjugate.
    multiply(work, kernel, -1);
    this.byFactors(work);
    for (let at = 0; at < data.length; at++) data[at] = at & 1 ? -work[at] : work[at];
    multiply(data, chirp, 1);
  }

  private byFactors(data: Float64Array): void {
    let [from, to, stride] = [data, this.spare, 2];
    for (const radix of this.radices) {
      if (radix === 4) passOfFour(from, to, this.roots, stride);
      else pass(from, to, this.roots, radix, stride);
      [from, to, stride] = [to, from, stride * radix];
    }
    if (from !== data) data.set(from);
  }
}
