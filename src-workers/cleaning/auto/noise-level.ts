import { MEASUREMENT_KINDS, type Measurement } from '../../network/measurements';
import type { TaskContext } from '../../task-context';
import { Quality, type Window } from '../../window';
import type { ModelAlgebra } from './linear-model';
import type { MeterSummary } from './meter-summary';

const SAMPLED_CHANGES = 48;
const ROUNDS = 4;
/** A kind's variance is corrected when it is off by this share, and by this many standard errors. */
const CLEARLY = { share: 0.1, standardErrors: 4 };
/** Readings with no noise at all are given this share of the stated variance. */
const LEAST_VARIANCE_SHARE = 1e-6;

/** Σ w·e² and its expectation, for each kind. */
type Tally = Record<'squares' | 'freedom', Float64Array>;
const emptyTally = (): Tally => ({
  squares: new Float64Array(MEASUREMENT_KINDS.length),
  freedom: new Float64Array(MEASUREMENT_KINDS.length),
});

/** What the network cannot explain of the changes between snapshots. Neither load nor steady bias gets into it. */
function tallyResiduals(algebra: ModelAlgebra, window: Window, kindOf: Int8Array, context: TaskContext): Tally {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  const { weights, width } = algebra.model;
  const tally = emptyTally();
  algebra.factor();
  const variances = algebra.fittedVariances();
  const [changesPu, step] = [new Float64Array(meterCount), new Float64Array(width)];
  for (
    let snapshot = 1;
    snapshot < snapshotCount;
    snapshot += Math.max(2, Math.floor(snapshotCount / SAMPLED_CHANGES))
  ) {
    context.checkpoint();
    const [now, before] = [snapshot * meterCount, (snapshot - 1) * meterCount];
    for (let meter = 0; meter < meterCount; meter++)
      changesPu[meter] = readingsPu[now + meter] - readingsPu[before + meter] || 0;
    algebra.solve(algebra.gradient(changesPu, step));
    const fittedPu = algebra.project(step);
    for (let meter = 0; meter < meterCount; meter++) {
      if (
        kindOf[meter] < 0 ||
        quality[now + meter] !== Quality.measured ||
        quality[before + meter] !== Quality.measured
      )
        continue;
      tally.squares[kindOf[meter]] += (weights[meter] * (changesPu[meter] - fittedPu[meter]) ** 2) / 2;
      tally.freedom[kindOf[meter]] += Math.max(0, 1 - weights[meter] * variances[meter]);
    }
  }
  return tally;
}

/**
 * Rescales each kind's weights to the noise that its readings really have. A stated σ is often an accuracy class, far
 * above the noise, and a smoother that believed it would flatten real movement. Two bounds are at hand, the roughness
 * in time and the network's residuals, and the lower counts. Only with both may the noise be raised.
 */
export function calibrateNoise(
  algebra: ModelAlgebra,
  window: Window,
  measurements: Measurement[],
  { roughnessPu2, tripleCounts, heldCounts }: MeterSummary,
  context: TaskContext,
): void {
  const { weights } = algebra.model;
  // A deadband keeps only the large changes, so such a meter's fresh readings overstate its noise.
  const kindOf = Int8Array.from(measurements, ({ kind }, meter) =>
    weights[meter] > 0 && heldCounts[meter] < 0.1 * window.snapshotCount ? MEASUREMENT_KINDS.indexOf(kind) : -1,
  );
  const shares = new Float64Array(MEASUREMENT_KINDS.length).fill(1);
  for (let round = 0; round < ROUNDS; round++) {
    const roughness = emptyTally();
    kindOf.forEach((kind, meter) => {
      if (kind < 0) return;
      roughness.squares[kind] += weights[meter] * roughnessPu2[meter];
      roughness.freedom[kind] += tripleCounts[meter];
    });
    const tallies = [roughness, tallyResiduals(algebra, window, kindOf, context)];
    const corrections = shares.map((share, kind) => {
      const bounds = tallies.map(({ squares, freedom }) => {
        const ratio = freedom[kind] >= 1 ? squares[kind] / freedom[kind] : 1;
        const margin = Math.max(CLEARLY.share, CLEARLY.standardErrors * Math.sqrt(2 / freedom[kind]));
        return Math.abs(Math.log(ratio)) > margin ? ratio : 1;
      });
      return Math.max(Math.min(...bounds), LEAST_VARIANCE_SHARE / share);
    });
    if (corrections.every((correction) => correction === 1)) return;
    corrections.forEach((correction, kind) => (shares[kind] *= correction));
    measurements.forEach(({ kind }, meter) => (weights[meter] /= corrections[MEASUREMENT_KINDS.indexOf(kind)]));
  }
}
