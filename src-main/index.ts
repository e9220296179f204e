// The library. Whatever is exported here keeps working in every later release, so add to it sparingly.
export { CancelledError, InputError } from '../src-workers/errors';
export type { Network } from '../src-workers/network/model';
export { readNetwork } from './formats/network';
export { compare, type CompareOptions, type Estimate, estimate, type EstimateOptions } from './library/estimate';
export { inspect } from './library/inputs';
export { powerFlow } from './library/power-flow';
export { simulate } from './library/simulate';
export type { MeterDescription, Study } from './library/types';
export type { Comparison } from './study/compare';
