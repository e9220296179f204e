import { checksum } from './checksum';
import { readWorkbook } from './read-workbook';
import { splitCells } from './split-cells';
import { searchNumberFile } from './stored-rows';

export const parsingTasks = { checksum, splitCells, readWorkbook, searchNumberFile };
