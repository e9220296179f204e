// The Fourier and cosine transforms of sixteen columns at once. A sample is 128 bytes: four complex pairs, each with the
// real parts of two series and then their imaginary parts. A factor is one complex number.
import { pairAt } from './sparse-access';

const SAMPLE: usize = 128;

/** Stores (real + j imaginary) · (cos + j sin). */
function storeTurned(at: usize, real: v128, imaginary: v128, cos: v128, sin: v128): void {
  v128.store(at, f64x2.sub(f64x2.mul(real, cos), f64x2.mul(imaginary, sin)));
  v128.store(at, f64x2.add(f64x2.mul(real, sin), f64x2.mul(imaginary, cos)), 16);
}

/** One pass of Stockham's FFT over `size` samples, which leaves `stride` · `radix` interleaved transforms still to do. */
export function pass(from: usize, to: usize, roots: usize, size: i32, radix: i32, stride: i32): void {
  const gap = size / radix;
  for (let first = 0; first < gap; first += stride)
    for (let order = 0; order < radix; order++) {
      const cos = v128.load64_splat(pairAt(roots, order * first));
      const sin = v128.load64_splat(pairAt(roots, order * first), 8);
      const target = to + SAMPLE * ((radix - 1) * first + order * stride);
      for (let at = SAMPLE * first, end = SAMPLE * (first + stride); at < end; at += 32) {
        let real = v128.load(from + at);
        let imaginary = v128.load(from + at, 16);
        for (let term = 1, root = 0; term < radix; term++) {
          root += order * gap;
          root -= select<i32>(size, 0, root >= size);
          const x = v128.load(from + at + SAMPLE * term * gap);
          const y = v128.load(from + at + SAMPLE * term * gap, 16);
          const a = v128.load64_splat(pairAt(roots, root));
          const b = v128.load64_splat(pairAt(roots, root), 8);
          real = f64x2.add(real, f64x2.sub(f64x2.mul(x, a), f64x2.mul(y, b)));
          imaginary = f64x2.add(imaginary, f64x2.add(f64x2.mul(x, b), f64x2.mul(y, a)));
        }
        inline.always(storeTurned(target + at, real, imaginary, cos, sin));
      }
    }
}

/** Multiplies each sample, or with a `sign` of −1 its conjugate, by its factor. */
export function modulate(data: usize, factors: usize, count: i32, sign: f64): void {
  for (let at = data, end = data + SAMPLE * count; at < end; at += 32) {
    const factor = pairAt(factors, i32((at - data) / SAMPLE));
    const imaginary = f64x2.mul(v128.load(at, 16), f64x2.splat(sign));
    storeTurned(at, v128.load(at), imaginary, v128.load64_splat(factor), v128.load64_splat(factor, 8));
  }
}

/** to[k] = from[k] · conj(f[k]) + from[−k] · f[k], or with `isTransposed` from[k] · conj(f[k]) + from[−k] · f[−k]. */
export function mirror(from: usize, to: usize, factors: usize, count: i32, isTransposed: bool): void {
  for (let order = 0; order < count; order++) {
    const other = order == 0 ? 0 : count - order;
    const cos = v128.load64_splat(pairAt(factors, order));
    const sin = f64x2.neg(v128.load64_splat(pairAt(factors, order), 8));
    const a = v128.load64_splat(pairAt(factors, isTransposed ? other : order));
    const b = v128.load64_splat(pairAt(factors, isTransposed ? other : order), 8);
    for (let part: usize = 0; part < SAMPLE; part += 32) {
      const own = from + SAMPLE * order + part;
      const far = from + SAMPLE * other + part;
      const target = to + SAMPLE * order + part;
      storeTurned(target, v128.load(far), v128.load(far, 16), a, b);
      const real = v128.load(target);
      const imaginary = v128.load(target, 16);
      storeTurned(target, v128.load(own), v128.load(own, 16), cos, sin);
      v128.store(target, f64x2.add(real, v128.load(target)));
      v128.store(target, f64x2.add(imaginary, v128.load(target, 16)), 16);
    }
  }
}
