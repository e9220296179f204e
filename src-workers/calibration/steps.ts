import { along, columnOfRow } from '../estimation/residuals';
import { fittedIn, type Linearisation, lineariseIn, overRows, residualsAt } from '../estimation/scans';
import { LASTING_SNAPSHOTS } from '../estimation/sightings';
import { solversFor } from '../estimation/solvers';
import { judgingWeights, type Survey } from '../estimation/survey';
import { multiplyEach, setKnown, zeroRows } from '../linalg/vectors';
import { ParameterSlopes } from '../network/parameter-slopes';
import { highest, indicesWhere } from '../shared/collections';
import { median, quantileInPlace, robustScale } from '../shared/statistics';
import type { Range } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { changesOf, type Window } from '../window';
import { type Control, controlsOf, STEP_SHARES } from './controls';

/** The snapshots compared on either side: four date a clear step exactly, and more find one that noise hides. */
const SIDES = [4, 16, 64];
/** A meter that jumps is rarer than a control that steps, so it must explain this much more of J to be blamed instead. */
const METER_HANDICAP = 10;

const CLEAR_JUMP = 5;

/** A control moved between the snapshot before and this one. */
export interface Step {
  control: number;
  snapshot: number;
  /** A jump of one meter would explain it about as well. */
  hasRival?: boolean;
}

export interface StepRequest {
  window: Window;
  survey: Survey;
  noisePu: Float64Array;
  /** Snapshots with the same branches closed. Across a switching, steady errors change the residuals by themselves. */
  spans: Range[];
}

/** A possible step, in units of the usual change of its control's score over the same length of time. */
export interface Candidate extends Step {
  surprise: number;
  side: number;
}

export const controlsIn = (window: Window): Control[] => controlsOf(readShared(window.grid).network, changesOf(window));

/**
 * Each control's score aᵀP r at some snapshots, one row a snapshot: the Lagrange multiplier of holding it as filed. A
 * meter with no reading keeps its last residual, so that its steady error makes no step.
 */
export function scoreControls(
  request: StepRequest & { span: Range; range: Range; scores: Float64Array },
  context: TaskContext,
) {
  const { window, survey, span, range, scores } = request;
  const controls = controlsIn(window);
  const linear = lineariseIn(window, survey, solversFor(window), judgingWeights(window, request.noisePu), span);
  if (!linear) return;
  const { weights } = linear.solver.model;
  const slopes = new ParameterSlopes(linear.solver.model);
  const columns = controls.map(({ parameter, element }) => slopes.of(parameter, element));
  const residualsPu = new Float64Array(window.meterCount);
  const [lastPu, pulls] = zeroRows(2, weights.length);
  for (let snapshot = Math.max(span.first, range.first - SIDES[0]); snapshot < range.first + range.count; snapshot++) {
    context.checkpoint();
    setKnown(lastPu, residualsAt(window, survey, snapshot, residualsPu));
    if (snapshot < range.first) continue;
    linear.residuals.project(multiplyEach(pulls, weights, lastPu));
    columns.forEach((column, control) => (scores[snapshot * controls.length + control] = along(column, pulls)));
  }
}

/** The times at which the mean of a score changes by far more than it usually does. */
function candidatesOf(control: number, series: Float64Array, spans: Range[], limit: number): Candidate[] {
  // The median of three takes out what a spike leaves, and keeps a step where it is.
  const sums = new Float64Array(series.length + 1);
  for (const { first, count } of spans)
    for (let at = first; at < first + count; at++) {
      const a = series[Math.max(first, at - 1)];
      const b = series[at];
      const c = series[Math.min(first + count - 1, at + 1)];
      sums[at + 1] = sums[at] + Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    }
  return SIDES.filter((side) => 3 * side <= series.length).flatMap((side) => {
    const changes = new Float64Array(series.length);
    for (const { first, count } of spans)
      for (let at = first + 1; at < first + count; at++) {
        const before = Math.min(side, at - first);
        const after = Math.min(side, first + count - at);
        const change = (sums[at + after] - sums[at]) / after - (sums[at] - sums[at - before]) / before;
        changes[at] = Math.abs(change) / Math.sqrt(1 / before + 1 / after);
      }
    const shuffled = changes.slice();
    const usual = Math.min(robustScale(shuffled), quantileInPlace(shuffled, 0.5) / 0.6);
    const reach = side >> 1;
    return indicesWhere(changes.length, (at) => changes[at] > limit * usual)
      .filter((at) => changes.subarray(Math.max(0, at - reach), at + reach + 1).every((other) => other <= changes[at]))
      .map((snapshot) => ({ control, snapshot, side, surprise: changes[snapshot] / usual }));
  });
}

/** The possible steps of some of the controls. */
export function findCandidates({
  window,
  survey,
  spans,
  scores,
  controls,
}: StepRequest & { scores: Float64Array; controls: Range }): Candidate[] {
  const series = new Float64Array(window.snapshotCount);
  const stride = scores.length / series.length;
  return Array.from({ length: controls.count }, (_, index) => {
    for (let at = 0; at < series.length; at++) series[at] = scores[at * stride + controls.first + index];
    return candidatesOf(controls.first + index, series, spans, survey.limit);
  }).flat();
}

/** Each meter's median residual over some snapshots. */
function medianResiduals({ window, survey }: StepRequest, range: Range): Float64Array {
  const rows = fittedIn(survey, range).map((at) =>
    residualsAt(window, survey, at, new Float64Array(window.meterCount)),
  );
  const scratch = new Float64Array(rows.length);
  const [mediansPu, views] = [
    new Float64Array(window.meterCount),
    [...rows, 0].map((_, at) => scratch.subarray(0, at)),
  ];
  mediansPu.forEach((_, meter) => {
    let count = 0;
    for (let at = 0; at < rows.length; at++) if (!Number.isNaN(rows[at][meter])) scratch[count++] = rows[at][meter];
    mediansPu[meter] = quantileInPlace(views[count], 0.5);
  });
  return mediansPu;
}

/** Which of the candidates for one time explain the change of the residuals across it, better than meters do. */
function confirm(
  request: StepRequest,
  linear: Linearisation,
  slopes: ParameterSlopes,
  controls: Control[],
  among: Candidate[],
  sides: Range[],
) {
  const { residuals } = linear;
  const { limit } = request.survey;
  const [beforePu, afterPu] = sides.map((side) => medianResiduals(request, side));
  const deviation = Math.sqrt((Math.PI / 2) * (1 / sides[0].count + 1 / sides[1].count));
  residuals.loadVariances(linear.solver.model.weights);
  residuals.load(
    overRows(
      linear,
      afterPu.map((pu, meter) => (pu - beforePu[meter]) / deviation),
    ),
  );
  const confirmed: Step[] = [];
  const columns = new Map(
    among.map(({ control }) => [control, slopes.of(controls[control].parameter, controls[control].element)]),
  );
  for (let round = 0; round < 8 && columns.size > 0; round++) {
    const tests = [...columns].flatMap(([control, column]) => {
      const { size, square } = residuals.test(column);
      const { parameter, scale } = controls[control];
      const share = (Math.abs(size) * deviation) / scale;
      const isStep = square > limit ** 2 && share > STEP_SHARES[parameter].least && share < STEP_SHARES[parameter].most;
      return isStep ? [{ control, square }] : [];
    });
    const best = highest(tests, ({ square }) => square);
    if (!best) break;
    const meter = residuals.largest(request.window.meterCount);
    if (residuals.squares[meter] > 1.02 * best.square + METER_HANDICAP) residuals.accept(columnOfRow(meter), limit);
    else {
      const hasRival = residuals.squares[meter] > 0.98 * best.square - METER_HANDICAP;
      residuals.accept(columns.get(best.control)!, limit);
      columns.delete(best.control);
      confirmed.push({ control: best.control, snapshot: sides[1].first, hasRival });
    }
  }
  return confirmed;
}

/** Means misplace the ends of a position that is shorter than they are. A jump nearby that is far the largest dates it. */
function redated(step: Step, scoreAt: (snapshot: number) => number, spans: Range[]): Step {
  const { first, count } = spans.findLast((span) => span.first <= step.snapshot)!;
  const jumpAt = (at: number): number =>
    at > first && at < first + count ? Math.abs(scoreAt(at) - scoreAt(at - 1)) : 0;
  const usual = median(Array.from({ length: 17 }, (_, at) => jumpAt(step.snapshot + at - 8)));
  const isClear = (at: number): boolean => jumpAt(at) > CLEAR_JUMP * Math.max(usual, jumpAt(step.snapshot));
  return { ...step, snapshot: [-1, 1, -2, 2].map((shift) => step.snapshot + shift).find(isClear) ?? step.snapshot };
}

/** Finds and dates the steps of taps and shunts that no tag logged. The joint fit then gives their sizes. */
export function findSteps(
  request: StepRequest & { scores: Float64Array; candidates: Candidate[] },
  context: TaskContext,
): Step[] {
  const { window, survey, spans, scores } = request;
  const controls = controlsIn(window);
  const candidates = request.candidates.toSorted(
    (one, other) => one.side - other.side || other.surprise - one.surprise,
  );
  const [solvers, weights] = [solversFor(window), judgingWeights(window, request.noisePu)];
  const steps: Step[] = [];
  const tried = new Set<string>();
  let slopes: { of: unknown; slopes: ParameterSlopes } | undefined;
  for (const { control, snapshot, side } of candidates) {
    context.checkpoint();
    const isKnown = steps.some(
      (step) => Math.abs(step.snapshot - snapshot) <= (step.control === control || side > SIDES[0] ? side >> 1 : 0),
    );
    if (isKnown || tried.has(`${snapshot} ${side}`)) continue;
    tried.add(`${snapshot} ${side}`);
    const span = spans.findLast(({ first }) => first <= snapshot)!;
    const cuts = [span.first, span.first + span.count, ...steps.map((step) => step.snapshot)];
    const first = Math.max(snapshot - side, ...cuts.filter((cut) => cut < snapshot));
    const end = Math.min(snapshot + side, ...cuts.filter((cut) => cut > snapshot));
    const linear = lineariseIn(window, survey, solvers, weights, { first, count: end - first });
    if (!linear) continue;
    if (slopes?.of !== linear.solver) slopes = { of: linear.solver, slopes: new ParameterSlopes(linear.solver.model) };
    const among = candidates.filter((other) => other.side === side && Math.abs(other.snapshot - snapshot) <= side >> 3);
    const sides = [
      { first, count: snapshot - first },
      { first: snapshot, count: end - snapshot },
    ];
    steps.push(...confirm(request, linear, slopes.slopes, controls, among, sides));
  }
  const dated = steps
    .map((step) => redated(step, (at) => scores[at * controls.length + step.control], spans))
    .filter(
      (step, at, all) => all.findIndex((one) => one.control === step.control && one.snapshot === step.snapshot) === at,
    )
    .sort((one, other) => one.snapshot - other.snapshot);
  // What one meter could feign, and does not last, is a spike.
  const isSpike = ({ control, snapshot, hasRival }: Step): boolean => {
    const isNear = (other: number): boolean => other !== snapshot && Math.abs(other - snapshot) < LASTING_SNAPSHOTS;
    const returns = dated.filter((other) => other.control === control && isNear(other.snapshot));
    const isBrief = returns.length > 0 || isNear(0) || isNear(window.snapshotCount);
    return isBrief && (!!hasRival || returns.some((other) => other.hasRival));
  };
  return dated.filter((step) => !isSpike(step));
}
