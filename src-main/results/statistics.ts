/** Of the values that are known. NaN if none is. */
export function median(values: ArrayLike<number>): number {
  const known = Float64Array.from(values).filter(Number.isFinite).sort();
  return known[known.length >> 1] ?? NaN;
}

/** The indices of the greatest values by size, the greatest first. */
export function greatest(values: ArrayLike<number>, count: number): number[] {
  const known = Array.from(values, (_, index) => index).filter((index) => Number.isFinite(values[index]));
  return known.sort((a, b) => Math.abs(values[b]) - Math.abs(values[a])).slice(0, count);
}
