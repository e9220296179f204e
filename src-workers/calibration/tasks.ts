import { findReversedFamily } from './conventions';
import { correctReadings } from './corrections';
import { findFaults } from './faults';
import { assistCalibration, calibrate, hasSteadyErrors } from './joint-fit';
import { findMisfits } from './misfits';
import { findCandidates, findSteps, scoreControls } from './steps';

export const calibrationTasks = {
  findReversedFamily,
  findFaults,
  scoreControls,
  findCandidates,
  findSteps,
  hasSteadyErrors,
  calibrate,
  assistCalibration,
  findMisfits,
  correctReadings,
};
