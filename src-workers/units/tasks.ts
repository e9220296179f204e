import { touchPages } from '../shared/arena';
import { scanLimits } from './limits';
import { formatFlowRows, formatRows } from './rows';
import { scaleReadings } from './scale';

/** Into per unit on the way in, and back to the user's units, as text, on the way out. */
export const unitTasks = { touchPages, scaleReadings, scanLimits, formatRows, formatFlowRows };
