import type { WindowFinding } from '../../findings';
import { COSINE_COLUMNS, CosineTransform } from '../../linalg/cosine-transform';
import { withCompute } from '../../linalg/dense/compute';
import type { Arena } from '../../shared/arena';
import type { Team } from '../../shared/team';
import type { TaskContext } from '../../task-context';
import type { Block, Spectrum } from '../cleaner';
import { leadingComponents } from '../components';
import type { BandSolution } from './band';
import { detectExcursions, fitExcursion } from './excursions';
import { describeEvents } from './findings';
import {
  completeSpectrumBand,
  fitBandCourses,
  learnMovement,
  type Movement,
  openSpectrum,
  solveSpectrumBand,
} from './learning';
import { bridgeHoles } from './bridges';
import { networkModel } from './network-model';
import { evaluateTrajectory, finishValues, fitSnapshots } from './passes';
import { familiesOf } from './translation';
import { applySteps, fitStep, scoreSnapshots, surprisesOf } from './steps';
import type { Rows } from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';
import type { Workspace } from './workspace';

type With<Input> = { workspace: Workspace } & Input;

/** The steps of `--method auto`, in the order in which they run. */
export const autoTasks = {
  autoEigenvalues(input: { arena: Arena; team: Team; block: Block }, context: TaskContext): Spectrum {
    return withCompute(input, context, (compute) => leadingComponents(compute, input.block).spectrum);
  },

  autoFamilies: familiesOf,

  autoModel: networkModel,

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

  autoOpenSpectrum({ workspace, earlier }: With<{ earlier: Movement | null }>, context: TaskContext) {
    return openSpectrum(workspace, earlier, context);
  },

  autoSolveBands(inputs: With<Parameters<typeof solveSpectrumBand>[1]>[], context: TaskContext): BandSolution[] {
    return inputs.map((input) => solveSpectrumBand(input.workspace, input, context));
  },

  autoFitCourses: fitBandCourses,

  autoCompleteBands(inputs: Parameters<typeof completeSpectrumBand>[0][], context: TaskContext) {
    return inputs.map((input) => completeSpectrumBand(input, context));
  },

  autoLearn: learnMovement,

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
