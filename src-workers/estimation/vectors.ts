export function dot(one: Float64Array, other: Float64Array): number {
  let total = 0;
  for (let index = 0; index < one.length; index++) total += one[index] * other[index];
  return total;
}

/** result = base + factor · change. The result may be either of the others. */
export function addScaled(result: Float64Array, base: Float64Array, factor: number, change: Float64Array): void {
  for (let index = 0; index < result.length; index++) result[index] = base[index] + factor * change[index];
}

/** NaN if any entry is. */
export function largestMagnitude(vector: Float64Array): number {
  let largest = 0;
  for (let index = 0; index < vector.length; index++) largest = Math.max(largest, Math.abs(vector[index]));
  return largest;
}

export function areEqual(one: Uint8Array, other: Uint8Array): boolean {
  return Buffer.compare(one, other) === 0;
}
