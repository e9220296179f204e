import { describeHoles } from './gap-findings';
import { tallyChanges } from './noise';
import { profileMeters } from './profile';

export const meterTasks = { profileMeters, describeHoles, tallyChanges };
