import type { TaskContext } from '../../task-context';
import { type BandSolution, completeBand, frequencyBands, solveBand } from './band';
import { countFactors, fitCourses } from './factor-courses';
import { findFactors } from './factors';
import { algebraOf } from './linear-model';
import { type OwnMovement, startOwnMovement, updateOwnMovement } from './own-movement';
import { rowOf, type Rows, rowsOf } from './vectors';
import type { Range, Workspace } from './workspace';

/** How the buses move, as far as it is known yet. */
export interface Movement {
  /** Candidates, of which the first `factorCount` are in use. */
  factors: Rows;
  factorCount: number;
  own: OwnMovement;
}

/** Takes in a new spectrum: writes its mean to `smooth`, and finds its factors. */
export function openSpectrum(workspace: Workspace, earlier: Movement | null, context: TaskContext): Movement {
  const algebra = algebraOf(workspace.model);
  const { meterCount, width } = algebra.model;
  const { snapshotCount } = workspace.window;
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
  { band, variances, factors }: { band: Range; variances: Float64Array; factors: Rows },
  context: TaskContext,
): BandSolution {
  const algebra = algebraOf(workspace.model);
  const [gradients, fitted] = [workspace.spectrum, workspace.smooth].map((matrix) =>
    rowsOf(matrix, algebra.model.width, band.first, band.count),
  );
  return solveBand(algebra, { variances, factors, gradients, fitted }, context);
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
  const { snapshotCount } = workspace.window;
  const bands = frequencyBands(snapshotCount);
  const factorCount = countFactors(solutions, width);
  const evidence = fitCourses(solutions, bands, factorCount, snapshotCount).map((courses, band) => {
    const fitted = rowsOf(workspace.smooth, width, bands[band].first, bands[band].count);
    return completeBand(
      algebra,
      { variances: own.variances[band], factors, fitted, solution: solutions[band], courses },
      context,
    );
  });
  updateOwnMovement(own, algebra.model, algebra.plainVariances().subarray(meterCount), evidence, context);
  return { factors, factorCount, own };
}
