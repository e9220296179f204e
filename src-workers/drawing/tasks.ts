import { placeBuses } from './places';

export const drawingTasks = { placeBuses };
