import { splitCells } from './split-cells';

export const parsingTasks = { splitCells };
