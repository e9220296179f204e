import type { TaskContext } from '../../task-context';
import { completeBand, resolvedShares, solveBand } from './band';
import { shrinkCourses } from './factor-courses';
import { algebraOf, type ModelAlgebra } from './linear-model';
import { startOwnMovement, updateOwnMovement } from './own-movement';
import { dot, rowOf, type Rows, rowsOf } from './vectors';
import type { Range, Workspace } from './workspace';

/** In standard errors. Gaussian noise passes them about once in 10⁹ coordinates, or 10⁷ snapshots. */
const LIMITS = { coordinate: 6, factor: 5.3, energy: 5.3 };
/** A smaller event shows only in the sum over a few snapshots. */
const SPAN = 3;
const LEARNING_STEPS = 4;

/** g − G·ξ: what a snapshot's readings say against the smooth course. */
function disagreement(algebra: ModelAlgebra, { gradients, smooth }: Workspace, snapshot: number): Float64Array {
  const { width } = algebra.model;
  const [result, gradient] = [algebra.gain(rowOf(smooth, width, snapshot)), rowOf(gradients, width, snapshot)];
  for (let at = 0; at < width; at++) result[at] = gradient[at] - result[at];
  return result;
}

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
export function detectEvents(workspace: Workspace, factors: Rows, { first, count }: Range, context: TaskContext): void {
  const algebra = algebraOf(workspace.model);
  const { meterCount, width } = algebra.model;
  // Asking of one coordinate while the others may move only a little is nearly the matched filter for a lone change.
  const [variances] = startOwnMovement(algebra.resetToPlain().subarray(meterCount), 1).variances;
  algebra.factor(variances);
  const gains = resolvedShares(algebra, variances);
  const scales = gains.map((gain, at) => gain && 1 / Math.sqrt(gain * variances[at]));
  const expectedEnergy = gains.reduce((sum, gain) => sum + gain, 0);
  const standsOut = (rows: Rows): boolean =>
    largestSum(rows, 0, width) > LIMITS.coordinate || largestSum(rows, width, width + factors.length) > LIMITS.factor;

  const from = Math.max(0, first - SPAN + 1);
  const end = Math.min(workspace.window.snapshotCount, first + count + SPAN - 1);
  const [isLone, isInSum] = [0, 1].map(() => new Uint8Array(end - from));
  const recent: Rows = [];
  for (let snapshot = from; snapshot < end; snapshot++) {
    context.progress((snapshot - from) / (end - from));
    const pull = disagreement(algebra, workspace, snapshot);
    const step = pull.slice();
    algebra.solve(step);
    const scores = recent.length === SPAN ? recent.shift()! : new Float64Array(width + factors.length);
    const coordinatesPu = algebra.coordinatesOf(step);
    for (let at = 0; at < width; at++) scores[at] = scales[at] * coordinatesPu[at];
    factors.forEach((factor, index) => (scores[width + index] = dot(factor, pull)));
    recent.push(scores);
    const energyScore = Math.sqrt(2 * dot(pull, step)) - Math.sqrt(2 * expectedEnergy);
    const at = snapshot - from;
    isLone[at] = Number(energyScore > LIMITS.energy || standsOut([scores]));
    const isQuietSpan = at >= SPAN - 1 && !isLone.subarray(at - SPAN + 1, at + 1).includes(1);
    if (isQuietSpan && standsOut(recent)) isInSum.fill(1, at - SPAN + 1, at + 1);
  }
  for (let snapshot = first; snapshot < first + count; snapshot++)
    workspace.isEvent[snapshot] = isLone[snapshot - from] | isInSum[snapshot - from];
}

/** The coordinate that departs furthest from its course, in standard errors, and where and by how much. */
export interface Departure {
  coordinate: number;
  snapshot: number;
  sigmas: number;
}

/**
 * Estimates how a few event snapshots depart from the smooth course. They are treated as a band of their own, so the
 * coordinates that really moved get a large variance and follow the readings, and the others stay cleaned.
 */
export function fitDepartures(
  workspace: Workspace,
  factors: Rows,
  { first, count }: Range,
  context: TaskContext,
): Departure {
  const algebra = algebraOf(workspace.model);
  const { meterCount, width } = algebra.model;
  const plainVariances = algebra.resetToPlain().subarray(meterCount);
  const fitted = rowsOf(workspace.departures, width, first, count);
  const gradients = fitted.map((_, sample) => disagreement(algebra, workspace, first + sample));
  const own = startOwnMovement(plainVariances, 1);
  for (let step = 0; step <= LEARNING_STEPS; step++) {
    const band = { variances: own.variances[0], factors, gradients, fitted };
    const solution = solveBand(algebra, band, context);
    const evidence = completeBand(
      algebra,
      { ...band, solution, courses: shrinkCourses(solution, factors.length) },
      context,
    );
    if (step < LEARNING_STEPS) updateOwnMovement(own, algebra.model, plainVariances, [evidence], context);
  }
  let furthest: Departure = { coordinate: 0, snapshot: first, sigmas: 0 };
  fitted.forEach((departure, sample) =>
    algebra.coordinatesOf(departure).forEach((changePu, coordinate) => {
      const sigmas = Math.abs(changePu) / Math.sqrt(plainVariances[coordinate]);
      if (sigmas > furthest.sigmas) furthest = { coordinate, snapshot: first + sample, sigmas };
    }),
  );
  return furthest;
}
