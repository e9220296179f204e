import { circularMean } from '../../estimation/phasor-angles';
import { hasAnswer } from '../../estimation/snapshot-solver';
import { timelineOf } from '../../estimation/solvers';
import { surveyRow } from '../../estimation/survey';
import { addScaled, dot, rowOf, tallyDifferences } from '../../linalg/vectors';
import { wrapAngle } from '../../network/topology';
import { indicesWhere } from '../../shared/collections';
import { mean, quantileInPlace } from '../../shared/statistics';
import type { Range } from '../../shared/stretches';
import type { TaskContext } from '../../task-context';
import { hasHoles, hasMark, isHole, Quality, readingsAt } from '../../window';
import { algebraOf } from './linear-model';
import { coordinateChanges, fitsFor, inverseOf } from './translation';
import type { Workspace } from './workspace';

/** A snapshot is refused when one WLS step from its cleaned values would gain this many standard errors of χ². */
const REFUSAL_LIMIT = 10;

/**
 * Fits each snapshot with every meter at its usual weight, and writes its gradient. The trajectory stands in for a hole,
 * which is a step of expectation-maximisation for giving it no weight. A held cell says only that the reading stayed
 * near the value held, so later the trajectory stands in for it too, as far as that allows.
 */
export function fitSnapshots(workspace: Workspace, range: Range, round: 'first' | 'later', context: TaskContext): void {
  const { window, survey, snapshots, deadbandsPu } = workspace;
  const { meterCount } = window;
  const [algebra, inverse] = [algebraOf(workspace.model), inverseOf(workspace.model)];
  const { width, origin, angleRows, meterCount: firstCoordinate, weights: all } = algebra.model;
  const [fits, timeline] = [fitsFor(window, origin.snapshot), timelineOf(window)];
  const [targetsPu, weights] = [new Float64Array(meterCount + width), new Float64Array(meterCount + width)];
  targetsPu.set(origin.valuesPu, meterCount);
  weights.set(all.subarray(0, meterCount));
  weights.set(all.subarray(firstCoordinate), meterCount);
  const displacement = new Float64Array(width);
  // The survey's fit then serves, as weights that differ by a tenth cost a hundredth of the variance.
  const isWeightedAlike =
    mean(Array.from(survey.sigmaPu, (pu, meter) => Math.log(all[meter] * pu * pu || 1) ** 2)) < 0.01;
  const angleWeight = angleRows.reduce((sum, row) => sum + all[row], 0);
  for (let row = range.first; row < range.first + range.count; row++) {
    context.progress((row - range.first) / range.count);
    const snapshot = snapshots[row];
    const [quality, standInsPu] = [
      rowOf(window.quality, meterCount, snapshot),
      rowOf(workspace.valuesPu, meterCount, snapshot),
    ];
    const isWhole = !hasHoles(quality) && !hasMark(quality, Quality.held);
    if (round === 'later' && isWhole) continue;
    targetsPu.set(rowOf(window.readingsPu, meterCount, snapshot));
    for (let meter = 0; !isWhole && meter < meterCount; meter++) {
      if (isHole(quality[meter])) targetsPu[meter] = standInsPu[meter];
      else if (quality[meter] === Quality.held && round === 'later')
        targetsPu[meter] +=
          Math.max(-deadbandsPu[meter], Math.min(deadbandsPu[meter], standInsPu[meter] - targetsPu[meter])) || 0;
    }
    const { solver } = fits.at(timeline.at(snapshot));
    const surveyed = surveyRow(survey, survey.states, snapshot);
    const isUnobserved = !survey.isComplete[snapshot - survey.range.first];
    const isFitted =
      isWeightedAlike && isWhole && !isUnobserved && !hasMark(surveyRow(survey, survey.isLeftOut, snapshot), 1);
    if (!isUnobserved || row === range.first) solver.startFrom(isUnobserved ? origin.state : surveyed);
    const fit = isFitted ? undefined : solver.solve(targetsPu, weights, 'for testing', context);
    workspace.isRefused[row] = Number(fit && (!hasAnswer(fit) || fit.failures.length > 0)) || 0;
    // A snapshot with no fit repeats the one before, which disturbs its neighbours least.
    if (!workspace.isRefused[row]) {
      const estimatedPu = fit ? solver.estimatedPu : solver.model.evaluate(surveyed);
      for (let at = 0; at < width; at++)
        displacement[at] =
          origin.isSlack[at] || weights[meterCount + at] === 0
            ? 0
            : estimatedPu[meterCount + at] - origin.valuesPu[at] || 0;
      inverse.solve(displacement);
    }
    if (angleRows.length === 0) {
      algebra.gain(displacement, rowOf(workspace.gradients, width, row));
      continue;
    }
    const changesPu = algebra.project(displacement);
    // The frame is free, so it takes up whatever the angles have in common.
    const turnRad = angleRows.reduce((sum, angle) => sum + all[angle] * changesPu[angle], 0) / angleWeight || 0;
    for (const angle of angleRows) changesPu[angle] -= turnRad;
    algebra.gradient(changesPu, rowOf(workspace.gradients, width, row));
  }
}

/** The sum and the number of each meter's differences between its readings and its values along the trajectory. */
export interface Offsets {
  sumsPu: Float64Array;
  counts: Float64Array;
}

/**
 * Writes the meters' values along the trajectory, by a power flow on each snapshot's own network. Then comes a check that
 * rests on nothing learned: if the snapshot's own estimate fits its readings far better, it is refused.
 */
export function evaluateTrajectory(workspace: Workspace, range: Range, context: TaskContext): Offsets {
  const { window, snapshots, survey } = workspace;
  const { meterCount } = window;
  const algebra = algebraOf(workspace.model);
  const { width, origin, angleRows, meterCount: firstCoordinate } = algebra.model;
  const [fits, timeline] = [fitsFor(window, origin.snapshot), timelineOf(window)];
  const variances = algebra
    .plainVariances()
    .slice(firstCoordinate)
    .filter((variance) => variance > 0);
  // A mismatch only moves the state a little along the equations, so a hundredth of a small standard error will do.
  const tolerancePu = Math.max(1e-10, 0.01 * Math.sqrt(quantileInPlace(variances, 0.1)) || 0);
  algebra.factor();
  let given: { held: Uint8Array; at: number[] } | undefined;
  const [sumsPu, counts, readingsPu] = [0, 1, 2].map(() => new Float64Array(meterCount));
  const [displacement, pull, step] = [0, 1, 2].map(() => new Float64Array(width));
  for (let row = range.first; row < range.first + range.count; row++) {
    context.progress((row - range.first) / range.count);
    const snapshot = snapshots[row];
    const valuesPu = rowOf(workspace.valuesPu, meterCount, snapshot);
    displacement.set(rowOf(workspace.smooth, width, row));
    if (workspace.isExcursion[row]) addScaled(displacement, 1, rowOf(workspace.excursions, width, row));
    const coordinatesPu = coordinateChanges(algebra.model, displacement);
    addScaled(coordinatesPu, 1, origin.valuesPu);
    const { solver, flow } = fits.at(timeline.at(snapshot));
    const count = flow.state.length;
    const { held } = flow.coordinates;
    if (given?.held !== held) given = { held, at: indicesWhere(held.length, (at) => held[at] || origin.isSlack[at]) };
    for (const at of given.at) coordinatesPu[at] = held[at] ? origin.state[at] : 0;
    const start = row === range.first ? surveyRow(survey, survey.states, snapshot).subarray(0, count) : undefined;
    if (
      !flow.solveFor(coordinatesPu.subarray(0, count), tolerancePu, start?.every(Number.isFinite) ? start : undefined)
        .converged
    ) {
      workspace.isRefused[row] = 1;
      continue;
    }
    const state = rowOf(workspace.states, width, snapshot);
    state.set(coordinatesPu);
    state.set(flow.state);
    valuesPu.set(solver.model.evaluate(state).subarray(0, meterCount));
    readingsAt(window, snapshot, readingsPu);
    const read = angleRows.filter((angle) => !Number.isNaN(readingsPu[angle]));
    const turnRad = circularMean(read.map((angle) => readingsPu[angle] - valuesPu[angle]));
    for (const angle of angleRows)
      valuesPu[angle] = (readingsPu[angle] || 0) + wrapAngle(valuesPu[angle] + turnRad - (readingsPu[angle] || 0));

    pull.set(rowOf(workspace.gradients, width, row));
    addScaled(pull, -1, algebra.gain(displacement, step));
    step.set(pull);
    algebra.solve(step);
    if (!(Math.sqrt(2 * Math.max(0, dot(pull, step))) < Math.sqrt(2 * width) + REFUSAL_LIMIT))
      workspace.isRefused[row] = 1;
    if (!workspace.isRefused[row]) tallyDifferences(sumsPu, counts, readingsPu, valuesPu);
  }
  return { sumsPu, counts };
}

/**
 * Adds each meter's offset, so that its cleaned mean is its raw mean, and steady disagreements are left for WLS to settle
 * by the stated σ. A meter that took no part, and a snapshot that was refused, keep their readings.
 */
export function finishValues(workspace: Workspace, range: Range, offsetsPu: Float64Array): void {
  const { window, snapshots, isRefused } = workspace;
  const { meterCount } = window;
  const { weights } = algebraOf(workspace.model).model;
  const [readingsPu, unused] = [new Float64Array(meterCount), indicesWhere(meterCount, (at) => weights[at] === 0)];
  for (let row = range.first; row < range.first + range.count; row++) {
    const valuesPu = rowOf(workspace.valuesPu, meterCount, snapshots[row]);
    if (isRefused[row] || unused.length > 0) readingsAt(window, snapshots[row], readingsPu);
    if (isRefused[row]) valuesPu.set(readingsPu);
    else addScaled(valuesPu, 1, offsetsPu);
    for (const meter of unused) valuesPu[meter] = readingsPu[meter];
  }
}
