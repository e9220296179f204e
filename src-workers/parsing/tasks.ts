export const parsingTasks = {};
