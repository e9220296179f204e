/** How much work the studies do. */
export interface Size {
  /** Histories behind each figure. */
  repeats: number;
  /** A network with more meters than this gets a single history. */
  repeatUpTo?: number;
  /** The meters of a network with no more than this many are cleaned as one matrix. */
  wholeUpTo: number;
  /** Those of a larger one are divided into the seven groups, and then into even parts of at most this many. */
  maxRows: number;
}

export const QUICK: Size = { repeats: 2, repeatUpTo: 40_000, wholeUpTo: 1200, maxRows: 250 };

/** The paper's ten repeats, and whole matrices as far as 4 GB can hold them. */
export const FULL: Size = { repeats: 10, wholeUpTo: 13_000, maxRows: 4000 };

/** The most readings in a window of `auto`, whose cost they set. The full size reaches what `estimate` allows it. */
export const autoReadings = ({ maxRows }: Size): number => Math.min(36e6, 9000 * maxRows);

/** Given `repeats` hold for every network, and `maxRows` alone limits every matrix, as it does for `estimate`. */
export function resolveSize(given: Partial<Size> & { full?: boolean }): Size {
  const preset = given.full ? FULL : QUICK;
  const { repeats = preset.repeats, maxRows = preset.maxRows, wholeUpTo = given.maxRows ?? preset.wholeUpTo } = given;
  return { repeats, repeatUpTo: given.repeats === undefined ? preset.repeatUpTo : undefined, wholeUpTo, maxRows };
}
