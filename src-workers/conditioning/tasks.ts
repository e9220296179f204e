import { fillHoles, markHoles } from './holes';
import { estimateSigmas } from './sigma';

export const conditioningTasks = { markHoles, estimateSigmas, fillHoles };
