// Matrix products from packed panels. A panel is two vectors wide (8 float32 or 4 float64 items) and `depth` long.
// With T = i32, a lane holds two successive 16-bit entries of an item, and the target is float32.
// Strides count elements, and every function does one chunk of a job, so that any thread can take it.

export const PANEL_BYTES: usize = 32;
/** Items in a chunk, here and in linalg/dense/product.ts. */
const CHUNK_ITEMS: usize = 64;
/** So much of the right operand stays in the second-level cache, while the target is walked along its rows. */
const BLOCK_BYTES: usize = 192 * 1024;

/** (value − offset) · scale, with NaN as 0. Offsets and scales are optional. */
function standardised(value: f64, offsets: usize, scales: usize, at: usize): f64 {
  if (scales) value = (value - load<f64>(offsets + at)) * load<f64>(scales + at);
  return value == value ? value : 0;
}

/** Packs the standardised source, with the padding as 0. Offsets and scales have strides of their own. */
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
        store<T>(target + lane * sizeof<T>(), <T>standardised(<f64>load<Source>(from), offsets, scales, at));
      }
      for (; lane < width; lane++) store<T>(target + lane * sizeof<T>(), 0);
    }
  }
}

/** Below this sum of squares no entry was clipped, and by Cauchy-Schwarz no sum of products overflows 32 bits. */
const MOST_SQUARES: f32 = 1e9;

/** 1.5 · 2⁵². Adding it leaves the nearest whole number in a double's lowest bits. */
const ROUNDER: f64 = 6755399441055744;

function pairAt<T>(address: usize, toNext: usize): v128 {
  if (sizeof<T>() == 4)
    return f64x2.promote_low_f32x4(v128.load32_lane(address + toNext, v128.load32_zero(address), 1));
  return v128.load64_lane(address + toNext, v128.load64_zero(address), 1);
}

/** Packs as `pack` does, in whole multiples of 1 / `steps`. Sets the byte at `overflow` if an item is too large. */
export function packRounded<Source>(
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
  steps: f64,
  overflow: usize,
): void {
  const panelBytes = ((depth + 1) / 2) * PANEL_BYTES;
  const first = chunk * CHUNK_ITEMS;
  const count = min(CHUNK_ITEMS, items - first);
  const start = packed + (first / 8) * panelBytes;
  const end = start + ((count + 7) / 8) * panelBytes;
  memory.fill(end - panelBytes, 0, panelBytes);
  const most = f64x2.splat(32767);
  for (let k: usize = 0; k < depth; k += 2) {
    // An odd depth ends on an entry that is read twice, and kept once.
    const hasNext = <usize>(k + 1 < depth);
    const kept = i64x2(-1, -(<i64>hasNext));
    const toNext = hasNext * depthStride * sizeof<Source>();
    const toNextScale = hasNext * scaleDepthStride * 8;
    let from = source + (first * itemStride + k * depthStride) * sizeof<Source>();
    let at = (first * scaleItemStride + k * scaleDepthStride) * 8;
    for (let item: usize = 0; item < count; item++, from += itemStride * sizeof<Source>(), at += scaleItemStride * 8) {
      let pair = pairAt<Source>(from, toNext);
      if (scales)
        pair = f64x2.mul(
          f64x2.sub(pair, pairAt<f64>(offsets + at, toNextScale)),
          pairAt<f64>(scales + at, toNextScale),
        );
      pair = v128.and(f64x2.mul(pair, f64x2.splat(steps)), v128.and(f64x2.eq(pair, pair), kept));
      const whole = f64x2.add(f64x2.pmax(f64x2.pmin(pair, most), f64x2.neg(most)), f64x2.splat(ROUNDER));
      const target = start + (item / 8) * panelBytes + (k / 2) * PANEL_BYTES + (item % 8) * 4;
      v128.store32_lane(target, v128.shuffle<i16>(whole, whole, 0, 4, 0, 4, 0, 4, 0, 4), 0);
    }
  }
  for (let panel = start; panel < end; panel += panelBytes) {
    for (let half = panel; half < panel + PANEL_BYTES; half += 16) {
      let squares = f32x4.splat(0);
      for (let at = half; at < panel + panelBytes; at += PANEL_BYTES) {
        squares = f32x4.add(squares, f32x4.convert_i32x4_s(times<i32>(v128.load(at), v128.load(at))));
      }
      if (v128.any_true(f32x4.gt(squares, f32x4.splat(MOST_SQUARES)))) store<u8>(overflow, 1);
    }
  }
}

function times<T>(x: v128, y: v128): v128 {
  if (isInteger<T>()) return i32x4.dot_i16x8_s(x, y);
  return v128.mul<T>(x, y);
}

function addToRow<T>(row: usize, factor: f64, low: v128, high: v128): void {
  if (isInteger<T>()) {
    addToRow<f32>(row, factor, f32x4.convert_i32x4_s(low), f32x4.convert_i32x4_s(high));
    return;
  }
  const factors = v128.splat<T>(<T>factor);
  v128.store(row, v128.add<T>(v128.load(row), v128.mul<T>(factors, low)));
  v128.store(row, v128.add<T>(v128.load(row, 16), v128.mul<T>(factors, high)), 16);
}

/** A class, since only a method can be marked for inlining in a way that TypeScript's tools can parse. */
export class Tile {
  /** Four rows by one panel. Eight sums and three operands are all that sixteen registers hold without spilling. */
  @inline static add<T>(
    target: usize,
    rowBytes: usize,
    left: usize,
    stepBytes: usize,
    right: usize,
    depth: usize,
    factor: f64,
  ): void {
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
      a0 = v128.add<T>(a0, times<T>(x, low));
      a1 = v128.add<T>(a1, times<T>(x, high));
      x = v128.load_splat<T>(left, sizeof<T>());
      b0 = v128.add<T>(b0, times<T>(x, low));
      b1 = v128.add<T>(b1, times<T>(x, high));
      x = v128.load_splat<T>(left, 2 * sizeof<T>());
      c0 = v128.add<T>(c0, times<T>(x, low));
      c1 = v128.add<T>(c1, times<T>(x, high));
      x = v128.load_splat<T>(left, 3 * sizeof<T>());
      d0 = v128.add<T>(d0, times<T>(x, low));
      d1 = v128.add<T>(d1, times<T>(x, high));
      left += stepBytes;
      right += PANEL_BYTES;
    } while (right != end);
    addToRow<T>(target, factor, a0, a1);
    addToRow<T>(target + rowBytes, factor, b0, b1);
    addToRow<T>(target + 2 * rowBytes, factor, c0, c1);
    addToRow<T>(target + 3 * rowBytes, factor, d0, d1);
  }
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
  const panelBytes = depth * PANEL_BYTES;
  const blockColumns = max<usize>(1, BLOCK_BYTES / panelBytes) * width;
  for (let block: usize = 0; block < columnEnd; block += blockColumns) {
    for (let row = first; row < end; row += 4) {
      const strip = left + (row / width) * panelBytes + (row % width) * sizeof<T>();
      const blockEnd = min(block + blockColumns, lowerOnly ? row + 1 : columns);
      for (let column = block; column < blockEnd; column += width) {
        const corner = target + (row * stride + column) * sizeof<T>();
        const panel = right + (column / width) * panelBytes;
        Tile.add<T>(corner, stride * sizeof<T>(), strip, PANEL_BYTES, panel, depth, factor);
      }
    }
  }
}
