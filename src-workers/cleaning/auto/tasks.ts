import { timelineOf } from '../../estimation/solvers';
import type { WindowFinding } from '../../findings';
import { COSINE_COLUMNS, CosineTransform } from '../../linalg/cosine-transform';
import { withCompute } from '../../linalg/dense/compute';
import type { Arena } from '../../shared/arena';
import type { Team } from '../../shared/team';
import type { TaskContext } from '../../task-context';
import type { Window } from '../../window';
import type { Block, Spectrum } from '../cleaner';
import { spectrumOf } from '../components';
import { detectExcursions, fitExcursion } from './excursions';
import { describeEvents } from './findings';
import {
  completeSlices,
  factorImages,
  fitSliceCourses,
  keptShares,
  learnMovement,
  openSpectrum,
  refineFactors,
  solveSlices,
} from './learning';
import { bridgeHoles } from './bridges';
import { networkModel } from './network-model';
import { evaluateTrajectory, finishValues, fitSnapshots } from './passes';
import { familiesOf, fitsFor } from './translation';
import { applySteps, fitStep, scoreSnapshots, surprisesOf } from './steps';
import type { Rows } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';
import type { Workspace } from './workspace';

type With<Input> = { workspace: Workspace } & Input;

/** The steps of `--method auto`, in the order in which they run. */
export const autoTasks = {
  autoEigenvalues(input: { arena: Arena; team: Team; block: Block }, context: TaskContext): Spectrum {
    return withCompute(input, context, (compute) => spectrumOf(compute, input.block));
  },

  autoFamilies: familiesOf,

  autoModel: networkModel,

  autoPrepare({ window, snapshot }: { window: Window; snapshot: number }): void {
    fitsFor(window, snapshot).at(timelineOf(window).at(snapshot));
  },

  autoBridge: bridgeHoles,

  autoFit({ workspace, range, round }: With<{ range: Range; round: 'first' | 'later' }>, context: TaskContext): void {
    fitSnapshots(workspace, range, round, context);
  },

  autoTransform(
    input: Record<'source' | 'target', Float64Array> & { length: number; columns: Range; way: 'forward' | 'inverse' },
    context: TaskContext,
  ): void {
    const { source, target, columns, way } = input;
    const transform = new CosineTransform(input.length);
    for (let done = 0; done < columns.count; done += COSINE_COLUMNS) {
      context.progress(done / columns.count);
      transform[way](source, target, {
        first: columns.first + done,
        count: Math.min(COSINE_COLUMNS, columns.count - done),
      });
    }
  },

  autoOpenSpectrum: openSpectrum,

  autoFactorImages: factorImages,

  autoRefineFactors: refineFactors,

  autoSolveSlices: solveSlices,

  autoFitCourses: fitSliceCourses,

  autoCompleteSlices: completeSlices,

  autoLearn: learnMovement,

  autoKeptShares: keptShares,

  autoScoreSnapshots({ workspace, range }: With<{ range: Range }>, context: TaskContext): void {
    scoreSnapshots(workspace, range, context);
  },

  autoSurprises: surprisesOf,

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
    return describeEvents(workspace, spans);
  },

  autoEvaluate({ workspace, range }: With<{ range: Range }>, context: TaskContext) {
    return evaluateTrajectory(workspace, range, context);
  },

  autoFinish({ workspace, range, offsetsPu }: With<{ range: Range; offsetsPu: Float64Array }>): void {
    finishValues(workspace, range, offsetsPu);
  },
};
