import { findCritical, solveChunk } from './final';
import { addPseudoLoads } from './pseudo-loads';
import { meanResidualsOfMeters } from './scans';
import { prepareSolver } from './solvers';
import { surveyChunk } from './survey';
import { chooseZeroBuses } from './zero-injection';

export const estimationTasks = {
  prepareSolver,
  meanResidualsOfMeters,
  chooseZeroBuses,
  addPseudoLoads,
  surveyChunk,
  solveChunk,
  findCritical,
};
