/**
 * Moves the values from `low` up to `end` that are below `bound`, or with `orEqual` not above it, to the front, and gives
 * where the rest start. It branches on no value, since a comparison with the median cannot be predicted.
 */
function partition(values: Float64Array, low: number, end: number, bound: number, orEqual: boolean): number {
  let rest = low;
  for (let at = low; at < end; at++) {
    const value = values[at];
    values[at] = values[rest];
    values[rest] = value;
    rest += orEqual ? +!(value > bound) : +(value < bound);
  }
  return rest;
}

/** The value that a share of `values` lies at or below, by quickselect. It reorders them. NaN when there are none. */
export function quantileInPlace(values: Float64Array, share: number): number {
  if (values.length === 0) return NaN;
  const rank = Math.min(values.length - 1, Math.floor(share * values.length));
  for (let low = 0, end = values.length; end - low > 1;) {
    const pivot = values[rank];
    const below = partition(values, low, end, pivot, false);
    if (rank < below) end = below;
    else if (below > low) low = below;
    // The pivot is the least that is left, and there may be many like it.
    else if (rank < (low = partition(values, low, end, pivot, true))) return pivot;
  }
  return values[rank];
}

export function median(values: ArrayLike<number>): number {
  return quantileInPlace(new Float64Array(values), 0.5);
}

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum / values.length;
}

/** Quantiles of a standard normal's magnitude. The median serves few values, of which one spike spoils over a quarter. */
const UPPER_QUARTILE = { share: 0.75, sigmas: 1.1503 };
export const MEDIAN = { share: 0.5, sigmas: 0.6745 };
const FEW_VALUES = 20;
const TRIM_SIGMAS = 3.5;
/** The root mean square of a standard normal that is cut off at TRIM_SIGMAS. */
const TRIMMED_RMS = 0.9969;

/**
 * The standard deviation behind these magnitudes, of which up to a quarter may be outliers.
 * A quantile finds the scale, and a trimmed root mean square refines it. It reorders them.
 */
export function robustScale(magnitudes: Float64Array): number {
  const { share, sigmas } = magnitudes.length < FEW_VALUES ? MEDIAN : UPPER_QUARTILE;
  let scale = quantileInPlace(magnitudes, share) / sigmas;
  for (let pass = 0; pass < 2; pass++) {
    const limit = TRIM_SIGMAS * scale;
    let squares = 0;
    let count = 0;
    for (let index = 0; index < magnitudes.length; index++) {
      if (magnitudes[index] > limit) continue;
      squares += magnitudes[index] * magnitudes[index];
      count++;
    }
    scale = Math.sqrt(squares / count) / TRIMMED_RMS;
  }
  return scale;
}
