// Steps of a blocked Householder reduction of a lower triangle, from its last row up. Within a block of reflectors the
// matrix is left stale: the current one is A − Σ (vⱼwⱼᵀ + wⱼvⱼᵀ). `pairs` holds the rows v₀, w₀, v₁, w₁, …
import { addMultiple, addTwo, dot, laneSum } from './dense-vector';

/**
 * Replaces the `length` entries of `row`, and of `copy`, with the v of H = I − τvvᵀ that clears all but the last.
 * Stores τ, and returns that last entry.
 */
export function makeReflector<T>(row: usize, length: usize, copy: usize, tau: usize): f64 {
  if (length == 0) return 0;
  const last = (length - 1) * sizeof<T>();
  const pivot = <f64>load<T>(row + last);
  let rest: f64 = 0;
  for (let at: usize = 0; at < last; at += sizeof<T>()) rest += <f64>load<T>(row + at) * <f64>load<T>(row + at);
  const norm = rest > 1e-290 ? -copysign(sqrt(rest + pivot * pivot), pivot) : pivot;
  const scale = norm == pivot ? 0 : 1 / (pivot - norm);
  // τ comes from v as it is stored, so that H is orthogonal to float64 accuracy even when v is float32.
  let squares: f64 = 0;
  for (let at: usize = 0; at <= last; at += sizeof<T>()) {
    const entry = <T>(at == last ? 1 : <f64>load<T>(row + at) * scale);
    store<T>(row + at, entry);
    store<T>(copy + at, entry);
    squares += <f64>entry * <f64>entry;
  }
  store<f64>(tau, scale == 0 ? 0 : 2 / squares);
  return norm;
}

/** Applies `done` pairs to a row, which has `length` entries left of the diagonal. */
export function updateRow<T>(row: usize, length: usize, pairs: usize, done: usize, stride: usize): void {
  const rowBytes = stride * sizeof<T>();
  const diagonal = length * sizeof<T>();
  for (let v = pairs; v < pairs + 2 * done * rowBytes; v += 2 * rowBytes) {
    addTwo<T>(row, -load<T>(v + rowBytes + diagonal), v, -load<T>(v + diagonal), v + rowBytes, length + 1);
  }
}

/** Brings a row up to date, and makes the reflector of its `length` entries left of the diagonal. */
export function reflector<T>(row: usize, length: usize, pairs: usize, done: usize, stride: usize, tau: usize): f64 {
  updateRow<T>(row, length, pairs, done, stride);
  return makeReflector<T>(row, length, pairs + 2 * done * stride * sizeof<T>(), tau);
}

/** The first row of a chunk, such that chunks of a triangle have equal areas. */
export function chunkEdge(chunk: usize, chunks: usize, size: usize): usize {
  return chunk == chunks ? size : (<usize>(<f64>size * sqrt(<f64>chunk / <f64>chunks))) & ~3;
}

/** Adds one row's share of y = A·v, from column `from` to the diagonal. */
function rowTail<T>(entries: usize, row: usize, from: usize, v: usize, y: usize, sum: T): void {
  const diagonal = row * sizeof<T>();
  const own = load<T>(v + diagonal);
  for (let at = from * sizeof<T>(); at < diagonal; at += sizeof<T>()) {
    sum = <T>(sum + load<T>(entries + at) * load<T>(v + at));
    store<T>(y + at, load<T>(y + at) + load<T>(entries + at) * own);
  }
  store<T>(y + diagonal, load<T>(y + diagonal) + sum + load<T>(entries + diagonal) * own);
}

/** One chunk's share of A·v, into its own row of `partials`. Each entry of the triangle is read once, for both halves. */
export function symmetricTimes<T>(
  chunk: usize,
  chunks: usize,
  matrix: usize,
  stride: usize,
  size: usize,
  v: usize,
  partials: usize,
): void {
  const rowBytes = stride * sizeof<T>();
  const y = partials + chunk * rowBytes;
  const end = chunkEdge(chunk + 1, chunks, size);
  for (let at: usize = 0; at < end * sizeof<T>(); at += 16) v128.store(y + at, v128.splat<T>(0));
  let row = chunkEdge(chunk, chunks, size);
  for (; row + 4 <= end; row += 4) {
    const a = matrix + row * rowBytes,
      b = a + rowBytes,
      c = b + rowBytes,
      d = c + rowBytes;
    const bytes = row * sizeof<T>();
    const va = v128.load_splat<T>(v + bytes);
    const vb = v128.load_splat<T>(v + bytes, sizeof<T>());
    const vc = v128.load_splat<T>(v + bytes, 2 * sizeof<T>());
    const vd = v128.load_splat<T>(v + bytes, 3 * sizeof<T>());
    let sumA = v128.splat<T>(0),
      sumB = sumA,
      sumC = sumA,
      sumD = sumA;
    for (let at: usize = 0; at < bytes; at += 16) {
      const x = v128.load(v + at);
      let entries = v128.load(a + at);
      sumA = v128.add<T>(sumA, v128.mul<T>(entries, x));
      let column = v128.add<T>(v128.load(y + at), v128.mul<T>(entries, va));
      entries = v128.load(b + at);
      sumB = v128.add<T>(sumB, v128.mul<T>(entries, x));
      column = v128.add<T>(column, v128.mul<T>(entries, vb));
      entries = v128.load(c + at);
      sumC = v128.add<T>(sumC, v128.mul<T>(entries, x));
      column = v128.add<T>(column, v128.mul<T>(entries, vc));
      entries = v128.load(d + at);
      sumD = v128.add<T>(sumD, v128.mul<T>(entries, x));
      v128.store(y + at, v128.add<T>(column, v128.mul<T>(entries, vd)));
    }
    const totalA = laneSum<T>(sumA),
      totalB = laneSum<T>(sumB),
      totalC = laneSum<T>(sumC),
      totalD = laneSum<T>(sumD);
    rowTail<T>(a, row, row, v, y, totalA);
    rowTail<T>(b, row + 1, row, v, y, totalB);
    rowTail<T>(c, row + 2, row, v, y, totalC);
    rowTail<T>(d, row + 3, row, v, y, totalD);
  }
  for (; row < end; row++) {
    const entries = matrix + row * rowBytes;
    addMultiple<T>(y, load<T>(v + row * sizeof<T>()), entries, row);
    rowTail<T>(entries, row, row, v, y, dot<T>(entries, v, row));
  }
}

/** Completes the newest pair: p = τ·A·v with the current A, and w = p − (τ/2)(pᵀv)·v. Its row starts as zeros. */
export function companion<T>(
  size: usize,
  pairs: usize,
  done: usize,
  stride: usize,
  partials: usize,
  chunks: usize,
  tau: f64,
): void {
  const rowBytes = stride * sizeof<T>();
  const v = pairs + 2 * done * rowBytes;
  const w = v + rowBytes;
  for (let chunk: usize = 0; chunk < chunks; chunk++) {
    addMultiple<T>(w, <T>tau, partials + chunk * rowBytes, chunkEdge(chunk + 1, chunks, size));
  }
  for (let earlier = pairs; earlier < v; earlier += 2 * rowBytes) {
    const alongV = <T>(-tau * <f64>dot<T>(earlier + rowBytes, v, size));
    const alongW = <T>(-tau * <f64>dot<T>(earlier, v, size));
    addTwo<T>(w, alongV, earlier, alongW, earlier + rowBytes, size);
  }
  addMultiple<T>(w, <T>(-0.5 * tau * <f64>dot<T>(w, v, size)), v, size);
}
