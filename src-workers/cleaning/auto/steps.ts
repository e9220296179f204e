import { projections } from '../../linalg/state-vectors';
import { MEDIAN, quantileInPlace } from '../../shared/statistics';
import type { TaskContext } from '../../task-context';
import { ChangeScorer, disagreement, fitDepartures } from './departure';
import { algebraOf } from './linear-model';
import { addScaled, rowOf, type Rows, rowsOf, zeroRows } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';
import type { Workspace } from './workspace';

/**
 * A step has power at every frequency. Left in the spectrum, one switched load would be learned as a restless one, and
 * be cleaned less all day. So steps are found first, taken out before the transform and put back after it.
 */

/** The snapshots compared on either side of a step: one finds the large ones exactly, and more find smaller ones. */
const SEARCH_SIDES = [1, 5];
/** The first estimate of a step includes the trend across it, so it looks less far than its corrections do. */
const FIT_SIDES = { first: 3, later: 8 };
/** In standard deviations of the usual change. */
const LIMIT = 6.5;
const SAMPLED_CHANGES = 400;

interface Sides {
  before: number;
  after: number;
}

/** Up to `most` snapshots before `snapshot` and from it on, as far as the next step or the window's end. */
function sidesOf(isStep: Uint8Array, snapshot: number, most: number): Sides {
  let [before, after] = [1, 1];
  while (before < most && snapshot - before > 0 && !isStep[snapshot - before]) before++;
  while (after < most && snapshot + after < isStep.length && !isStep[snapshot + after]) after++;
  return { before, after };
}

const varianceOf = ({ before, after }: Sides): number => 1 / before + 1 / after;

/** result = the mean of the rows after, less the mean of those before. */
function meanChange(
  rowAt: (snapshot: number) => Float64Array,
  snapshot: number,
  { before, after }: Sides,
  result: Float64Array,
): Float64Array {
  result.fill(0);
  for (let lag = -before; lag < after; lag++)
    addScaled(result, lag < 0 ? -1 / before : 1 / after, rowAt(snapshot + lag));
  return result;
}

/** Writes each snapshot's coordinates, in standard errors, over `smooth`, which the next transform rebuilds. */
export function scoreSnapshots(
  { model, gradients, smooth }: Workspace,
  { first, count }: Range,
  context: TaskContext,
): void {
  const algebra = algebraOf(model);
  const { width } = algebra.model;
  const scorer = new ChangeScorer(algebra);
  for (let snapshot = first; snapshot < first + count; snapshot++) {
    context.progress((snapshot - first) / count);
    scorer.score(rowOf(gradients, width, snapshot), rowOf(smooth, width, snapshot));
  }
}

/** For each column, how much the variance of its usual change across `side` snapshots exceeds that of noise. */
function usualMovement(rows: Rows, side: number, context: TaskContext): Float64Array {
  const sides = { before: side, after: side };
  const changes: Rows = [];
  for (let snapshot = side; snapshot + side <= rows.length; snapshot += Math.ceil(rows.length / SAMPLED_CHANGES))
    changes.push(meanChange((at) => rows[at], snapshot, sides, new Float64Array(rows[0].length)));
  const squares = new Float64Array(changes.length);
  return rows[0].map((_, column) => {
    context.checkpoint();
    for (let at = 0; at < changes.length; at++) squares[at] = changes[at][column] ** 2;
    return Math.max(0, quantileInPlace(squares, MEDIAN.share) / MEDIAN.sigmas ** 2 - varianceOf(sides));
  });
}

/** The sides that so many snapshots can be searched with, in turn. */
export const searchSides = (snapshotCount: number): number[] =>
  SEARCH_SIDES.filter((side) => 6 * side <= snapshotCount);

function largestSurprise(change: Float64Array, noise: number, usual: Float64Array): number {
  let largest = 0;
  for (let at = 0; at < change.length; at++)
    if (change[at] * change[at] > largest * (noise + usual[at]))
      largest = (change[at] * change[at]) / (noise + usual[at]);
  return largest;
}

/** For each snapshot, the largest squared change of some coordinates, or of the factors, over what is usual for them. */
export function surprisesOf(
  { workspace, side, of }: { workspace: Workspace; side: number; of: { columns: Range } | { factors: Rows } },
  context: TaskContext,
): Float64Array {
  const { gradients, smooth, isStep } = workspace;
  const all = rowsOf('factors' in of ? gradients : smooth, smooth.length / isStep.length, 0, isStep.length);
  const courses = 'factors' in of ? projections(of.factors, all) : [];
  const rows = all.map((row, snapshot) =>
    'factors' in of
      ? Float64Array.from(courses, (course) => course[snapshot])
      : row.subarray(of.columns.first, of.columns.first + of.columns.count),
  );
  const [usual, change] = [usualMovement(rows, side, context), new Float64Array(rows[0].length)];
  return Float64Array.from(isStep, (isKnown, snapshot) => {
    context.checkpoint();
    if (snapshot === 0 || isKnown) return 0;
    const sides = sidesOf(isStep, snapshot, side);
    return largestSurprise(
      meanChange((at) => rows[at], snapshot, sides, change),
      varianceOf(sides),
      usual,
    );
  });
}

/** Marks the snapshots at which something changes by far more than it usually does. */
export function markSteps(isStep: Uint8Array, side: number, parts: Float64Array[]): void {
  const surprises = parts[0].map((_, snapshot) => Math.max(...parts.map((part) => part[snapshot])));
  surprises.forEach((surprise, snapshot) => {
    if (!(surprise > LIMIT ** 2)) return;
    if (surprise === Math.max(...surprises.subarray(Math.max(0, snapshot - side + 1), snapshot + side)))
      isStep[snapshot] = 1;
  });
}

/** Estimates a step from the readings around it, or corrects it by what they still say against the course. */
export function fitStep(
  workspace: Workspace,
  factors: Rows,
  snapshot: number,
  round: keyof typeof FIT_SIDES,
  context: TaskContext,
): void {
  const algebra = algebraOf(workspace.model);
  const { width } = algebra.model;
  const step = rowOf(workspace.steps, width, snapshot);
  const sides = sidesOf(workspace.isStep, snapshot, FIT_SIDES[round]);
  const rowAt = (at: number): Float64Array =>
    round === 'first' ? rowOf(workspace.gradients, width, at) : disagreement(algebra, workspace, at);
  const gradient = meanChange(rowAt, snapshot, sides, new Float64Array(width));
  addScaled(gradient, 1, algebra.gain(step));
  const standardError = Math.sqrt(varianceOf(sides));
  const fitted = zeroRows(1, width);
  fitDepartures(algebra, factors, [gradient.map((value) => value / standardError)], fitted, context);
  addScaled(step.fill(0), standardError, fitted[0]);
}

/** Writes the gradients without the steps to the spectrum, or puts the steps back in the smooth course. */
export function applySteps(
  { model, steps, isStep, gradients, spectrum, smooth }: Workspace,
  way: 'out' | 'back',
  context: TaskContext,
): void {
  const algebra = algebraOf(model);
  const { width } = algebra.model;
  const total = new Float64Array(width);
  if (way === 'out') spectrum.set(gradients);
  isStep.forEach((isSet, snapshot) => {
    context.checkpoint();
    const step = rowOf(steps, width, snapshot);
    if (isSet) addScaled(total, way === 'out' ? -1 : 1, way === 'out' ? algebra.gain(step) : step);
    addScaled(rowOf(way === 'out' ? spectrum : smooth, width, snapshot), 1, total);
  });
}
