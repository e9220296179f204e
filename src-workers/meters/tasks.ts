import { describeHoles } from './gap-findings';
import { measureNoise } from './noise';
import { profileMeters } from './profile';

export const meterTasks = { profileMeters, describeHoles, measureNoise };
