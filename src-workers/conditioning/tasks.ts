export const conditioningTasks = {};
