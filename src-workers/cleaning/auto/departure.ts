import type { TaskContext } from '../../task-context';
import { completeBand, evidenceOf, resolvedShares, solveBand } from './band';
import { shrinkCourses } from './factor-courses';
import type { ModelAlgebra } from './linear-model';
import { learnCoordinates, startOwnMovement, takeLessons } from './own-movement';
import { addScaled, dot, rowOf, type Rows } from '../../linalg/vectors';
import type { Workspace } from './workspace';

const LEARNING_STEPS = 4;

/** g − G·ξ: what a snapshot's readings say against the smooth course. */
export function disagreement(algebra: ModelAlgebra, { gradients, smooth }: Workspace, snapshot: number): Float64Array {
  const { width } = algebra.model;
  const result = rowOf(gradients, width, snapshot).slice();
  addScaled(result, -1, algebra.gain(rowOf(smooth, width, snapshot)));
  return result;
}

/**
 * Scores a gradient for a change of each coordinate, in standard errors. Asking of one coordinate while the others may
 * move only a little is nearly the matched filter for a lone change. It holds the algebra's factorisation while in use.
 */
export class ChangeScorer {
  /** The mean of what `score` returns on noise. Its variance is at most twice that. */
  readonly expectedEnergy: number;
  private readonly scales: Float64Array;
  private readonly step: Float64Array;

  constructor(private readonly algebra: ModelAlgebra) {
    const [variances] = startOwnMovement(algebra.plainVariances().subarray(algebra.model.meterCount)).variances;
    algebra.factor(variances);
    const gains = resolvedShares(algebra, variances);
    this.scales = gains.map((gain, at) => gain && 1 / Math.sqrt(gain * variances[at]));
    this.expectedEnergy = gains.reduce((sum, gain) => sum + gain, 0);
    this.step = new Float64Array(gains.length);
  }

  /** Fills the start of `scores`, and returns a χ²-like measure of the change as a whole. */
  score(gradient: Float64Array, scores: Float64Array): number {
    const { algebra, scales, step } = this;
    step.set(gradient);
    algebra.solve(step);
    const coordinatesPu = algebra.coordinatesOf(step);
    for (let at = 0; at < scales.length; at++) scores[at] = scales[at] * coordinatesPu[at];
    return dot(gradient, step);
  }
}

/**
 * Estimates a few displacements that nothing learned so far describes. They are treated as a band of their own, so the
 * coordinates that really moved get a large variance and follow the readings, and the others stay near zero.
 */
export function fitDepartures(
  algebra: ModelAlgebra,
  factors: Rows,
  gradients: Rows,
  fitted: Rows,
  context: TaskContext,
): void {
  const plainVariances = algebra.plainVariances().subarray(algebra.model.meterCount);
  const own = startOwnMovement(plainVariances);
  const [[variances], coordinates] = [own.variances, { first: 0, count: plainVariances.length }];
  const band = { variances, factors, pulls: factors.map((factor) => algebra.gain(factor)), gradients, fitted };
  for (let step = 0; ; step++) {
    const solution = solveBand(algebra, band, context);
    const gains = step < LEARNING_STEPS ? resolvedShares(algebra, variances) : undefined;
    const courses = shrinkCourses(solution, factors.length);
    const squares = completeBand(algebra, { ...band, ...solution, courses, gains }, context);
    if (!gains) break;
    const evidence = [evidenceOf(variances, gains, [squares], fitted.length)];
    takeLessons(own, [learnCoordinates(own, algebra.model, plainVariances, { evidence, coordinates }, context)]);
  }
}
