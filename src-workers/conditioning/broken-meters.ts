import type { TaskContext } from '../task-context';
import type { Window } from '../window';
import { averageBlock, cutBlocks, type Block } from './blocks';
import { Comparison, type Prediction } from './distortion';
import { distortionFault, frozenFault, type Fault } from './faults';
import { fitAt, type NetworkFit } from './network-fit';
import { findStandstills, type Standstill } from './repeats';
import { sizesPu } from './robust-fit';
import { forEachSeries } from './series';
import { groupBy, lengthOf, spanOf } from './stretches';
import { backgroundOf, grossSuspects, hasRival, sift, SUSPECT_SIGMAS } from './suspects';

interface SolvedBlock extends Block {
  state: Float64Array;
  estimatedPu: Float64Array;
  residualsPu: Float64Array;
}

/** No network model is exact. A mean may be out by this share of its meter's noise, and of its value. */
const STEADY_TOLERANCE = { ofNoise: 0.05, ofSize: 0.001 };

/**
 * Adds to each mean the variance that averaging does not remove. Part of that is curvature: losses grow with the square
 * of a flow, so the mean of h(x) is not h of the mean. h(a) + h(b) − 2h((a + b) / 2) between neighbouring blocks shows
 * its size.
 */
function steadyTolerances(fit: NetworkFit, blocks: SolvedBlock[], noisePu: Float64Array): Float64Array {
  const tolerances = sizesPu(fit.measurements, fit.estimatedPu).map(
    (sizePu, meter) => (STEADY_TOLERANCE.ofNoise * noisePu[meter]) ** 2 + (STEADY_TOLERANCE.ofSize * sizePu) ** 2,
  );
  for (let at = 1; at < blocks.length; at++) {
    const [before, after] = [blocks[at - 1], blocks[at]];
    const middlePu = fit.moveTo(before.state.map((value, variable) => (value + after.state[variable]) / 2)).estimatedPu;
    for (let meter = 0; meter < fit.meterCount; meter++)
      tolerances[meter] +=
        (before.estimatedPu[meter] + after.estimatedPu[meter] - 2 * middlePu[meter]) ** 2 / blocks.length;
  }
  return tolerances;
}

/** Each meter's residual over the whole window and its variance, leaving out standstills. NaN for a meter with none. */
function meanResiduals(
  blocks: SolvedBlock[],
  tolerances: Float64Array,
  standstills: Standstill[],
): { meansPu: Float64Array; variances: Float64Array } {
  const meterCount = blocks[0].meansPu.length;
  const [sumsPu, squares, lengths] = Array.from({ length: 3 }, () => new Float64Array(meterCount));
  for (const block of blocks) {
    const still = new Set(
      standstills.filter((run) => run.first <= block.last && run.last >= block.first).map(({ meter }) => meter),
    );
    const length = lengthOf(block);
    for (let meter = 0; meter < meterCount; meter++) {
      if (Number.isNaN(block.meansPu[meter]) || (still.size > 0 && still.has(meter))) continue;
      sumsPu[meter] += length * block.residualsPu[meter];
      squares[meter] += length ** 2 * block.variances[meter];
      lengths[meter] += length;
    }
  }
  return {
    meansPu: sumsPu.map((sumPu, meter) => sumPu / lengths[meter] || 0),
    variances: squares.map((square, meter) => square / lengths[meter] ** 2 + tolerances[meter]),
  };
}

/** What the meters not in `suspects` predict, block by block, for each of `meters`. */
function predict(
  fit: NetworkFit,
  blocks: SolvedBlock[],
  tolerances: Float64Array,
  suspects: Set<number>,
  meters: number[],
  context: TaskContext,
): Map<number, Prediction[]> {
  const predictions = new Map(meters.map((meter): [number, Prediction[]] => [meter, []]));
  for (const { first, last, meansPu, variances, state, residualsPu } of blocks) {
    context.checkpoint();
    const weights = variances.map((variance, meter) =>
      Number.isNaN(meansPu[meter]) ? 0 : 1 / (variance + tolerances[meter]),
    );
    for (const meter of suspects) weights[meter] = 0;
    const { errorsPu, deviationsPu } = fit.moveTo(state).linearise(weights).disagreements(residualsPu);
    const background = backgroundOf(fit, errorsPu, deviationsPu);
    for (const meter of meters) {
      if (Number.isNaN(meansPu[meter])) continue;
      const variance = background ** 2 * (fit.fittedVariances[meter] / fit.redundancies[meter]);
      const valuePu = meansPu[meter] - errorsPu[meter];
      predictions.get(meter)?.push({
        first,
        last,
        valuePu,
        variance,
        readingPu: meansPu[meter],
        ownVariance: variances[meter] + tolerances[meter],
      });
    }
  }
  return predictions;
}

/**
 * A wrong impedance, tap or switch position shows as several neighbouring meters that each seem off. Changing their
 * readings would hide it, so they become one fault that is only reported.
 */
function mergeNeighbours(fit: NetworkFit, faults: Fault[]): Fault[] {
  const standsAlone = (fault: Fault): boolean => fault.kind === 'frozen' || (fault.kind === 'gain' && fault.isExact);
  let clusters: { members: Fault[]; buses: Set<number> }[] = [];
  for (const fault of faults.filter((one) => !standsAlone(one))) {
    const own = [...fit.busesOf(fault.meter)];
    const touching = clusters.filter(({ buses }) => own.some((bus) => buses.has(bus)));
    const members = [...touching.flatMap((cluster) => cluster.members), fault];
    const buses = new Set([...touching.flatMap((cluster) => [...cluster.buses]), ...own]);
    clusters = [...clusters.filter((cluster) => !touching.includes(cluster)), { members, buses }];
  }
  const merged = clusters.map(({ members, buses }): Fault => {
    if (members.length === 1) return members[0];
    const [meter, ...others] = members.map((member) => member.meter);
    return {
      kind: 'unexplained',
      meter,
      ...spanOf(members),
      others,
      buses: [...buses].sort((one, other) => one - other),
    };
  });
  return [...faults.filter(standsAlone), ...merged];
}

export interface MeterSearch {
  window: Window;
  /** Each meter's σ, or its scatter where that is larger. */
  noisePu: Float64Array;
  operatingPoint: Float64Array;
}

/**
 * Finds the meters that the network equations contradict: grossly in some block of snapshots, steadily over the
 * window, or while they stand still. Spikes must be marked already.
 */
export function findBrokenMeters({ window, noisePu, operatingPoint }: MeterSearch, context: TaskContext): Fault[] {
  const fit = fitAt(window, operatingPoint);
  const standstills = findStandstills(window, noisePu, context);
  const suspects = new Set<number>();
  const blocks = cutBlocks(window.snapshotCount, standstills).map((stretch) => {
    context.progress((0.8 * stretch.first) / window.snapshotCount);
    const block = averageBlock(window, stretch, noisePu, context);
    for (const meter of grossSuspects(fit, block, context)) suspects.add(meter);
    return {
      ...block,
      state: fit.state.slice(),
      estimatedPu: fit.estimatedPu.slice(),
      residualsPu: fit.residualsOf(block.meansPu),
    };
  });
  const tolerances = steadyTolerances(fit, blocks, noisePu);

  const { meansPu, variances } = meanResiduals(blocks, tolerances, standstills);
  for (const meter of suspects) variances[meter] = NaN;
  const biased = new Set<number>();
  sift(fit.moveTo(operatingPoint), variances, biased, () => meansPu);
  for (const meter of biased) suspects.add(meter);
  const standstillsOf = groupBy(standstills, ({ meter }) => meter);
  const meters = [...new Set([...suspects, ...standstillsOf.keys()])].sort((one, other) => one - other);
  if (meters.length === 0) return [];

  const predictions = predict(fit, blocks, tolerances, suspects, meters, context);
  // Constant meters, such as zero injections, are witnesses too when it comes to ruling out a rival.
  const weights = meanResiduals(blocks, tolerances, []).variances.map((variance, meter) =>
    suspects.has(meter) ? 0 : 1 / variance || 0,
  );
  const { errorsPu, deviationsPu } = fit.moveTo(operatingPoint).linearise(weights).disagreements(meansPu);
  const background = backgroundOf(fit, errorsPu, deviationsPu);

  const faults: Fault[] = [];
  forEachSeries(window, meters, 0, (series) => {
    context.checkpoint();
    const { meter } = series;
    const own = predictions.get(meter) ?? [];
    const frozen = (standstillsOf.get(meter) ?? []).flatMap((standstill) => frozenFault(standstill, own) ?? []);
    const errorPu = (prediction: Prediction): number => prediction.readingPu - prediction.valuePu;
    const score = (prediction: Prediction): number =>
      errorPu(prediction) ** 2 / (prediction.variance + prediction.ownVariance);
    let distorted: Fault | undefined;
    if (suspects.has(meter) && own.reduce((sum, prediction) => sum + score(prediction), 0) > SUSPECT_SIGMAS ** 2) {
      const worst = own.reduce((most, prediction) => (score(prediction) > score(most) ? prediction : most));
      // A reading 1000 times too large may as well be a sound one beside a reading 1000 times too small.
      const rivalErrorPu = Math.min(
        Math.abs(errorPu(worst)),
        2 * Math.abs(worst.valuePu) + 10 * Math.sqrt(worst.variance),
      );
      const isAmbiguous = hasRival(fit, meter, rivalErrorPu, background);
      const comparison = new Comparison(series, own, noisePu[meter], window.snapshotCount);
      distorted = distortionFault(meter, comparison, worst, {
        noisePu: noisePu[meter],
        blockCount: own.length,
        isAmbiguous,
      });
    }
    // On a steady load, a constant reading that is exactly reversed is reversed rather than frozen.
    const isExact = distorted?.kind === 'gain' && distorted.isExact;
    if (distorted && (isExact || frozen.length === 0)) faults.push(distorted);
    else faults.push(...frozen);
  });
  return mergeNeighbours(fit, faults);
}
