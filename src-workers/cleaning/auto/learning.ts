import type { TaskContext } from '../../task-context';
import {
  type BandScores,
  type BandSolution,
  completeBand,
  type Evidence,
  type FactorCourse,
  frequencyBands,
  solveBand,
} from './band';
import { countFactors, fitCourses } from './factor-courses';
import { findFactors } from './factors';
import { algebraOf } from './linear-model';
import { type OwnMovement, startOwnMovement, updateOwnMovement } from './own-movement';
import { rowOf, type Rows, rowsOf } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';
import { probesOf } from './translation';
import type { Workspace } from './workspace';

/** How the buses move, as far as it is known yet. */
export interface Movement {
  /** Candidates, of which the first `factorCount` are in use. */
  factors: Rows;
  factorCount: number;
  own: OwnMovement;
  /** After the last round: the share of one snapshot's variance that cleaning leaves, laid out as `ErrorVariances`. */
  keptShares?: Float64Array;
}

/** Takes in a new spectrum: writes its mean to `smooth`, and finds its factors. */
export function openSpectrum(workspace: Workspace, earlier: Movement | null, context: TaskContext): Movement {
  const algebra = algebraOf(workspace.model);
  const { meterCount, width } = algebra.model;
  const snapshotCount = workspace.snapshots.length;
  const plainVariances = algebra.plainVariances().subarray(meterCount);
  algebra.factor();
  const mean = rowOf(workspace.smooth, width, 0);
  mean.set(rowOf(workspace.spectrum, width, 0));
  algebra.solve(mean);
  const spectrum = rowsOf(workspace.spectrum, width, 1, snapshotCount - 1);
  return {
    factors: findFactors(algebra, spectrum, earlier?.factors ?? null, context),
    factorCount: 0,
    own: earlier?.own ?? startOwnMovement(plainVariances, frequencyBands(snapshotCount).length),
  };
}

export function solveSpectrumBand(
  workspace: Workspace,
  { band, variances, factors, isLast }: { band: Range; variances: Float64Array; factors: Rows; isLast: boolean },
  context: TaskContext,
): BandSolution {
  const algebra = algebraOf(workspace.model);
  const [gradients, fitted] = [workspace.spectrum, workspace.smooth].map((matrix) =>
    rowsOf(matrix, algebra.model.width, band.first, band.count),
  );
  const solution = solveBand(algebra, { variances, factors, gradients, fitted }, context);
  return { ...solution, errorVariances: isLast ? probesOf(workspace).of(algebra.equations) : undefined };
}

/** The factors' courses in every band, from every band's solution. */
export function fitBandCourses({ workspace, solutions }: { workspace: Workspace; solutions: BandScores[] }) {
  const snapshotCount = workspace.snapshots.length;
  const factorCount = countFactors(solutions, workspace.smooth.length / snapshotCount);
  return { factorCount, courses: fitCourses(solutions, frequencyBands(snapshotCount), factorCount, snapshotCount) };
}

/** Completes a band of the cleaned spectrum in `smooth`. */
export function completeSpectrumBand(
  input: {
    workspace: Workspace;
    band: Range;
    variances: Float64Array;
    factors: Rows;
    solution: BandSolution;
    courses: FactorCourse[];
  },
  context: TaskContext,
): Evidence & Pick<BandSolution, 'errorVariances'> {
  const { workspace, band, solution } = input;
  const algebra = algebraOf(workspace.model);
  const { errorVariances } = solution;
  const evidence = completeBand(
    algebra,
    { ...input, fitted: rowsOf(workspace.smooth, algebra.model.width, band.first, band.count) },
    context,
    errorVariances && ((variance, unimitated) => probesOf(workspace).add(errorVariances, variance, unimitated)),
  );
  return { ...evidence, errorVariances };
}

/** Learns from every completed band, or after the last round adds up what cleaning leaves. */
export function learnMovement(
  input: { workspace: Workspace; movement: Movement; evidence: ReturnType<typeof completeSpectrumBand>[] },
  context: TaskContext,
): Movement {
  const { workspace, movement, evidence } = input;
  const algebra = algebraOf(workspace.model);
  if (!evidence[0].errorVariances) {
    const plainVariances = algebra.plainVariances().subarray(algebra.model.meterCount);
    updateOwnMovement(movement.own, algebra.model, plainVariances, evidence, context);
    return movement;
  }
  // The transform is orthonormal, so a snapshot's variance is the mean of the coefficients'. The mean is never shrunk.
  algebra.factor();
  const keptShares = probesOf(workspace)
    .of(algebra.equations)
    .map((plain, at) => {
      const sum = evidence.reduce((total, band) => total + band.sampleCount * band.errorVariances![at], plain);
      return Math.min(1, sum / (plain * workspace.snapshots.length)) || 1;
    });
  return { ...movement, keptShares };
}
