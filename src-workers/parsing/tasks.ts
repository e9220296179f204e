import { readWorkbook } from './read-workbook';
import { splitCells } from './split-cells';

export const parsingTasks = { splitCells, readWorkbook };
