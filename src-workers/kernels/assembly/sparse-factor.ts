/* eslint-disable prefer-const -- the host sets the exported globals */
// Factorisations of sparse matrices of 2 × 2 blocks. Every global is set by linalg/sparse/workspace.ts.
import {
  blockAt,
  int,
  pairAt,
  setInt,
  subtractFrom,
  subtractFromBlock,
  sumsOf,
  times,
  timesPair,
  transposeTimes,
} from './sparse-access';

// The symbolic analysis.
export let size: i32 = 0;
export let stepOf: usize = 0;
export let columnStart: usize = 0;
export let columnRows: usize = 0;
export let rowStart: usize = 0;
export let rowColumns: usize = 0;
/** Scratch: each column's entry in the row being eliminated, and each row's entry in the column being eliminated. */
export let cursor: usize = 0;
export let entryOfRow: usize = 0;
/** L by columns. A diagonal block holds the inverse of its pivot. */
export let lower: usize = 0;
/** On the same pattern: Uᵀ for LU, or the selected inverse for Cholesky. */
export let mirror: usize = 0;
/** By step, a byte a variable: non-zero where it is held at zero. */
export let held: usize = 0;
/** A right-hand side by node, and the same by step. */
export let vector: usize = 0;
export let permuted: usize = 0;

/** The entry of L in this row and column, which must exist. */
export function entryAt(row: i32, column: i32): i32 {
  let low = int(columnStart, column);
  let high = int(columnStart, column + 1) - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (int(columnRows, middle) < row) low = middle + 1;
    else high = middle;
  }
  return low;
}

function openColumn(column: i32): void {
  const first = int(columnStart, column);
  for (let entry = first, end = int(columnStart, column + 1); entry < end; entry++)
    setInt(entryOfRow, int(columnRows, entry), entry);
  setInt(cursor, column, first + 1);
}

/** Takes (entries `first` to `end` of `factor`) × (the block `by`)ᵀ from the open column of `factor`. */
function updateColumn(factor: usize, first: i32, end: i32, by: usize): void {
  const by00 = v128.load64_splat(by);
  const by10 = v128.load64_splat(by, 8);
  const by01 = v128.load64_splat(by, 16);
  const by11 = v128.load64_splat(by, 24);
  const rows = columnRows;
  const entries = entryOfRow;
  for (let entry = first; entry < end; entry++) {
    const source = blockAt(factor, entry);
    const target = blockAt(factor, int(entries, int(rows, entry)));
    subtractFromBlock(target, times(source, by00, by01), times(source, by10, by11));
  }
}

/** Multiplies the entries `first` to `end` of `factor`, from the right, by [a b; c d]. */
function scaleColumn(factor: usize, first: i32, end: i32, a: f64, b: f64, c: f64, d: f64): void {
  for (let entry = first; entry < end; entry++) {
    const block = blockAt(factor, entry);
    const left = times(block, f64x2.splat(a), f64x2.splat(c));
    v128.store(block, times(block, f64x2.splat(b), f64x2.splat(d)), 16);
    v128.store(block, left);
  }
}

/**
 * Left-looking A = LLᵀ, in place. A held variable gets an infinite pivot, which takes it out of the system. So does one
 * whose pivot has fallen to `tolerance` of its diagonal; it is marked 2 in `held`. Returns how many of those there are.
 */
export function factorCholesky(tolerance: f64): i32 {
  let lost = 0;
  for (let column = 0; column < size; column++) {
    const first = int(columnStart, column);
    const pivot = blockAt(lower, first);
    const floor0 = tolerance * load<f64>(pivot);
    const floor1 = tolerance * load<f64>(pivot, 24);
    openColumn(column);
    for (let link = int(rowStart, column), last = int(rowStart, column + 1) - 1; link < last; link++) {
      const earlier = int(rowColumns, link);
      const entry = int(cursor, earlier);
      setInt(cursor, earlier, entry + 1);
      inline.always(updateColumn(lower, entry, int(columnStart, earlier + 1), blockAt(lower, entry)));
    }
    const flags = held + 2 * <usize>column;
    const inverse0 = inverseRoot(load<f64>(pivot), floor0, flags);
    const below = load<f64>(pivot, 8) * inverse0;
    const inverse1 = inverseRoot(load<f64>(pivot, 24) - below * below, floor1, flags + 1);
    const coupling = -below * inverse0 * inverse1;
    lost += <i32>(load<u8>(flags) >> 1) + <i32>(load<u8>(flags, 1) >> 1);
    v128.store(pivot, f64x2(inverse0, coupling));
    v128.store(pivot, f64x2(0, inverse1), 16);
    scaleColumn(lower, first + 1, int(columnStart, column + 1), inverse0, coupling, 0, inverse1);
  }
  return lost;
}

function inverseRoot(pivot: f64, floor: f64, flag: usize): f64 {
  if (load<u8>(flag)) return 0;
  if (pivot > floor && pivot > 0) return 1 / Math.sqrt(pivot);
  store<u8>(flag, 2);
  return 0;
}

/** Left-looking A = LU with U unit upper triangular, pivoting only inside a block. False if a pivot is singular. */
export function factorLu(): bool {
  for (let column = 0; column < size; column++) {
    openColumn(column);
    for (let link = int(rowStart, column), last = int(rowStart, column + 1) - 1; link < last; link++) {
      const earlier = int(rowColumns, link);
      const entry = int(cursor, earlier);
      const end = int(columnStart, earlier + 1);
      setInt(cursor, earlier, entry + 1);
      updateColumn(lower, entry, end, blockAt(mirror, entry));
      updateColumn(mirror, entry + 1, end, blockAt(lower, entry));
    }
    const first = int(columnStart, column);
    const pivot = blockAt(lower, first);
    const scale = 1 / (load<f64>(pivot) * load<f64>(pivot, 24) - load<f64>(pivot, 8) * load<f64>(pivot, 16));
    if (!isFinite(scale)) return false;
    const a = load<f64>(pivot, 24) * scale;
    const b = -load<f64>(pivot, 16) * scale;
    const c = -load<f64>(pivot, 8) * scale;
    const d = load<f64>(pivot) * scale;
    v128.store(pivot, f64x2(a, c));
    v128.store(pivot, f64x2(b, d), 16);
    scaleColumn(mirror, first + 1, int(columnStart, column + 1), a, c, b, d);
  }
  return true;
}

/** permuted = L⁻¹ vector. */
export function forward(): void {
  const x = permuted;
  const rows = columnRows;
  const factor = lower;
  for (let node = 0; node < size; node++) v128.store(pairAt(x, int(stepOf, node)), v128.load(pairAt(vector, node)));
  for (let column = 0, entry = 0; column < size; column++) {
    const solved = timesPair(blockAt(factor, entry), pairAt(x, column));
    v128.store(pairAt(x, column), solved);
    const first = v128.shuffle<f64>(solved, solved, 0, 0);
    const second = v128.shuffle<f64>(solved, solved, 1, 1);
    const end = int(columnStart, column + 1);
    for (entry++; entry < end; entry++)
      subtractFrom(pairAt(x, int(rows, entry)), times(blockAt(factor, entry), first, second));
  }
}

/** vector = L⁻ᵀ permuted for Cholesky, or U⁻¹ permuted for LU. */
export function backward(isCholesky: bool): void {
  const x = permuted;
  const rows = columnRows;
  const factor = isCholesky ? lower : mirror;
  for (let column = size - 1; column >= 0; column--) {
    const first = int(columnStart, column);
    let left = f64x2.splat(0);
    let right = left;
    for (let entry = int(columnStart, column + 1) - 1; entry > first; entry--) {
      const known = v128.load(pairAt(x, int(rows, entry)));
      left = f64x2.add(left, f64x2.mul(v128.load(blockAt(factor, entry)), known));
      right = f64x2.add(right, f64x2.mul(v128.load(blockAt(factor, entry), 16), known));
    }
    const rest = f64x2.sub(v128.load(pairAt(x, column)), sumsOf(left, right));
    v128.store(pairAt(x, column), isCholesky ? transposeTimes(blockAt(factor, first), rest) : rest);
  }
  for (let node = 0; node < size; node++) v128.store(pairAt(vector, node), v128.load(pairAt(x, int(stepOf, node))));
}

/**
 * Z = A⁻¹ on the pattern of L, by Takahashi's recurrence. From ZL = L⁻ᵀ, with D the inverse of column j's pivot and k
 * over the rows below it: Zᵢⱼ = −(Σ Zᵢₖ Lₖⱼ) D, and Zⱼⱼ = (Dᵀ − Σ Zₖⱼᵀ Lₖⱼ) D. Every Zᵢₖ needed is in the pattern.
 */
export function invertSelected(): void {
  const rows = columnRows;
  const z = mirror;
  memory.fill(z, 0, blockAt(0, int(columnStart, size)));
  for (let column = size - 1; column >= 0; column--) {
    const first = int(columnStart, column);
    const end = int(columnStart, column + 1);
    for (let k = first + 1; k < end; k++) {
      const lk = blockAt(lower, k);
      let walk = int(columnStart, int(rows, k));
      let left = timesPair(blockAt(z, walk), lk);
      let right = timesPair(blockAt(z, walk), lk + 16);
      for (let i = k + 1; i < end; i++) {
        const row = int(rows, i);
        do walk++;
        while (int(rows, walk) != row);
        const zik = blockAt(z, walk);
        left = f64x2.add(left, transposeTimes(zik, v128.load(blockAt(lower, i))));
        right = f64x2.add(right, transposeTimes(zik, v128.load(blockAt(lower, i), 16)));
        subtractFrom(blockAt(z, i), timesPair(zik, lk));
        subtractFrom(blockAt(z, i) + 16, timesPair(zik, lk + 16));
      }
      subtractFrom(blockAt(z, k), left);
      subtractFrom(blockAt(z, k) + 16, right);
    }
    const a = load<f64>(blockAt(lower, first));
    const c = load<f64>(blockAt(lower, first), 8);
    const d = load<f64>(blockAt(lower, first), 24);
    scaleColumn(z, first + 1, end, a, 0, c, d);
    const diagonal = blockAt(z, first);
    v128.store(diagonal, f64x2(a, 0));
    v128.store(diagonal, f64x2(c, d), 16);
    for (let k = first + 1; k < end; k++) {
      subtractFrom(diagonal, transposeTimes(blockAt(z, k), v128.load(blockAt(lower, k))));
      subtractFrom(diagonal + 16, transposeTimes(blockAt(z, k), v128.load(blockAt(lower, k), 16)));
    }
    scaleColumn(z, first, first + 1, a, 0, c, d);
    // Rounding leaves the block slightly unsymmetric, and the recurrence would amplify that part without bound.
    const coupling = (load<f64>(diagonal, 8) + load<f64>(diagonal, 16)) / 2;
    store<f64>(diagonal, coupling, 8);
    store<f64>(diagonal, coupling, 16);
  }
}
