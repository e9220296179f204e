// Matrix products from packed panels. A panel is two vectors wide (8 float32 or 4 float64 items) and `depth` long.
// Strides count elements, and every function does one chunk of a job, so that any thread can take it.

const PANEL_BYTES: usize = 32;
/** Items in a chunk, here and in linalg/dense/product.ts. */
const CHUNK_ITEMS: usize = 64;

/** Packs (source − offset) · scale, with NaN and the padding as 0. Offsets and scales are optional, and have own strides. */
export function pack<Source, T>(
  chunk: usize,
  packed: usize,
  source: usize,
  items: usize,
  depth: usize,
  itemStride: usize,
  depthStride: usize,
  offsets: usize,
  scales: usize,
  scaleItemStride: usize,
  scaleDepthStride: usize,
): void {
  const width = PANEL_BYTES / sizeof<T>();
  const end = min((chunk + 1) * CHUNK_ITEMS, items);
  for (let first = chunk * CHUNK_ITEMS; first < end; first += width) {
    const count = min(width, end - first);
    let target = packed + (first / width) * depth * PANEL_BYTES;
    for (let k: usize = 0; k < depth; k++, target += PANEL_BYTES) {
      let from = source + (first * itemStride + k * depthStride) * sizeof<Source>();
      let at = (first * scaleItemStride + k * scaleDepthStride) * 8;
      let lane: usize = 0;
      for (; lane < count; lane++, from += itemStride * sizeof<Source>(), at += scaleItemStride * 8) {
        let value = <f64>load<Source>(from);
        if (scales) value = (value - load<f64>(offsets + at)) * load<f64>(scales + at);
        store<T>(target + lane * sizeof<T>(), <T>(value == value ? value : 0));
      }
      for (; lane < width; lane++) store<T>(target + lane * sizeof<T>(), 0);
    }
  }
}

function addToRow<T>(row: usize, factor: v128, low: v128, high: v128): void {
  v128.store(row, v128.add<T>(v128.load(row), v128.mul<T>(factor, low)));
  v128.store(row, v128.add<T>(v128.load(row, 16), v128.mul<T>(factor, high)), 16);
}

/** Four rows by one panel. Eight sums and three operands are all that sixteen registers hold without spilling. */
function tile<T>(target: usize, rowBytes: usize, left: usize, right: usize, depth: usize, factor: f64): void {
  let a0 = v128.splat<T>(0),
    a1 = a0,
    b0 = a0,
    b1 = a0,
    c0 = a0,
    c1 = a0,
    d0 = a0,
    d1 = a0;
  const end = right + depth * PANEL_BYTES;
  do {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    let x = v128.load_splat<T>(left);
    a0 = v128.add<T>(a0, v128.mul<T>(x, low));
    a1 = v128.add<T>(a1, v128.mul<T>(x, high));
    x = v128.load_splat<T>(left, sizeof<T>());
    b0 = v128.add<T>(b0, v128.mul<T>(x, low));
    b1 = v128.add<T>(b1, v128.mul<T>(x, high));
    x = v128.load_splat<T>(left, 2 * sizeof<T>());
    c0 = v128.add<T>(c0, v128.mul<T>(x, low));
    c1 = v128.add<T>(c1, v128.mul<T>(x, high));
    x = v128.load_splat<T>(left, 3 * sizeof<T>());
    d0 = v128.add<T>(d0, v128.mul<T>(x, low));
    d1 = v128.add<T>(d1, v128.mul<T>(x, high));
    left += PANEL_BYTES;
    right += PANEL_BYTES;
  } while (right != end);
  const factors = v128.splat<T>(<T>factor);
  addToRow<T>(target, factors, a0, a1);
  addToRow<T>(target + rowBytes, factors, b0, b1);
  addToRow<T>(target + 2 * rowBytes, factors, c0, c1);
  addToRow<T>(target + 3 * rowBytes, factors, d0, d1);
}

/** target += factor · left · rightᵀ on a chunk of rows, the longest first. The target is padded to whole panels. */
export function product<T>(
  chunk: usize,
  target: usize,
  stride: usize,
  left: usize,
  right: usize,
  rows: usize,
  columns: usize,
  depth: usize,
  factor: f64,
  lowerOnly: bool,
): void {
  const width = PANEL_BYTES / sizeof<T>();
  const first = ((rows - 1) / CHUNK_ITEMS - chunk) * CHUNK_ITEMS;
  const end = min(first + CHUNK_ITEMS, rows);
  const columnEnd = lowerOnly ? end : columns;
  for (let column: usize = 0; column < columnEnd; column += width) {
    const panel = right + (column / width) * depth * PANEL_BYTES;
    for (let row = lowerOnly ? max(first, column) : first; row < end; row += 4) {
      const strip = left + (row / width) * depth * PANEL_BYTES + (row % width) * sizeof<T>();
      tile<T>(target + (row * stride + column) * sizeof<T>(), stride * sizeof<T>(), strip, panel, depth, factor);
    }
  }
}
