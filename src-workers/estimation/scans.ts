import { addScaled, rowOf, type Rows, setKnown, subtract, zeroRows } from '../linalg/vectors';
import { wrapAngle } from '../network/topology';
import { highest, indicesWhere } from '../shared/collections';
import { median } from '../shared/statistics';
import type { Range } from '../shared/stretches';
import { isHole, readingsAt, type Window } from '../window';
import { Residuals } from './residuals';
import { hasAnswer, type SnapshotSolver } from './snapshot-solver';
import { type Solvers, timelineOf } from './solvers';
import { forJudging, type Survey, surveyRow } from './survey';

/** Snapshots of one network, taken together as one with less noise. */
export interface Scan {
  range: Range;
  state: Float64Array;
  /** h(mean state) plus the mean residual. Unlike the mean readings, that obeys the curved equations. */
  valuesPu: Float64Array;
  /** The readings behind each value. */
  counts: Float64Array;
}

/** Writes reading minus fit at a snapshot: NaN where there is no reading or no fit. */
export function residualsAt(window: Window, survey: Survey, snapshot: number, residualsPu: Float64Array): Float64Array {
  return subtract(
    residualsPu,
    readingsAt(window, snapshot, residualsPu),
    surveyRow(survey, survey.estimatedPu, snapshot),
  );
}

export const fittedIn = (survey: Survey, { first, count }: Range): number[] =>
  indicesWhere(count, (at) => !Number.isNaN(surveyRow(survey, survey.states, first + at)[0])).map((at) => first + at);

export interface MeanResiduals {
  meansPu: Float64Array;
  /** The readings behind each mean. */
  counts: Float64Array;
}

/** Adds a snapshot's residuals of the meters from `first` on to their sums and counts, and marks those left out of its fit. */
function tallyResiduals(
  window: Window,
  survey: Survey,
  snapshot: number,
  first: number,
  [sumsPu, counts, marks]: Rows,
) {
  const { readingsPu, quality, meterCount } = window;
  const { estimatedPu, isLeftOut } = survey;
  const [cell, surveyed] = [snapshot * meterCount + first, (snapshot - survey.range.first) * meterCount + first];
  for (let at = 0; at < sumsPu.length; at++) {
    const residualPu = readingsPu[cell + at] - estimatedPu[surveyed + at];
    if (isLeftOut[surveyed + at] !== 0) marks[at] = 1;
    if (isHole(quality[cell + at]) || Number.isNaN(residualPu)) continue;
    sumsPu[at] += residualPu;
    counts[at]++;
  }
}

/**
 * Each meter's mean residual, without the strays that show in the reading itself. A residual that strays alone counts:
 * where the model is off, one snapshot blames one meter and the next another, and only the means of all agree.
 */
export function meanResiduals(
  window: Window,
  survey: Survey,
  snapshots: number[],
  meters: Range = { first: 0, count: window.meterCount },
): MeanResiduals {
  const { meterCount } = window;
  const [sumsPu, counts, isDoubted] = zeroRows(3, meters.count);
  for (const snapshot of snapshots) tallyResiduals(window, survey, snapshot, meters.first, [sumsPu, counts, isDoubted]);
  for (const at of indicesWhere(meters.count, (place) => isDoubted[place])) {
    const meter = meters.first + at;
    const own = snapshots.flatMap((snapshot) => {
      const [cell, surveyed] = [snapshot, snapshot - survey.range.first].map((row) => row * meterCount + meter);
      const [readingPu, residualPu] = [window.readingsPu[cell], window.readingsPu[cell] - survey.estimatedPu[surveyed]];
      return isHole(window.quality[cell]) || Number.isNaN(residualPu) ? [] : { readingPu, residualPu };
    });
    const [usualPu, middlePu] = [median(own.map((one) => one.readingPu)), median(own.map((one) => one.residualPu))];
    const reachPu = survey.limit * survey.sigmaPu[meter] + Math.abs(middlePu) / 2;
    for (const { readingPu, residualPu } of own) {
      const isStray =
        Math.abs(residualPu - middlePu) > reachPu && (readingPu - usualPu) / (residualPu - middlePu) > 0.5;
      if (isStray) [sumsPu[at], counts[at]] = [sumsPu[at] - residualPu, counts[at] - 1];
    }
  }
  return { meansPu: sumsPu.map((sumPu, at) => sumPu / counts[at]), counts };
}

/**
 * @param solver tuned to the network that the survey had in this range
 * @param means those of the range, if they are at hand
 */
export function scanOf(
  window: Window,
  survey: Survey,
  range: Range,
  solver: SnapshotSolver,
  means?: MeanResiduals,
): Scan | undefined {
  const snapshots = fittedIn(survey, range);
  if (snapshots.length === 0) return undefined;
  const state = new Float64Array(solver.state.length);
  for (const snapshot of snapshots) addScaled(state, 1 / snapshots.length, surveyRow(survey, survey.states, snapshot));
  const { frameNode } = solver.model.layout;
  if (frameNode >= 0) state[2 * frameNode] = 0;
  const { meansPu, counts } = means ?? meanResiduals(window, survey, snapshots);
  const valuesPu = meansPu.slice();
  addScaled(valuesPu, 1, solver.model.evaluate(state));
  for (const row of solver.phasors.rows) valuesPu[row] = wrapAngle(valuesPu[row]);
  return { range, state, valuesPu, counts };
}

export function meanResidualsOfMeters(input: { window: Window; survey: Survey; range: Range; meters: Range }) {
  return meanResiduals(input.window, input.survey, fittedIn(input.survey, input.range), input.meters);
}

export interface Linearisation {
  solver: SnapshotSolver;
  residuals: Residuals;
  degreesOfFreedom: number;
}

/**
 * The test of residuals at a typical snapshot of a range: the middle one of its longest regime. Every meter with a weight
 * is in it, as if it read what was fitted there.
 */
export function lineariseIn(
  window: Window,
  survey: Survey,
  solvers: Solvers,
  weights: Float64Array,
  { first, count } = survey.range,
): Linearisation | undefined {
  const timeline = timelineOf(window);
  const fitted = timeline.regimes(first + count).map((regime) => {
    const from = Math.max(first, regime.first);
    return fittedIn(survey, { first: from, count: Math.max(0, regime.first + regime.count - from) });
  });
  const longest = highest(fitted, ({ length }) => length) ?? [];
  if (longest.length === 0) return undefined;
  const snapshot = longest[longest.length >> 1];
  const solver = solvers.at(timeline.at(snapshot));
  solver.startFrom(surveyRow(survey, survey.states, snapshot));
  const fit = solver.solve(
    rowOf(survey.estimatedPu, window.meterCount, snapshot - survey.range.first),
    weights,
    'for testing',
  );
  if (!hasAnswer(fit)) return undefined;
  solver.linearise();
  const residuals = forJudging(new Residuals(solver.normal), window);
  residuals.loadVariances(solver.model.weights);
  return { solver, residuals, degreesOfFreedom: fit.coverage.degreesOfFreedom };
}

/** Values for the meters, as a vector over all the solver's rows with zero for NaN. */
export function overRows({ solver }: Linearisation, valuesPu: Float64Array): Float64Array {
  return setKnown(new Float64Array(solver.model.weights.length), valuesPu);
}
