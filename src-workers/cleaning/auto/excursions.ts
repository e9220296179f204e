import type { TaskContext } from '../../task-context';
import { ChangeScorer, disagreement, fitDepartures } from './departure';
import { algebraOf } from './linear-model';
import { dot, type Rows, rowsOf } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';
import type { Workspace } from './workspace';

/** In standard errors. Gaussian noise passes them about once in 10⁹ coordinates, or 10⁷ snapshots. */
const LIMITS = { coordinate: 6, factor: 5.3, energy: 5.3 };
/** A smaller excursion shows only in the sum over a few snapshots. */
const SPAN = 3;

/** The largest magnitude in the sum of the rows, in standard errors of that sum. */
function largestSum(rows: Rows, first: number, end: number): number {
  let largest = 0;
  for (let at = first; at < end; at++) {
    let sum = 0;
    for (let row = 0; row < rows.length; row++) sum += rows[row][at];
    largest = Math.max(largest, Math.abs(sum));
  }
  return largest / Math.sqrt(rows.length);
}

/** Marks the snapshots whose readings disagree with the smooth course by more than noise allows. */
export function detectExcursions(
  workspace: Workspace,
  factors: Rows,
  { first, count }: Range,
  context: TaskContext,
): void {
  const algebra = algebraOf(workspace.model);
  const { width } = algebra.model;
  const scorer = new ChangeScorer(algebra);
  const standsOut = (rows: Rows): boolean =>
    largestSum(rows, 0, width) > LIMITS.coordinate || largestSum(rows, width, width + factors.length) > LIMITS.factor;

  const from = Math.max(0, first - SPAN + 1);
  const end = Math.min(workspace.snapshots.length, first + count + SPAN - 1);
  const [isLone, isInSum] = [0, 1].map(() => new Uint8Array(end - from));
  const recent: Rows = [];
  for (let at = 0; at < end - from; at++) {
    context.progress(at / (end - from));
    const pull = disagreement(algebra, workspace, from + at);
    const scores = recent.length === SPAN ? recent.shift()! : new Float64Array(width + factors.length);
    const energyScore = Math.sqrt(2 * scorer.score(pull, scores)) - Math.sqrt(2 * scorer.expectedEnergy);
    factors.forEach((factor, index) => (scores[width + index] = dot(factor, pull)));
    recent.push(scores);
    isLone[at] = Number(energyScore > LIMITS.energy || standsOut([scores]));
    const isQuietSpan = at >= SPAN - 1 && !isLone.subarray(at - SPAN + 1, at + 1).includes(1);
    if (isQuietSpan && standsOut(recent)) isInSum.fill(1, at - SPAN + 1, at + 1);
  }
  for (let snapshot = first; snapshot < first + count; snapshot++)
    workspace.isExcursion[snapshot] = isLone[snapshot - from] | isInSum[snapshot - from];
}

/** Estimates how far a few marked snapshots lie from the smooth course. */
export function fitExcursion(workspace: Workspace, factors: Rows, { first, count }: Range, context: TaskContext): void {
  const algebra = algebraOf(workspace.model);
  const fitted = rowsOf(workspace.excursions, algebra.model.width, first, count);
  const gradients = fitted.map((_, sample) => disagreement(algebra, workspace, first + sample));
  fitDepartures(algebra, factors, gradients, fitted, context);
}
