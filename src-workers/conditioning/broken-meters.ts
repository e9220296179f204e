import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import type { Window } from '../window';
import { averageBlock, covers, cutBlocks, type Block } from './blocks';
import { Comparison, type Prediction } from './distortion';
import { distortionFault, frozenFault, type Fault } from './faults';
import { separateModelErrors } from './model-errors';
import { fitAt, type NetworkFit } from './network-fit';
import { surveyRepeats, type Standstill } from './repeats';
import { forEachSeries } from './series';
import { findSteadyErrors, meanResiduals, steadyTolerances, type SolvedBlock } from './steady-errors';
import { groupBy } from './stretches';
import { backgroundOf, grossSuspects, hasRival, isEitherReversed, mainWitnessOf, SUSPECT_SIGMAS } from './suspects';

export interface MeterSearch {
  window: Window;
  /** Each meter's σ, or its scatter where that is larger. */
  noisePu: Float64Array;
  operatingPoint: Float64Array;
}

export interface MeterReport {
  faults: Fault[];
  /** Where steady errors are in every meter: the best estimate of each, and 0 for a meter with a fault. */
  steadyErrorsPu?: Float64Array;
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
      // The network gives the flow on an open branch exactly.
      const variance = Math.max(
        background ** 2 * (fit.fittedVariances[meter] / fit.redundancies[meter]),
        0.01 * tolerances[meter],
      );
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

/** Solves each block without the `distrusted` meters, and collects the meters that are grossly wrong in any. */
function solveBlocks(
  fit: NetworkFit,
  blocks: Block[],
  distrusted: number[],
  context: TaskContext,
): { solved: SolvedBlock[]; suspects: Set<number> } {
  const suspects = new Set(distrusted);
  const solved = blocks.map((block, at) => {
    context.progress(0.4 + (0.4 * at) / blocks.length);
    const meansPu = block.meansPu.slice();
    for (const meter of distrusted) meansPu[meter] = NaN;
    for (const meter of grossSuspects(fit, { ...block, meansPu }, context)) suspects.add(meter);
    return {
      ...block,
      state: fit.state.slice(),
      estimatedPu: fit.estimatedPu.slice(),
      residualsPu: fit.residualsOf(block.meansPu),
    };
  });
  return { solved, suspects };
}

const errorOf = ({ readingPu, valuePu }: Prediction): number => readingPu - valuePu;
const scoreOf = (prediction: Prediction): number =>
  Math.abs(errorOf(prediction)) / Math.sqrt(prediction.variance + prediction.ownVariance);

/** Each costs two fits of the whole network. */
const MOST_DOUBTED_REVERSALS = 20;

/** Marks as ambiguous a reversal that rests on one other meter, which could as well be the reversed one. It moves the fit. */
function doubtReversals(fit: NetworkFit, blocks: Block[], faults: Fault[], context: TaskContext): void {
  const reversals = faults.flatMap((fault) => (fault.kind === 'gain' && fault.gain === -1 ? [fault] : []));
  if (reversals.length > MOST_DOUBTED_REVERSALS) return;
  const witnesses = reversals.map(({ meter }) => mainWitnessOf(fit, meter));
  reversals.forEach((fault, at) => {
    const witness = witnesses[at];
    const block = blocks.find((one) => covers(fault, one) && !Number.isNaN(one.meansPu[fault.meter]));
    if (witness !== undefined && block)
      fault.isAmbiguous ||= isEitherReversed(fit, block, fault.meter, witness, context);
  });
}

function examine(
  search: MeterSearch,
  blocks: Block[],
  standstills: Standstill[],
  distrusted: number[],
  context: TaskContext,
): MeterReport {
  const { window, noisePu, operatingPoint } = search;
  const fit = fitAt(window, operatingPoint);
  const { solved, suspects } = solveBlocks(fit, blocks, distrusted, context);
  const tolerances = steadyTolerances(fit, solved, noisePu);
  const { meansPu, variances } = meanResiduals(solved, tolerances, standstills);
  for (const meter of suspects) variances[meter] = NaN;
  const { biased, widespread } = findSteadyErrors(fit.moveTo(operatingPoint), meansPu, variances, noisePu, context);
  for (const meter of biased) suspects.add(meter);
  widespread?.forEach((variance, meter) => (tolerances[meter] += variance));
  const standstillsOf = groupBy(standstills, ({ meter }) => meter);
  const meters = [...new Set([...suspects, ...standstillsOf.keys()])].sort((one, other) => one - other);
  if (meters.length === 0 && !widespread) return { faults: [] };

  const predictions = predict(fit, solved, tolerances, suspects, meters, context);
  // Constant meters, such as zero injections, are witnesses too when it comes to ruling out a rival.
  const overall = meanResiduals(solved, tolerances, []);
  const weights = overall.variances.map((variance, meter) => (suspects.has(meter) ? 0 : 1 / variance || 0));
  const { errorsPu, deviationsPu } = fit.moveTo(operatingPoint).linearise(weights).disagreements(overall.meansPu);
  const background = backgroundOf(fit, errorsPu, deviationsPu);

  const faults: Fault[] = [];
  forEachSeries(window, meters, 0, (series) => {
    context.checkpoint();
    const { meter } = series;
    const own = predictions.get(meter) ?? [];
    const frozen = (standstillsOf.get(meter) ?? []).flatMap((standstill) => frozenFault(standstill, own) ?? []);
    const worst = own.toSorted((one, other) => scoreOf(other) - scoreOf(one)).at(0);
    let distorted: Fault | undefined;
    if (worst && suspects.has(meter) && (biased.has(meter) || scoreOf(worst) > SUSPECT_SIGMAS)) {
      // A reading 1000 times too large may as well be a sound one beside a reading 1000 times too small.
      const errorPu = Math.min(Math.abs(errorOf(worst)), 2 * Math.abs(worst.valuePu) + 10 * Math.sqrt(worst.variance));
      const comparison = new Comparison(series, own, noisePu[meter], window.snapshotCount);
      distorted = distortionFault(comparison, worst, hasRival(fit, meter, errorPu, background));
    }
    // On a steady load, a constant reading that is exactly reversed is reversed rather than frozen.
    const isExact = distorted?.kind === 'gain' && distorted.isExact;
    faults.push(...(distorted && (isExact || frozen.length === 0) ? [distorted] : frozen));
  });

  // The best linear unbiased predictor of a steady error is the meter's residual, less the share that is noise.
  const steadyErrorsPu = widespread?.map(
    (variance, meter) => (errorsPu[meter] * fit.redundancies[meter] * variance) / overall.variances[meter] || 0,
  );
  if (steadyErrorsPu) for (const { meter } of faults) steadyErrorsPu[meter] = 0;
  doubtReversals(fit, blocks, faults, context);
  return {
    faults: separateModelErrors(readShared(window.grid), fit, faults, (meter) => weights[meter] > 0),
    steadyErrorsPu,
  };
}

/** One sign or unit fault in this many meters, and in most of their kind, is a convention and no accident. */
const LEAST_CONVENTION_METERS = 5;

/** The meters of every kind that is mostly out by one exact factor, as when loads are positive or all in kW. */
function metersOfWrongConvention(window: Window, faults: Fault[]): number[] {
  const { measurements } = readShared(window.grid);
  const exact = faults.flatMap((fault) => (fault.kind === 'gain' && fault.isExact ? [fault] : []));
  const alike = groupBy(exact, ({ meter, gain }) => `${measurements[meter].kind} ${gain}`);
  return [...alike.values()].flatMap((group) => {
    const ofKind = [...measurements.keys()].filter(
      (meter) => measurements[meter].kind === measurements[group[0].meter].kind,
    );
    return group.length >= LEAST_CONVENTION_METERS && group.length > ofKind.length / 2 ? ofKind : [];
  });
}

/**
 * Finds the meters that the network equations contradict: grossly in some block of snapshots, steadily over the
 * window, or while they stand still. Spikes must be marked already.
 */
export function findBrokenMeters(given: MeterSearch, context: TaskContext): MeterReport {
  const { window } = given;
  const { standstills, bandSigmas } = surveyRepeats(window, given.noisePu, context);
  // A value held inside a deadband is out by anything up to the band.
  const noisePu = given.noisePu.map((noise) => noise * Math.max(1, bandSigmas / Math.sqrt(3)));
  const search = { ...given, noisePu };
  const blocks = cutBlocks(window.snapshotCount, standstills).map((stretch) =>
    averageBlock(window, stretch, noisePu, context),
  );
  const report = examine(search, blocks, standstills, [], context);
  // So many wrong meters outvote the sound ones here and there, so they lose their vote and all are judged again.
  const distrusted = metersOfWrongConvention(window, report.faults);
  return distrusted.length === 0 ? report : examine(search, blocks, standstills, distrusted, context);
}
