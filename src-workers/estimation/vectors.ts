/** result = base + factor · change. The result may be either of the others. */
export function addScaled(result: Float64Array, base: Float64Array, factor: number, change: Float64Array): void {
  for (let index = 0; index < result.length; index++) result[index] = base[index] + factor * change[index];
}

export function areEqual(one: Uint8Array, other: Uint8Array): boolean {
  return Buffer.compare(one, other) === 0;
}
