import { denseKernels } from '../kernels/dense';
import { withCompute } from '../linalg/dense/compute';
import type { Arena } from '../shared/arena';
import { assist, type Team } from '../shared/team';
import type { TaskContext } from '../task-context';
import type { Cleaner, CleaningReport, CleaningRequest } from './cleaner';
import { cvc } from './cvc';
import { filledCellWeights, fillHoles } from './fill';
import { isoCvc } from './iso-cvc';
import { mean } from './mean';
import { nls } from './nls';
import { optimal } from './optimal';
import { rbec } from './rbec';

export const CLEANERS = { optimal, rbec, nls, cvc, 'iso-cvc': isoCvc, mean } satisfies Record<string, Cleaner>;
export type CleanerName = keyof typeof CLEANERS;

export const cleaningTasks = {
  cleanMatrix(
    input: { arena: Arena; team: Team; cleaner: CleanerName; request: CleaningRequest },
    context: TaskContext,
  ): CleaningReport {
    return withCompute(input, context, (compute) => CLEANERS[input.cleaner](compute, input.request));
  },

  fillHoles,
  filledCellWeights,

  assistTeam({ arena, team }: { arena: Arena; team: Team }, context: TaskContext): void {
    assist(team, denseKernels(arena), context);
  },
};
