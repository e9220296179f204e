// Typed access to arrays by address. A pair is two doubles in one vector; a block is 2 × 2, as its two columns.

export function int(array: usize, index: i32): i32 {
  return load<i32>(array + ((<usize>index) << 2));
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + ((<usize>index) << 2), value);
}

export function realAt(array: usize, index: i32): usize {
  return array + ((<usize>index) << 3);
}

export function pairAt(array: usize, index: i32): usize {
  return array + ((<usize>index) << 4);
}

export function blockAt(array: usize, index: i32): usize {
  return array + ((<usize>index) << 5);
}

export function addTo(address: usize, pair: v128): void {
  v128.store(address, f64x2.add(v128.load(address), pair));
}

export function subtractFrom(address: usize, pair: v128): void {
  v128.store(address, f64x2.sub(v128.load(address), pair));
}

export function subtractFromBlock(block: usize, left: v128, right: v128): void {
  v128.store(block, f64x2.sub(v128.load(block), left));
  v128.store(block, f64x2.sub(v128.load(block, 16), right), 16);
}

export function sumOf(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** The block times a vector whose two entries are each spread over both lanes. */
export function times(block: usize, first: v128, second: v128): v128 {
  return f64x2.add(f64x2.mul(v128.load(block), first), f64x2.mul(v128.load(block, 16), second));
}

/** The block times the pair stored at `vector`. */
export function timesPair(block: usize, vector: usize): v128 {
  return times(block, v128.load64_splat(vector), v128.load64_splat(vector, 8));
}

/** The sum of each vector's lanes, as a pair. */
export function sumsOf(first: v128, second: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
}

export function transposeTimes(block: usize, pair: v128): v128 {
  return sumsOf(f64x2.mul(v128.load(block), pair), f64x2.mul(v128.load(block, 16), pair));
}
