import { correctReadings } from './corrections';
import { findFaults } from './faults';
import { calibrate, hasSteadyErrors } from './joint-fit';
import { findSteps, scoreControls } from './steps';

export const calibrationTasks = { findFaults, scoreControls, findSteps, hasSteadyErrors, calibrate, correctReadings };
