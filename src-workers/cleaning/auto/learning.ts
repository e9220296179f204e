import type { TaskContext } from '../../task-context';
import { type BandSolution, completeBand, frequencyBands, solveBand } from './band';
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

/** Completes the cleaned spectrum in `smooth` from every band's solution, and learns from it. */
export function combineBands(
  workspace: Workspace,
  { factors, own }: Movement,
  solutions: BandSolution[],
  context: TaskContext,
): Movement {
  const algebra = algebraOf(workspace.model);
  const { meterCount, width } = algebra.model;
  const snapshotCount = workspace.snapshots.length;
  const bands = frequencyBands(snapshotCount);
  const factorCount = countFactors(solutions, width);
  const left = solutions[0].errorVariances && solutions.map(({ errorVariances }) => errorVariances!);
  const evidence = fitCourses(solutions, bands, factorCount, snapshotCount).map((courses, band) => {
    const fitted = rowsOf(workspace.smooth, width, bands[band].first, bands[band].count);
    return completeBand(
      algebra,
      { variances: own.variances[band], factors, fitted, solution: solutions[band], courses },
      context,
      left && ((variance, unimitated) => probesOf(workspace).add(left[band], variance, unimitated)),
    );
  });
  updateOwnMovement(own, algebra.model, algebra.plainVariances().subarray(meterCount), evidence, context);
  if (!left) return { factors, factorCount, own };
  // The transform is orthonormal, so a snapshot's variance is the mean of the coefficients'. The mean is never shrunk.
  algebra.factor();
  const keptShares = probesOf(workspace)
    .of(algebra.equations)
    .map((plain, at) => {
      const sum = bands.reduce((total, { count }, band) => total + count * left[band][at], plain);
      return Math.min(1, sum / (plain * snapshotCount)) || 1;
    });
  return { factors, factorCount, own, keptShares };
}
