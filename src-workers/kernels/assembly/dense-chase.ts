// Reduces a band to tridiagonal form. A sweep clears one row with a reflector on the BANDWIDTH columns before it. That
// makes a bulge in the rows above, whose last row the next reflector clears, and so on to the top.
// Entry (i, j) is number i · STRIDE + j from `band`. Rows of zeros lie before row 0, so every step is of full size.
import { BANDWIDTH } from './dense-band';
import { makeReflector } from './dense-householder';
import { LINE, reflectLines } from './dense-strips';
import { addMultiple, dot } from './dense-vector';

/** These two are as in linalg/dense/chase.ts. A step's record is τ, and from TAU_BYTES on, v. */
const STRIDE: usize = 3 * BANDWIDTH;
const TAU_BYTES: usize = 16;

function stepsOf(row: usize): usize {
  return (row + BANDWIDTH - 2) / BANDWIDTH;
}

function productAt(row: usize, v: usize, at: usize): v128 {
  return f32x4.add(
    f32x4.mul(v128.load(row + at), v128.load(v + at)),
    f32x4.mul(v128.load(row + at, 16), v128.load(v + at, 16)),
  );
}

function addAt(row: usize, v: usize, at: usize, factor: v128): void {
  v128.store(row + at, f32x4.add(v128.load(row + at), f32x4.mul(factor, v128.load(v + at))));
  v128.store(row + at, f32x4.add(v128.load(row + at, 16), f32x4.mul(factor, v128.load(v + at, 16))), 16);
}

/** row += factor · (row · v) v for BANDWIDTH float32 entries. Loops this short cost more than their arithmetic. */
function reflectRow(row: usize, v: usize, factor: f32): void {
  const low = f32x4.add(inline.always(productAt(row, v, 0)), inline.always(productAt(row, v, 32)));
  let sum = f32x4.add(low, f32x4.add(inline.always(productAt(row, v, 64)), inline.always(productAt(row, v, 96))));
  sum = f32x4.add(sum, f32x4.shuffle(sum, sum, 2, 3, 0, 1));
  sum = f32x4.mul(f32x4.add(sum, f32x4.shuffle(sum, sum, 1, 0, 3, 2)), f32x4.splat(factor));
  inline.always(addAt(row, v, 0, sum));
  inline.always(addAt(row, v, 32, sum));
  inline.always(addAt(row, v, 64, sum));
  inline.always(addAt(row, v, 96, sum));
}

export function chase<T>(band: usize, row: usize, record: usize): void {
  const rowBytes = STRIDE * sizeof<T>();
  const widthBytes = BANDWIDTH * sizeof<T>();
  // The step's block on the diagonal starts at `corner`, and the row that it clears at `cleared`.
  let cleared = band + row * rowBytes + row * sizeof<T>() - widthBytes;
  let corner = cleared - BANDWIDTH * rowBytes;
  for (let step = stepsOf(row); step > 0; step--, record += TAU_BYTES + widthBytes) {
    const v = record + TAU_BYTES;
    const joint = makeReflector<T>(cleared, BANDWIDTH, v, record);
    const tau = load<f64>(record);
    for (let at: usize = 0; at < widthBytes; at += 16) v128.store(cleared + at, v128.splat<T>(0));
    store<T>(cleared + widthBytes - sizeof<T>(), <T>joint);
    // The sweep before kept the block's upper half, but for the first row.
    for (let entry: usize = 1; entry < BANDWIDTH; entry++) {
      store<T>(corner + entry * sizeof<T>(), load<T>(corner + entry * rowBytes));
    }
    for (let entries = corner; entries < cleared; entries += rowBytes) {
      if (sizeof<T>() == 8) addMultiple<T>(entries, <T>-tau * dot<T>(entries, v, BANDWIDTH), v, BANDWIDTH);
      else inline.always(reflectRow(entries, v, <f32>-tau));
    }
    for (let line = corner - widthBytes; line < corner + widthBytes; line += LINE) {
      reflectLines<T, T>(line, rowBytes, v, BANDWIDTH, tau);
    }
    cleared = corner + (BANDWIDTH - 1) * rowBytes - widthBytes;
    corner -= BANDWIDTH * rowBytes + widthBytes;
  }
}

/** Applies the `bytes` of sweeps recorded for rows `high` down to `low`, or undoes them. A sweep's steps commute. */
export function reflectSweeps<T>(
  chunk: usize,
  strips: usize,
  length: usize,
  record: usize,
  bytes: usize,
  high: usize,
  low: usize,
  undo: bool,
): void {
  const strip = strips + chunk * length * LINE;
  const stepBytes = TAU_BYTES + BANDWIDTH * sizeof<T>();
  let doneBytes: usize = 0;
  for (let sweep: usize = 0; sweep <= high - low; sweep++) {
    const row = undo ? low + sweep : high - sweep;
    const steps = stepsOf(row);
    let at = record + (undo ? bytes - doneBytes - steps * stepBytes : doneBytes);
    for (let step: usize = 0; step < steps; step++, at += stepBytes) {
      const end = row - step * BANDWIDTH;
      const count = min(BANDWIDTH, end);
      const v = at + stepBytes - count * sizeof<T>();
      reflectLines<T, f64>(strip + (end - count) * LINE, LINE, v, count, load<f64>(at));
    }
    doneBytes += steps * stepBytes;
  }
}
