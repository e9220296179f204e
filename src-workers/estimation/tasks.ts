export const estimationTasks = {};
