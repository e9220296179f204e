import { along } from '../estimation/residuals';
import { lineariseIn, residualsAt } from '../estimation/scans';
import { LASTING_SNAPSHOTS } from '../estimation/sightings';
import { solversFor, timelineOf } from '../estimation/solvers';
import { CLOSED, statusOf } from '../estimation/statuses';
import { judgingWeights, type Survey } from '../estimation/survey';
import { multiplyEach, setKnown, zeroRows } from '../linalg/vectors';
import type { Network } from '../network/model';
import { slopesOf } from '../network/parameter-slopes';
import { isStatusChange, type NetworkChange } from '../network/schedule';
import { groupBy, indicesWhere, remembered } from '../shared/collections';
import { median, quantileInPlace, robustScale } from '../shared/statistics';
import type { Range } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { changesOf, type Window } from '../window';
import { type Control, controlsOf } from './controls';
import { confirmSteps } from './step-test';

/** The snapshots compared on either side: four date a clear step exactly, and more find one that noise hides. */
const SIDES = [4, 16, 64];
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

const controlsWith = remembered((network: Network) =>
  remembered((changes: NetworkChange[]) => controlsOf(network, changes)),
);

export const controlsIn = (window: Window): Control[] =>
  controlsWith(readShared(window.grid).network)(changesOf(window));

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
  const slopes = slopesOf(linear.solver.model);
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

/** At a switching, some meters were scanned before it and some after. */
const firstSettled = ({ first, count }: Range): number => first + Number(first > 0 && count > 1);

function usualOf(changes: Float64Array): number {
  const shuffled = changes.slice();
  return Math.min(robustScale(shuffled), quantileInPlace(shuffled, 0.5) / 0.6);
}

/** The times at which the mean of a score changes by far more than it usually does. */
function candidatesOf(control: number, series: Float64Array, spans: Range[], limit: number): Candidate[] {
  // The median of three takes out what a spike leaves, and keeps a step where it is.
  const sums = new Float64Array(series.length + 1);
  for (const { first, count } of spans) {
    const settled = firstSettled({ first, count });
    for (let at = first; at < first + count; at++) {
      const a = series[Math.max(settled, at - 1)];
      const b = series[Math.max(settled, at)];
      const c = series[Math.min(first + count - 1, at + 1)];
      sums[at + 1] = sums[at] + Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
    }
  }
  const switchings = new Set(spans.map(({ first }) => first));
  return SIDES.filter((side) => 3 * side <= series.length).flatMap((side) => {
    const changes = new Float64Array(series.length);
    spans.forEach(({ first, count }, span) => {
      // A step may come with a switching. A status that does not last may be false, and would feign one.
      const isLasting = span > 0 && Math.min(count, spans[span - 1].count) >= SIDES[1];
      for (let at = isLasting && side === SIDES[0] ? first : first + 1; at < first + count; at++) {
        const before = Math.min(side, at - first || side);
        const after = Math.min(side, first + count - at);
        const change = (sums[at + after] - sums[at]) / after - (sums[at] - sums[at - before]) / before;
        changes[at] = Math.abs(change) / Math.sqrt(1 / before + 1 / after);
      }
    });
    const overall = usualOf(changes);
    const usuals = new Float64Array(changes.length).fill(overall);
    // A switching can leave a transformer radial, and its score then shrinks with its noise.
    for (const { first, count } of spans) {
      const own = spans.length > 1 && count >= 6 * side ? usualOf(changes.subarray(first + 1, first + count)) : overall;
      if (own > 0 && own < overall / 2) usuals.fill(1.5 * own, first + 1, first + count);
    }
    const reach = side >> 1;
    const isPeak = (at: number): boolean =>
      changes
        .subarray(Math.max(0, at - reach), at + reach + 1)
        .every((other, place) => other <= changes[at] || switchings.has(Math.max(0, at - reach) + place));
    return indicesWhere(changes.length, (at) => changes[at] > limit * usuals[at])
      .filter((at) => switchings.has(at) || isPeak(at))
      .map((snapshot) => ({ control, snapshot, side, surprise: changes[snapshot] / usuals[snapshot] }));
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

/** Means misplace the ends of a position that is shorter than they are. A jump nearby that is far the largest dates it. */
function redated(step: Step, scoreAt: (snapshot: number) => number, spans: Range[]): Step {
  const { first, count } = spans.findLast((span) => span.first <= step.snapshot)!;
  const jumpAt = (at: number): number =>
    at > firstSettled({ first, count }) && at < first + count ? Math.abs(scoreAt(at) - scoreAt(at - 1)) : NaN;
  const usual = median(Array.from({ length: 17 }, (_, at) => jumpAt(step.snapshot + at - 8)).filter(Number.isFinite));
  const isClear = (at: number): boolean => jumpAt(at) > CLEAR_JUMP * Math.max(usual, jumpAt(step.snapshot) || 0);
  return { ...step, snapshot: [-1, 1, -2, 2].map((shift) => step.snapshot + shift).find(isClear) ?? step.snapshot };
}

/** A tap may be moved unseen while its transformer is out, so each return to service counts as a step. */
export function withReturnsToService(window: Window, steps: Step[]): Step[] {
  const timeline = timelineOf(window);
  const switchings = groupBy(changesOf(window).filter(isStatusChange), ({ element }) => element);
  const returns = controlsIn(window).flatMap(({ parameter, element }, control) => {
    if (parameter === 'shuntBPu' || !switchings.has(element)) return [];
    const isClosed = (at: number): boolean => statusOf(timeline.at(at), element) === CLOSED;
    const times = [...new Set([0, ...switchings.get(element)!.map(({ first }) => first)])];
    const closings = times.filter((at) => at < window.snapshotCount && isClosed(at) && (at === 0 || !isClosed(at - 1)));
    return closings.slice(1).map((snapshot) => ({ control, snapshot }));
  });
  const isNew = ({ control, snapshot }: Step): boolean =>
    !steps.some((step) => step.control === control && Math.abs(step.snapshot - snapshot) <= 1);
  return [...steps, ...returns.filter(isNew)].sort((one, other) => one.snapshot - other.snapshot);
}

/** Finds and dates the steps of taps and shunts that no tag logged. The joint fit then gives their sizes. */
export function findSteps(
  request: StepRequest & { scores: Float64Array; candidates: Candidate[] },
  context: TaskContext,
): Step[] {
  const { window, survey, spans, scores } = request;
  const controls = controlsIn(window);
  // A switching shifts every score, and would take the date of a step beside it.
  const switchings = new Set(spans.map(({ first }) => first));
  const rankOf = ({ snapshot, side }: Candidate): number => side + Number(switchings.has(snapshot));
  const candidates = request.candidates.toSorted(
    (one, other) => rankOf(one) - rankOf(other) || other.surprise - one.surprise,
  );
  const [solvers, weights] = [solversFor(window), judgingWeights(window, request.noisePu)];
  const steps: Step[] = [];
  const tried = new Set<string>();
  for (const { control, snapshot, side } of candidates) {
    context.checkpoint();
    const isKnown = steps.some(
      (step) => Math.abs(step.snapshot - snapshot) <= (step.control === control || side > SIDES[0] ? side >> 1 : 0),
    );
    if (isKnown || tried.has(`${snapshot} ${side}`)) continue;
    tried.add(`${snapshot} ${side}`);
    const cuts = [...spans.map((span) => span.first), window.snapshotCount, ...steps.map((step) => step.snapshot)];
    const first = Math.max(snapshot - side, ...cuts.filter((cut) => cut < snapshot));
    const end = Math.min(snapshot + side, ...cuts.filter((cut) => cut > snapshot));
    const linear = lineariseIn(window, survey, solvers, weights, { first, count: end - first });
    if (!linear) continue;
    const among = candidates.filter((other) => other.side === side && Math.abs(other.snapshot - snapshot) <= side >> 3);
    const sides = [
      { first, count: snapshot - first },
      { first: snapshot, count: end - snapshot },
    ];
    const slopes = slopesOf(linear.solver.model);
    const movers = [...new Set(among.map((one) => one.control))].map((control) => {
      const { parameter, element, scale } = controls[control];
      return { control, parameter, scale, column: slopes.of(parameter, element) };
    });
    steps.push(...confirmSteps(window, survey, linear, movers, sides).map((step) => ({ ...step, snapshot })));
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
