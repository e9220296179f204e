import { calibrationTasks } from '../../src-workers/calibration/tasks';
import { cleaningTasks } from '../../src-workers/cleaning/tasks';
import { autoTasks } from '../../src-workers/cleaning/auto/tasks';
import { estimationTasks } from '../../src-workers/estimation/tasks';
import { meterTasks } from '../../src-workers/meters/tasks';
import { UNSUPERVISED } from '../../src-workers/task-context';

const tasks = { ...meterTasks, ...calibrationTasks, ...cleaningTasks, ...autoTasks, ...estimationTasks };

/** A job that runs its tasks in this thread. */
export const inlineJob = {
  workers: 1,
  run: async (name, input) => tasks[name](input, UNSUPERVISED),
  emit() {},
  checkpoint() {},
};
