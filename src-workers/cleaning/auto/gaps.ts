import { Quality, type Window } from '../../window';
import type { ModelAlgebra } from './linear-model';

/** Across a shorter gap, interpolation is as good as a reading. */
const LONG_GAP_SNAPSHOTS = 5;
/** The share of its weight that a cell of a long gap keeps, so that it decides only what no reading does. */
const GAP_WEIGHT = 0.01;
/** The gains of a critically damped level-and-trend filter, and the snapshots that it takes to settle. */
const TRACKING = { level: 0.19, trend: 0.01, settling: 40 };

const isFilled = (quality: number): boolean => quality === Quality.missing || quality === Quality.rejected;

/** Where a tracker has to start, to have settled by `first`. */
export function leadInStart({ quality, meterCount }: Window, first: number): number {
  const from = Math.max(0, first - TRACKING.settling);
  for (let meter = 0; meter < meterCount; meter++) {
    let length = 0;
    while (length <= first - from && isFilled(quality[(first - length) * meterCount + meter])) length++;
    if (length >= LONG_GAP_SNAPSHOTS) return from;
  }
  return first;
}

/**
 * Over a long gap the load moves on and the interpolated value does not. This tracks how far the other meters say it
 * has drifted. It does so through a filter, since in any one snapshot their word can be far noisier than a reading.
 */
export class GapTracker {
  /** What to add to each meter's filled value. */
  readonly driftsPu: Float64Array;
  /** Those of the matrix that is factored. */
  readonly weights: Float64Array;
  private readonly trendsPu: Float64Array;
  private readonly lengths: Int32Array;
  private inLongGap: number[] = [];

  /** @param algebra with G factored */
  constructor(private readonly algebra: ModelAlgebra) {
    const { meterCount, weights } = algebra.model;
    this.weights = weights.slice();
    this.driftsPu = new Float64Array(meterCount);
    this.trendsPu = new Float64Array(meterCount);
    this.lengths = new Int32Array(meterCount);
  }

  /** Moves on to the next snapshot, and factors G anew if a long gap has begun or ended. */
  advance(quality: Uint8Array): void {
    const { algebra, weights, driftsPu, trendsPu, lengths } = this;
    const fullWeights = algebra.model.weights;
    let hasChanged = false;
    this.inLongGap = [];
    for (let meter = 0; meter < lengths.length; meter++) {
      lengths[meter] = isFilled(quality[meter]) ? lengths[meter] + 1 : 0;
      const isLong = lengths[meter] >= LONG_GAP_SNAPSHOTS;
      if (isLong) this.inLongGap.push(meter);
      else driftsPu[meter] = trendsPu[meter] = 0;
      const weight = isLong ? GAP_WEIGHT * fullWeights[meter] : fullWeights[meter];
      hasChanged ||= weight !== weights[meter];
      weights[meter] = weight;
    }
    if (hasChanged) algebra.factor(undefined, weights);
  }

  /** Takes in the snapshot's estimate, and the linearised readings that it came from. */
  follow(displacement: Float64Array, linearPu: Float64Array): void {
    if (this.inLongGap.length === 0) return;
    const fittedPu = this.algebra.project(displacement);
    for (const meter of this.inLongGap) {
      const missPu = this.weights[meter] > 0 ? fittedPu[meter] - linearPu[meter] : 0;
      this.trendsPu[meter] += TRACKING.trend * missPu;
      this.driftsPu[meter] += TRACKING.level * missPu + this.trendsPu[meter];
    }
  }
}
