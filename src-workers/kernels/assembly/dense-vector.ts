// Loops over contiguous vectors of float32 or float64.

export function laneSum<T>(lanes: v128): T {
  if (sizeof<T>() == 8) return <T>(f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1));
  const low = f32x4.extract_lane(lanes, 0) + f32x4.extract_lane(lanes, 1);
  return <T>(low + (f32x4.extract_lane(lanes, 2) + f32x4.extract_lane(lanes, 3)));
}

/** Stores the low halves of x and y, and `apartBytes` later their high halves. */
export function storeZipped(target: usize, apartBytes: usize, x: v128, y: v128): void {
  v128.store(target, f64x2.shuffle(x, y, 0, 2));
  v128.store(target + apartBytes, f64x2.shuffle(x, y, 1, 3));
}

/** Stores the first 32-bit lane of each of four vectors, then the second, and so on. */
export function interleaveLanes(target: usize, a: v128, b: v128, c: v128, d: v128): void {
  storeZipped(target, 16, f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(c, d, 0, 4, 1, 5));
  storeZipped(target + 32, 16, f32x4.shuffle(a, b, 2, 6, 3, 7), f32x4.shuffle(c, d, 2, 6, 3, 7));
}

export function dot<T>(x: usize, y: usize, length: usize): T {
  const bytes = length * sizeof<T>();
  let even = v128.splat<T>(0);
  let odd = even;
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    even = v128.add<T>(even, v128.mul<T>(v128.load(x + at), v128.load(y + at)));
    odd = v128.add<T>(odd, v128.mul<T>(v128.load(x + at, 16), v128.load(y + at, 16)));
  }
  let sum = laneSum<T>(v128.add<T>(even, odd));
  for (; at < bytes; at += sizeof<T>()) sum = <T>(sum + load<T>(x + at) * load<T>(y + at));
  return sum;
}

/** target += a·x */
export function addMultiple<T>(target: usize, a: T, x: usize, length: usize): void {
  const bytes = length * sizeof<T>();
  const factor = v128.splat<T>(a);
  let at: usize = 0;
  for (; at + 32 <= bytes; at += 32) {
    v128.store(target + at, v128.add<T>(v128.load(target + at), v128.mul<T>(factor, v128.load(x + at))));
    v128.store(target + at, v128.add<T>(v128.load(target + at, 16), v128.mul<T>(factor, v128.load(x + at, 16))), 16);
  }
  for (; at < bytes; at += sizeof<T>()) store<T>(target + at, load<T>(target + at) + a * load<T>(x + at));
}

/** target += a·x + b·y */
export function addTwo<T>(target: usize, a: T, x: usize, b: T, y: usize, length: usize): void {
  const bytes = length * sizeof<T>();
  const xFactor = v128.splat<T>(a);
  const yFactor = v128.splat<T>(b);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    const sum = v128.add<T>(v128.mul<T>(xFactor, v128.load(x + at)), v128.mul<T>(yFactor, v128.load(y + at)));
    v128.store(target + at, v128.add<T>(v128.load(target + at), sum));
  }
  for (; at < bytes; at += sizeof<T>()) {
    store<T>(target + at, load<T>(target + at) + (a * load<T>(x + at) + b * load<T>(y + at)));
  }
}

/** Adds Σ(x − x₀) and Σ(x − x₀)² down 512 columns of a float64 matrix, x₀ being its first row. */
export function columnMoments(
  chunk: usize,
  matrix: usize,
  rows: usize,
  columns: usize,
  stride: usize,
  sums: usize,
  squares: usize,
): void {
  const end = min((chunk + 1) * 512, columns) * 8;
  for (let row: usize = 1; row < rows; row++) {
    const start = matrix + row * stride * 8;
    let at = chunk * 512 * 8;
    for (; at + 16 <= end; at += 16) {
      const change = f64x2.sub(v128.load(start + at), v128.load(matrix + at));
      v128.store(sums + at, f64x2.add(v128.load(sums + at), change));
      v128.store(squares + at, f64x2.add(v128.load(squares + at), f64x2.mul(change, change)));
    }
    if (at < end) {
      const change = load<f64>(start + at) - load<f64>(matrix + at);
      store<f64>(sums + at, load<f64>(sums + at) + change);
      store<f64>(squares + at, load<f64>(squares + at) + change * change);
    }
  }
}

/** Two entries of a row, with NaN as 0. */
function knownAt(at: usize): v128 {
  const entries = v128.load(at);
  return v128.and(entries, f64x2.eq(entries, entries));
}

/** As `dot`, for a float64 row in which NaN counts as 0. */
function dotOfKnown(row: usize, v: usize, length: usize): f64 {
  let a = f64x2.splat(0),
    b = a,
    c = a,
    d = a;
  let at: usize = 0;
  for (; at + 64 <= 8 * length; at += 64) {
    a = f64x2.add(a, f64x2.mul(knownAt(row + at), v128.load(v + at)));
    b = f64x2.add(b, f64x2.mul(knownAt(row + at + 16), v128.load(v + at, 16)));
    c = f64x2.add(c, f64x2.mul(knownAt(row + at + 32), v128.load(v + at, 32)));
    d = f64x2.add(d, f64x2.mul(knownAt(row + at + 48), v128.load(v + at, 48)));
  }
  let sum = laneSum<f64>(f64x2.add(f64x2.add(a, b), f64x2.add(c, d)));
  for (; at < 8 * length; at += 8) if (!isNaN(load<f64>(row + at))) sum += load<f64>(row + at) * load<f64>(v + at);
  return sum;
}

/**
 * For a chunk of a float64 matrix's rows: t = A·v − offset, and Aᵀ·t into its own row of `partials`. Each row is used
 * twice while it is in the cache.
 */
export function gramTimes(
  chunk: usize,
  chunks: usize,
  matrix: usize,
  rows: usize,
  columns: usize,
  stride: usize,
  offset: f64,
  v: usize,
  t: usize,
  partials: usize,
): void {
  const sums = partials + 8 * chunk * columns;
  memory.fill(sums, 0, 8 * columns);
  for (let row = (chunk * rows) / chunks, end = ((chunk + 1) * rows) / chunks; row < end; row += 2) {
    const first = matrix + 8 * row * stride;
    const second = row + 1 < end ? first + 8 * stride : first;
    store<f64>(t + 8 * row, dotOfKnown(first, v, columns) - offset);
    const next = second > first ? dotOfKnown(second, v, columns) - offset : 0;
    if (second > first) store<f64>(t + 8 * row, next, 8);
    addTwo<f64>(sums, load<f64>(t + 8 * row), first, next, second, columns);
  }
}

/** Copies 32-bit lanes with their two halves exchanged. */
export function swapHalves(target: usize, source: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const lanes = v128.load(source + at);
    v128.store(target + at, i16x8.shuffle(lanes, lanes, 1, 0, 3, 2, 5, 4, 7, 6));
  }
}
