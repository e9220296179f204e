import { combinations, projections } from '../../linalg/state-vectors';
import { combination, copyRows, rowOf, type Rows, rowsOf } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';
import type { TaskContext } from '../../task-context';
import {
  type BandScores,
  completeBand,
  evidenceOf,
  type FactorCourse,
  frequencyBands,
  resolvedShares,
  solveBand,
} from './band';
import { countFactors, fitCourses } from './factor-courses';
import { firstFactors, refinedFactors } from './factors';
import { algebraOf } from './linear-model';
import { learnCoordinates, type Lesson, type OwnMovement, startOwnMovement } from './own-movement';
import { probesOf } from './translation';
import type { Workspace } from './workspace';

// The tasks of learning how the buses move. Whatever is as long as a state lies in shared memory, and is written in place.

/** Candidate factors φ, and G·φ for each. */
export interface Factors {
  factors: Rows;
  pulls: Rows;
}

/** What is kept of a band between the tasks of a round. See `BandSolution`. */
export interface Band {
  variances: Float64Array;
  imitations: Rows;
  gains: Float64Array;
  /** What is left open of the state, laid out as `ErrorVariances`. Only the last round has it. */
  errorVariances?: Float64Array;
}

/** Some orders of a band. The first slice of each band also does what is done once for all its orders. */
export interface Slice {
  band: Band;
  orders: Range;
  isFirst: boolean;
  /** Gets the sum of squares of each coordinate's own movement. */
  squares: Float64Array;
}

type With<Input> = { workspace: Workspace } & Input;

const plainVariancesOf = ({ model }: Workspace): Float64Array =>
  algebraOf(model).plainVariances().subarray(algebraOf(model).model.meterCount);

const ordersOf = ({ snapshots }: Workspace, matrix: Float64Array, { first, count }: Range): Rows =>
  rowsOf(matrix, matrix.length / snapshots.length, first, count);

/** Writes a new spectrum's mean to `smooth`. With `afresh` it writes first guesses there, and counts the factors among them. */
export function openSpectrum({ workspace, afresh }: With<{ afresh?: { factors: Rows; own: OwnMovement } }>): number {
  const { spectrum, smooth, snapshots } = workspace;
  const [algebra, plainVariances] = [algebraOf(workspace.model), plainVariancesOf(workspace)];
  const { width } = algebra.model;
  algebra.factor();
  smooth.set(rowOf(spectrum, width, 0));
  algebra.solve(rowOf(smooth, width, 0));
  if (!afresh) return 0;
  const { variances, scales } = startOwnMovement(plainVariances);
  for (const row of afresh.own.variances) row.set(variances[0]);
  afresh.own.scales.set(scales);
  const slowest = rowsOf(spectrum, width, 1, Math.min(afresh.factors.length, snapshots.length - 1));
  return copyRows(afresh.factors, firstFactors(algebra, slowest));
}

/** Σ g·gᵀ·φ over some orders, for each factor. */
export function factorImages({
  workspace,
  factors,
  orders,
  images,
}: With<Record<'factors' | 'images', Rows> & { orders: Range }>): void {
  const gradients = ordersOf(workspace, workspace.spectrum, orders);
  copyRows(images, combinations(projections(factors, gradients), gradients));
}

/** Replaces the factors by better ones, from their images over all the orders, and counts them. */
export function refineFactors(input: With<Factors & { parts: Rows[]; isLast: boolean }>): number {
  const { workspace, factors, parts, isLast } = input;
  const algebra = algebraOf(workspace.model);
  const images = factors.map((_, at) =>
    combination(
      new Float64Array(parts.length).fill(1),
      parts.map((part) => part[at]),
    ),
  );
  const refined = refinedFactors(algebra, factors, images, isLast ? workspace.snapshots.length - 1 : undefined);
  refined.forEach((factor, at) => algebra.gain(factor, input.pulls[at]));
  return copyRows(factors, refined);
}

export function solveSlices(input: With<Factors & { slices: Slice[] }>, context: TaskContext): BandScores[] {
  const { workspace, factors, pulls } = input;
  const algebra = algebraOf(workspace.model);
  return input.slices.map(({ band, orders, isFirst }) => {
    const { variances } = band;
    const [gradients, fitted] = [workspace.spectrum, workspace.smooth].map((all) => ordersOf(workspace, all, orders));
    const { imitations, ...scores } = solveBand(algebra, { variances, factors, pulls, gradients, fitted }, context);
    if (isFirst) {
      copyRows(band.imitations, imitations);
      band.gains.set(resolvedShares(algebra, variances));
      band.errorVariances?.set(probesOf(workspace).of(algebra.equations));
    }
    return scores;
  });
}

/** The factors' courses in every slice, from the scores of them all. */
export function fitSliceCourses({ workspace, slices }: With<{ slices: (BandScores & { orders: Range })[] }>) {
  const snapshotCount = workspace.snapshots.length;
  const bands = frequencyBands(snapshotCount);
  const bandOf = ({ first }: Range): number => bands.findLastIndex((band) => band.first <= first);
  const solutions = bands.map(({ first, count }, band) => {
    const own = slices.filter(({ orders }) => bandOf(orders) === band);
    const scores = own[0].scores.map(() => new Float64Array(count));
    for (const slice of own) scores.forEach((row, at) => row.set(slice.scores[at], slice.orders.first - first));
    return { ...own[0], scores };
  });
  const factorCount = countFactors(solutions, workspace.smooth.length / snapshotCount);
  const ofBands = fitCourses(solutions, bands, factorCount, snapshotCount);
  const courses = slices.map(({ orders }) => {
    const from = orders.first - bands[bandOf(orders)].first;
    return ofBands[bandOf(orders)].map((one) => ({ ...one, course: one.course.slice(from, from + orders.count) }));
  });
  return { factorCount, courses };
}

/** Completes slices of the cleaned spectrum in `smooth`. */
export function completeSlices(
  { workspace, factors, slices }: With<{ factors: Rows; slices: (Slice & { courses: FactorCourse[] })[] }>,
  context: TaskContext,
): void {
  const algebra = algebraOf(workspace.model);
  for (const { band, orders, isFirst, courses, squares } of slices) {
    const { variances, imitations, gains, errorVariances } = band;
    const fitted = ordersOf(workspace, workspace.smooth, orders);
    const addError =
      isFirst && errorVariances
        ? (variance: number, unimitated: Float64Array) => probesOf(workspace).add(errorVariances, variance, unimitated)
        : undefined;
    const part = { variances, factors, imitations, fitted, courses, gains: isFirst ? gains : undefined };
    squares.set(completeBand(algebra, part, context, addError));
  }
}

/** What every completed band teaches of some coordinates. */
export function learnMovement(
  input: With<{ own: OwnMovement; bands: { gains: Float64Array; squares: Rows }[]; coordinates: Range }>,
  context: TaskContext,
): Lesson {
  const { workspace, own, bands, coordinates } = input;
  const evidence = frequencyBands(workspace.snapshots.length).map(({ count }, band) =>
    evidenceOf(own.variances[band], bands[band].gains, bands[band].squares, count),
  );
  return learnCoordinates(
    own,
    algebraOf(workspace.model).model,
    plainVariancesOf(workspace),
    { evidence, coordinates },
    context,
  );
}

/** The share of one snapshot's variance that cleaning leaves, from each band's `errorVariances` and laid out alike. */
export function keptShares({ workspace, errorVariances }: With<{ errorVariances: Rows }>): Float64Array {
  const algebra = algebraOf(workspace.model);
  const snapshotCount = workspace.snapshots.length;
  // The transform is orthonormal, so a snapshot's variance is the mean of the coefficients'. The mean is never shrunk.
  const counts = Float64Array.from(frequencyBands(snapshotCount), ({ count }) => count);
  const sums = combination(counts, errorVariances);
  algebra.factor();
  return probesOf(workspace)
    .of(algebra.equations)
    .map((plain, at) => Math.min(1, (plain + sums[at]) / (plain * snapshotCount)) || 1);
}
