import { conditionWindow } from '../../src-main/study/condition';
import { conditioningTasks } from '../../src-workers/conditioning/tasks';
import { UNSUPERVISED } from '../../src-workers/task-context';

/** A job that runs its tasks in this thread. */
export const inlineJob = (workers = 1) => ({
  workers,
  run: async (name, input) => conditioningTasks[name](input, UNSUPERVISED),
  emit() {},
  checkpoint() {},
});

export const settingsWith = (changes = {}) => ({
  method: 'auto',
  partition: 'whole',
  at: 'all',
  badData: 'remove',
  zeroInjection: false,
  ...changes,
});

export const condition = (window, changes = {}) => conditionWindow(inlineJob(), window, settingsWith(changes));
