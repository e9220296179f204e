import { findReversedFamily } from './conventions';
import { correctReadings } from './corrections';
import { findFaults } from './faults';
import { calibrate, hasSteadyErrors } from './joint-fit';
import { findMisfits } from './misfits';
import { findSteps, scoreControls } from './steps';

export const calibrationTasks = {
  findReversedFamily,
  findFaults,
  scoreControls,
  findSteps,
  hasSteadyErrors,
  calibrate,
  findMisfits,
  correctReadings,
};
