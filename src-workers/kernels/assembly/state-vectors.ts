/* eslint-disable prefer-const -- the host sets the exported globals */
// Arithmetic on vectors of `pairCount` pairs, each given by its address.
import { pairAt, sumOf } from './sparse-access';

export let pairCount: i32 = 0;
/** Where the host keeps the vectors. */
export let storage: usize = 0;

function productAt(one: usize, other: usize, pair: i32): v128 {
  return f64x2.mul(v128.load(pairAt(one, pair)), v128.load(pairAt(other, pair)));
}

export function dot(one: usize, other: usize): f64 {
  const count = pairCount;
  let even = count & 1 ? productAt(one, other, count - 1) : f64x2.splat(0);
  let odd = f64x2.splat(0);
  for (let pair = 0; pair + 1 < count; pair += 2) {
    even = f64x2.add(even, productAt(one, other, pair));
    odd = f64x2.add(odd, productAt(one, other, pair + 1));
  }
  return sumOf(f64x2.add(even, odd));
}

export function addScaled(result: usize, base: usize, factor: f64, change: usize): void {
  const both = f64x2.splat(factor);
  for (let at: usize = 0, end = pairAt(0, pairCount); at < end; at += 16)
    v128.store(result + at, f64x2.add(v128.load(base + at), f64x2.mul(both, v128.load(change + at))));
}

export function largestMagnitude(vector: usize): f64 {
  let largest = f64x2.splat(0);
  for (let at = vector, end = pairAt(vector, pairCount); at < end; at += 16)
    largest = f64x2.pmax(largest, f64x2.abs(v128.load(at)));
  return Math.max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}
