import { calibrationTasks } from './calibration/tasks';
import { autoTasks } from './cleaning/auto/tasks';
import { cleaningTasks } from './cleaning/tasks';
import { drawingTasks } from './drawing/tasks';
import { meterTasks } from './meters/tasks';
import { estimationTasks } from './estimation/tasks';
import { parsingTasks } from './parsing/tasks';
import { simulationTasks } from './simulation/tasks';
import { unitTasks } from './units/tasks';

/** Everything a worker can compute. Each entry is `(input, context: TaskContext) => output`. */
export const computingTasks = {
  ...parsingTasks,
  ...unitTasks,
  ...drawingTasks,
  ...meterTasks,
  ...calibrationTasks,
  ...cleaningTasks,
  ...autoTasks,
  ...estimationTasks,
  ...simulationTasks,
};
