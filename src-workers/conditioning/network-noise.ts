import { Random } from '../simulation/random';
import type { TaskContext } from '../task-context';
import { Quality, type Window } from '../window';
import { presentWeights } from './holes';
import { fitAt, type NetworkFit } from './network-fit';
import { LEAST_READINGS } from './scatter';

import { robustScale } from './statistics';

// A meter's scatter in time is its noise plus the load's own jitter. The jitter obeys the network equations and the
// noise does not, so the residuals of second differences hold the noise alone.

interface NoiseInput {
  window: Window;
  operatingPoint: Float64Array;
  meters: number[];
}

interface Sampling {
  /** A meter with fewer fresh samples gets NaN. */
  leastCount: number;
  /** Whether to leave out each hole and repeat, at a factorisation a sample. Otherwise they raise their neighbours' scales. */
  refits: boolean;
}

/** Enough to give a scale to about 10%. */
const SAMPLE_SNAPSHOTS = 128;

/** For each of `meters`, the scale of its normalised residuals: 1 where `noisePu` is right. */
function residualScales(
  fit: NetworkFit,
  { window, meters }: NoiseInput,
  noisePu: Float64Array,
  { leastCount, refits }: Sampling,
  context: TaskContext,
): number[] {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  const weights = presentWeights(window, { first: 0, count: snapshotCount }, noisePu);
  fit.linearise(weights);
  const sampleCount = Math.min(SAMPLE_SNAPSHOTS, snapshotCount - 2);
  const scores = new Float64Array(meters.length * sampleCount);
  const counts = new Int32Array(meters.length);
  const bendsPu = new Float64Array(meterCount);
  const isFresh = new Uint8Array(meterCount);
  const random = new Random(1);
  for (let sample = 0; sample < sampleCount; sample++) {
    context.checkpoint();
    const row = (1 + Math.floor((sample * (snapshotCount - 2)) / sampleCount)) * meterCount;
    for (let meter = 0, cell = row; meter < meterCount; meter++, cell++) {
      const risePu = readingsPu[cell] - readingsPu[cell - meterCount];
      const nextRisePu = readingsPu[cell + meterCount] - readingsPu[cell];
      const marks = quality[cell - meterCount] | quality[cell] | quality[cell + meterCount];
      isFresh[meter] = Number(marks === Quality.measured && risePu !== 0 && nextRisePu !== 0);
      // A hole or a repeat stands in with noise of the assumed size. A zero would make its neighbours look too quiet.
      bendsPu[meter] = isFresh[meter] ? (nextRisePu - risePu) / Math.sqrt(6) : noisePu[meter] * random.normal();
    }
    if (refits && fit.weights.some((weight, meter) => weight !== weights[meter] * isFresh[meter]))
      fit.linearise(weights.map((weight, meter) => weight * isFresh[meter]));
    const { errorsPu, deviationsPu } = fit.disagreements(bendsPu);
    meters.forEach((meter, at) => {
      if (isFresh[meter]) scores[at * sampleCount + counts[at]++] = Math.abs(errorsPu[meter]) / deviationsPu[meter];
    });
  }
  return meters.map((_, at) =>
    counts[at] < leastCount ? NaN : robustScale(scores.subarray(at * sampleCount, at * sampleCount + counts[at])),
  );
}

/** Of meters that scatter far more than their σ, those whose scatter the network shows to be mostly noise. */
export function confirmNoisy(input: NoiseInput & { scatterPu: number[] }, context: TaskContext): number[] {
  const { window, operatingPoint, meters, scatterPu } = input;
  const fit = fitAt(window, operatingPoint);
  const scales = residualScales(fit, input, window.sigmaPu, { leastCount: LEAST_READINGS, refits: true }, context);
  return meters.filter((meter, at) => {
    // Were all of the scatter noise, the squared scale would exceed 1 by this.
    const excess = fit.redundancies[meter] * ((scatterPu[at] / window.sigmaPu[meter]) ** 2 - 1);
    return scales[at] ** 2 - 1 > Math.max(1, 0.3 * excess);
  });
}

const ITERATIONS = 5;
/** Chance puts well under CHANCE_SHARE of the scales below this. */
const CLEARLY_LOWER = 0.75;
const CHANCE_SHARE = 0.1;
/** Fewer samples leave the scales too uncertain to act on. */
export const LEAST_REFINING_SAMPLES = 60;
const REFINING: Sampling = { leastCount: LEAST_REFINING_SAMPLES, refits: false };
/** Noise under this share of the error of its prediction by the others hardly shows, so no σ is lowered beyond it. */
const RESOLVED_SHARE = 0.4;

/**
 * Lowers the σ of these meters, which was taken from their scatter, where the network shows much of that to be load.
 * Scaling each σ by its residuals is a fixed-point iteration for variance components. It does not settle for a tag that
 * is a copy or a sum of others, whose noise also obeys the equations, and such a tag keeps its scatter.
 */
export function separateLoadFromNoise(input: NoiseInput, context: TaskContext): void {
  const { window, operatingPoint, meters } = input;
  const fit = fitAt(window, operatingPoint);
  const noisePu = window.sigmaPu.slice();
  let scales = residualScales(fit, input, noisePu, REFINING, context);
  const isLow = scales.map((scale) => scale < CLEARLY_LOWER);
  if (isLow.filter(Boolean).length < CHANCE_SHARE * meters.length) return;
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    context.progress(iteration / ITERATIONS);
    meters.forEach((meter, at) => {
      if (scales[at] > 0) noisePu[meter] = Math.min(window.sigmaPu[meter], noisePu[meter] * Math.max(0.3, scales[at]));
    });
    scales = residualScales(fit, input, noisePu, REFINING, context);
  }
  meters.forEach((meter, at) => {
    const predictionPu = Math.sqrt(fit.fittedVariances[meter] / fit.redundancies[meter]);
    const loweredPu = Math.max(noisePu[meter], RESOLVED_SHARE * predictionPu);
    if (isLow[at] && scales[at] > CLEARLY_LOWER && loweredPu < CLEARLY_LOWER * window.sigmaPu[meter])
      window.sigmaPu[meter] = loweredPu;
  });
}
