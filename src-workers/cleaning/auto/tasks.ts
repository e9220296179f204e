import type { WindowFinding } from '../../findings';
import { withCompute } from '../../linalg/dense/compute';
import type { Arena } from '../../shared/arena';
import type { Team } from '../../shared/team';
import { readShared } from '../../shared/value';
import type { TaskContext } from '../../task-context';
import type { Cleaned, Window } from '../../window';
import type { Block, Spectrum } from '../cleaner';
import { leadingComponents } from '../components';
import type { BandSolution } from './band';
import { CosineTransform } from './cosine-transform';
import { detectExcursions, fitExcursion } from './excursions';
import { describeBlips, describeEvents } from './findings';
import { combineBands, type Movement, openSpectrum, solveSpectrumBand } from './learning';
import { type LinearModel, ModelAlgebra } from './linear-model';
import { linearise, updateOffsets } from './linearise';
import { meterModel } from './meter-model';
import { summariseMeters } from './meter-summary';
import { networkModel } from './network-model';
import { calibrateNoise } from './noise-level';
import { writeCleaned } from './output';
import { applySteps, detectSteps, fitStep, scoreSnapshots } from './steps';
import type { Rows } from './vectors';
import type { Range, Workspace } from './workspace';

type With<Input> = { workspace: Workspace } & Input;

/** The steps of `--method auto`, in the order in which they run. */
export const autoTasks = {
  autoEigenvalues(input: { arena: Arena; team: Team; block: Block }, context: TaskContext): Spectrum {
    return withCompute(input, context, (compute) => leadingComponents(compute, input.block).spectrum);
  },

  autoModel({ window }: { window: Window }, context: TaskContext): { model: LinearModel; holdWidthsPu: Float64Array } {
    const grid = readShared(window.grid);
    const summary = summariseMeters(window, context);
    const algebra =
      networkModel(grid, window.sigmaPu, summary, context) ??
      new ModelAlgebra(meterModel(grid.measurements, window.sigmaPu, summary));
    calibrateNoise(algebra, window, grid.measurements, summary, context);
    return { model: algebra.model, holdWidthsPu: summary.holdWidthsPu };
  },

  autoLinearise({ workspace, range, isFirstPass }: With<{ range: Range; isFirstPass: boolean }>, context: TaskContext) {
    return linearise(workspace, range, isFirstPass, context);
  },

  autoTransform(
    { matrix, width, pairs, way }: { matrix: Float64Array; width: number; pairs: Range; way: 'forward' | 'inverse' },
    context: TaskContext,
  ): void {
    const transform = new CosineTransform(matrix.length / width);
    for (let pair = 0; pair < pairs.count; pair++) {
      context.progress(pair / pairs.count);
      transform[way](matrix, width, 2 * (pairs.first + pair));
    }
  },

  autoOpenSpectrum(
    { workspace, sumsPu, earlier }: With<{ sumsPu: Float64Array[]; earlier: Movement | null }>,
    context: TaskContext,
  ) {
    updateOffsets(workspace, sumsPu);
    return openSpectrum(workspace, earlier, context);
  },

  autoSolveBand(
    input: With<{ band: Range; variances: Float64Array; factors: Rows }>,
    context: TaskContext,
  ): BandSolution {
    return solveSpectrumBand(input.workspace, input, context);
  },

  autoCombineBands(
    { workspace, movement, solutions }: With<{ movement: Movement; solutions: BandSolution[] }>,
    context: TaskContext,
  ) {
    return combineBands(workspace, movement, solutions, context);
  },

  autoScoreSnapshots({ workspace, range }: With<{ range: Range }>, context: TaskContext): void {
    scoreSnapshots(workspace, range, context);
  },

  autoDetectSteps({ workspace, factors }: With<{ factors: Rows }>, context: TaskContext): void {
    detectSteps(workspace, factors, context);
  },

  autoFitSteps(
    input: With<{ factors: Rows; snapshots: number[]; round: 'first' | 'later' }>,
    context: TaskContext,
  ): void {
    for (const snapshot of input.snapshots) fitStep(input.workspace, input.factors, snapshot, input.round, context);
  },

  autoApplySteps({ workspace, way }: With<{ way: 'out' | 'back' }>, context: TaskContext): void {
    applySteps(workspace, way, context);
  },

  autoDetectExcursions(
    { workspace, factors, range }: With<{ factors: Rows; range: Range }>,
    context: TaskContext,
  ): void {
    detectExcursions(workspace, factors, range, context);
  },

  autoFitExcursions(
    { workspace, factors, pieces }: With<{ factors: Rows; pieces: Range[] }>,
    context: TaskContext,
  ): void {
    for (const piece of pieces) fitExcursion(workspace, factors, piece, context);
  },

  autoFindings({ workspace, spans }: With<{ spans: Range[] }>): WindowFinding[] {
    return [...describeEvents(workspace, spans), ...describeBlips(workspace)];
  },

  autoWrite({ workspace, cleaned, range }: With<{ cleaned: Cleaned; range: Range }>, context: TaskContext): number[] {
    return writeCleaned(workspace, cleaned, range, context);
  },
};
