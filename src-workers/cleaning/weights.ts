import { allocate } from '../shared/arena';
import { Quality, type Window } from '../window';

/** A filled value counts as a reading with ten times the σ: enough to keep a bus observable, too little to mislead. */
const FILLED_WEIGHT = 0.01;

/** WLS's weight factors for the output snapshots, or nothing when no cell of them was filled in. */
export function filledCellWeights({ window }: { window: Window }): Float32Array | undefined {
  const { arena, meterCount, outputFirst, outputCount } = window;
  const quality = window.quality.subarray(outputFirst * meterCount, (outputFirst + outputCount) * meterCount);
  if (!quality.includes(Quality.missing) && !quality.includes(Quality.rejected)) return undefined;
  const factors = allocate(arena, Float32Array, quality.length);
  for (let cell = 0; cell < quality.length; cell++) {
    factors[cell] = quality[cell] === Quality.missing || quality[cell] === Quality.rejected ? FILLED_WEIGHT : 1;
  }
  return factors;
}
