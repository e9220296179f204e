import type { Range } from '../../src-workers/shared/stretches';

/** Snapshots that are read together, and those among them that are estimated. */
export interface Tile {
  context: Range;
  output: Range;
}

/**
 * Covers `output` with tiles that each read `length` snapshots of `available`, or all of them if there are fewer.
 * A last, short tile reaches back over the one before, so it is cleaned as well as the others. `margin` snapshots on
 * each side of a tile's output are context only.
 */
export function tile(available: Range, output: Range, length: number, margin = 0): Tile[] {
  if (length >= available.count) return [{ context: available, output }];
  const tiles: Tile[] = [];
  const [outputEnd, availableEnd] = [output.first + output.count, available.first + available.count];
  for (let first = output.first; first < outputEnd; first += length - 2 * margin) {
    const count = Math.min(length - 2 * margin, outputEnd - first);
    const end = Math.min(availableEnd, Math.max(first + count + margin, available.first + length));
    tiles.push({ context: { first: end - length, count: length }, output: { first, count } });
  }
  return tiles;
}
