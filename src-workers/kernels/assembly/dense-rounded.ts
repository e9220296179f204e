// A block's share of A·V in 16-bit integers, for dense-band.ts. The block is rounded in steps of its largest entry, and
// the host rounds V so that ENTRY_STEPS times the sum of a vector's magnitudes along a block fits 32 bits.
import { PANEL_BYTES, Tile } from './dense-product';
import { interleaveLanes, laneSum } from './dense-vector';

/** As in linalg/dense/band.ts. */
const ENTRY_STEPS: f32 = 4096;
/** 1.5 · 2²³. Adding it leaves the nearest whole number in a float's lowest bits. */
const ROUNDER: f32 = 12582912;

/** The largest sum of magnitudes over `length` entries of any row, cut at multiples of that length. */
export function largestBlockSum(rows: usize, count: usize, stride: usize, columns: usize, length: usize): f64 {
  let largest: f32 = 0;
  for (let row = rows; row < rows + 4 * count * stride; row += 4 * stride) {
    for (let left: usize = 0; left < columns; left += length) {
      let sums = f32x4.splat(0);
      for (let at = row + 4 * left; at < row + 4 * min(left + length, columns); at += 16)
        sums = f32x4.add(sums, f32x4.abs(v128.load(at)));
      largest = max(largest, laneSum<f32>(sums));
    }
  }
  return largest;
}

export function largestEntry(block: usize, rowBytes: usize, rows: usize, columns: usize): f32 {
  // Without their signs, floats are ordered as their bits are.
  let bits = i32x4.splat(0);
  for (let row = block; row < block + rows * rowBytes; row += 4 * rowBytes) {
    for (let at = row; at < row + 4 * columns; at += 16) {
      const upper = i32x4.max_s(f32x4.abs(v128.load(at)), f32x4.abs(v128.load(at + rowBytes)));
      const lower = i32x4.max_s(f32x4.abs(v128.load(at + 2 * rowBytes)), f32x4.abs(v128.load(at + 3 * rowBytes)));
      bits = i32x4.max_s(bits, i32x4.max_s(upper, lower));
    }
  }
  bits = i32x4.max_s(bits, i32x4.shuffle(bits, bits, 2, 3, 0, 1));
  return max(f32x4.extract_lane(bits, 0), f32x4.extract_lane(bits, 1));
}

function rounded(at: usize, scale: v128): v128 {
  return i32x4.sub(f32x4.add(f32x4.mul(v128.load(at), scale), f32x4.splat(ROUNDER)), f32x4.splat(ROUNDER));
}

/** Stores two rows of eight entries so that the two of each column lie together. */
function storeColumns(target: usize, apartBytes: usize, upper: v128, lower: v128): void {
  v128.store(target, i16x8.shuffle(upper, lower, 0, 8, 1, 9, 2, 10, 3, 11));
  v128.store(target + apartBytes, i16x8.shuffle(upper, lower, 4, 12, 5, 13, 6, 14, 7, 15));
}

/**
 * Adds the block times V to the sums of its rows, and its transpose times V to those of its columns.
 *
 * @param vectors V as `packRounded` leaves it, `depth` entries long and in multiples of `step`
 * @param scratch room for the block and four more rows, in 16 bits
 */
export function addRoundedBlock(
  block: usize,
  rowBytes: usize,
  top: usize,
  rows: usize,
  left: usize,
  columns: usize,
  largest: f32,
  vectors: usize,
  depth: usize,
  step: f64,
  sums: usize,
  sumBytes: usize,
  scratch: usize,
): void {
  const scale = f32x4.splat(ENTRY_STEPS / largest);
  const factor = (step * largest) / ENTRY_STEPS;
  const byColumns = scratch + 8 * columns;
  const stripBytes = 8 * rows;
  for (let row: usize = 0; row < rows; row += 4) {
    for (let column: usize = 0; column < columns; column += 8) {
      const at = block + row * rowBytes + 4 * column;
      const a = i16x8.narrow_i32x4_s(rounded(at, scale), rounded(at + 16, scale));
      const b = i16x8.narrow_i32x4_s(rounded(at + rowBytes, scale), rounded(at + rowBytes + 16, scale));
      const c = i16x8.narrow_i32x4_s(rounded(at + 2 * rowBytes, scale), rounded(at + 2 * rowBytes + 16, scale));
      const d = i16x8.narrow_i32x4_s(rounded(at + 3 * rowBytes, scale), rounded(at + 3 * rowBytes + 16, scale));
      interleaveLanes(scratch + 8 * column, a, b, c, d);
      const strip = byColumns + (column / 4) * stripBytes + 8 * row;
      storeColumns(strip, stripBytes, a, b);
      storeColumns(strip + 16, stripBytes, c, d);
    }
    for (let at: usize = 0; at < sumBytes; at += PANEL_BYTES) {
      const panel = vectors + (at * depth + left * PANEL_BYTES) / 2;
      Tile.add<i32>(sums + (top + row) * sumBytes + at, sumBytes, scratch, 16, panel, columns / 2, factor);
    }
  }
  for (let column: usize = 0; column < columns; column += 4) {
    const strip = byColumns + (column / 4) * stripBytes;
    for (let at: usize = 0; at < sumBytes; at += PANEL_BYTES) {
      const panel = vectors + (at * depth + top * PANEL_BYTES) / 2;
      Tile.add<i32>(sums + (left + column) * sumBytes + at, sumBytes, strip, 16, panel, rows / 2, factor);
    }
  }
}
