// Orthogonal transforms of float64 vectors held in strips: eight vectors side by side, so that an entry of all eight
// is one cache line and a strip stays in cache through every reflection and rotation. A chunk is a strip.

export const LINE: usize = 64;

/** An entry of v in every lane. */
function entryAt<V, T>(at: usize): v128 {
  return sizeof<V>() == sizeof<T>() ? v128.load_splat<T>(at) : f64x2.promote_low_f32x4(v128.load32_splat(at));
}

function plusProduct<T>(sum: v128, x: v128, y: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(x, y));
}

/** Applies I − τvvᵀ to `count` lines of T that start `lineBytes` apart. The entries of v are of type V. */
export function reflectLines<V, T>(first: usize, lineBytes: usize, v: usize, count: usize, tau: f64): void {
  const end = v + count * sizeof<V>();
  let a = v128.splat<T>(0),
    b = a,
    c = a,
    d = a;
  for (let at = v, line = first; at < end; at += sizeof<V>(), line += lineBytes) {
    const entry = entryAt<V, T>(at);
    a = plusProduct<T>(a, entry, v128.load(line));
    b = plusProduct<T>(b, entry, v128.load(line, 16));
    c = plusProduct<T>(c, entry, v128.load(line, 32));
    d = plusProduct<T>(d, entry, v128.load(line, 48));
  }
  const factor = v128.splat<T>(<T>-tau);
  a = v128.mul<T>(a, factor);
  b = v128.mul<T>(b, factor);
  c = v128.mul<T>(c, factor);
  d = v128.mul<T>(d, factor);
  for (let at = v, line = first; at < end; at += sizeof<V>(), line += lineBytes) {
    const entry = entryAt<V, T>(at);
    v128.store(line, plusProduct<T>(v128.load(line), entry, a));
    v128.store(line, plusProduct<T>(v128.load(line, 16), entry, b), 16);
    v128.store(line, plusProduct<T>(v128.load(line, 32), entry, c), 32);
    v128.store(line, plusProduct<T>(v128.load(line, 48), entry, d), 48);
  }
}

/** Applies the reflectors that lie left of the band in `matrix`, from its last row up or, to undo that, down. */
export function reflect<T>(
  chunk: usize,
  strips: usize,
  length: usize,
  matrix: usize,
  stride: usize,
  size: usize,
  bandwidth: usize,
  taus: usize,
  undo: bool,
): void {
  const strip = strips + chunk * length * LINE;
  for (let step = bandwidth; step < size; step++) {
    const row = undo ? step : size - 1 - (step - bandwidth);
    const v = matrix + row * stride * sizeof<T>();
    reflectLines<T, f64>(strip, LINE, v, row - bandwidth + 1, load<f64>(taus + row * 8));
  }
}

function turn(carried: v128, here: usize, next: usize, cosine: v128, sine: v128): v128 {
  const other = v128.load(next);
  v128.store(here, plusProduct<f64>(f64x2.mul(cosine, carried), sine, other));
  return f64x2.sub(f64x2.mul(cosine, other), f64x2.mul(sine, carried));
}

/**
 * Applies recorded QL sweeps, or undoes them. A sweep is (low, high) in `sweeps`, and high − low (cosine, sine) pairs
 * in `rotations`, from rows (high − 1, high) down to (low, low + 1). The row that moves along stays in registers.
 */
export function rotate<T>(
  chunk: usize,
  strips: usize,
  length: usize,
  sweeps: usize,
  sweepCount: usize,
  rotations: usize,
  rotationCount: usize,
  undo: bool,
): void {
  const strip = strips + chunk * length * LINE;
  const pairBytes = 2 * sizeof<T>();
  const lineStep = undo ? LINE : 0 - LINE;
  const pairStep = undo ? 0 - pairBytes : pairBytes;
  let pair = undo ? rotations + (rotationCount - 1) * pairBytes : rotations;
  for (let index: usize = 0; index < sweepCount; index++) {
    const sweep = sweeps + (undo ? sweepCount - 1 - index : index) * 8;
    const low = strip + <usize>load<i32>(sweep) * LINE;
    const high = strip + <usize>load<i32>(sweep, 4) * LINE;
    const last = undo ? high : low;
    let line = undo ? low : high;
    let a = v128.load(line),
      b = v128.load(line, 16),
      c = v128.load(line, 32),
      d = v128.load(line, 48);
    for (; line != last; line += lineStep, pair += pairStep) {
      const cosine = entryAt<T, f64>(pair);
      const sine = entryAt<T, f64>(pair + sizeof<T>());
      const next = line + lineStep;
      a = turn(a, line, next, cosine, sine);
      b = turn(b, line + 16, next + 16, cosine, sine);
      c = turn(c, line + 32, next + 32, cosine, sine);
      d = turn(d, line + 48, next + 48, cosine, sine);
    }
    v128.store(line, a);
    v128.store(line, b, 16);
    v128.store(line, c, 32);
    v128.store(line, d, 48);
  }
}
