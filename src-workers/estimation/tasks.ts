import { solveChunk } from './chunk';

export const estimationTasks = { solveChunk };
