import { findCritical, solveChunk } from './final';
import { addPseudoLoads } from './pseudo-loads';
import { surveyChunk } from './survey';
import { chooseZeroBuses } from './zero-injection';

export const estimationTasks = { chooseZeroBuses, addPseudoLoads, surveyChunk, solveChunk, findCritical };
