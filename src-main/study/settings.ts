import { InputError } from '../../src-workers/errors';
import { LOSSES } from '../../src-workers/estimation/loss';

export const METHODS = ['auto', 'optimal', 'rbec', 'nls', 'cvc', 'iso-cvc', 'mean', 'none'] as const;
export type Method = (typeof METHODS)[number];
export const PARTITIONS = ['whole', 'groups'] as const;
export const CALIBRATE_RULES = ['on', 'off'] as const;
export const ESTIMATORS = LOSSES;
export const BAD_DATA_RULES = ['flag', 'remove'] as const;

/** How to estimate. Each field is the command-line flag of the same name. */
export interface Settings {
  method: Method;
  partition: (typeof PARTITIONS)[number];
  /** Any matrix with more meters is split into even parts. */
  maxRows?: number;
  /** Snapshots a matrix. */
  window?: number;
  /** Snapshots a matrix, as a multiple of its meters. */
  ratio?: number;
  /** A number is a time in ms since 1970, UTC. */
  at: 'newest' | 'all' | number;
  badData: (typeof BAD_DATA_RULES)[number];
  zeroInjection: boolean;
  /** `resolveSettings` fills these in. A run stored without them had no calibration, WLS and no pseudo-loads. */
  calibrate?: (typeof CALIBRATE_RULES)[number];
  estimator?: (typeof ESTIMATORS)[number];
  pseudoLoads?: boolean;
}

function oneOf(name: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value)) throw new InputError(name, `"${value}" is not known`, `Use ${choices.join(', ')}.`);
}

function check({
  method,
  partition,
  maxRows,
  window,
  ratio,
  at,
  badData,
  calibrate,
  estimator,
}: Required<Omit<Settings, 'maxRows' | 'window' | 'ratio'>> & Settings): void {
  oneOf('method', method, METHODS);
  oneOf('partition', partition, PARTITIONS);
  oneOf('badData', badData, BAD_DATA_RULES);
  oneOf('calibrate', calibrate, CALIBRATE_RULES);
  oneOf('estimator', estimator, ESTIMATORS);
  for (const [name, count] of Object.entries({ maxRows, window })) {
    if (count === undefined || (Number.isInteger(count) && count >= 1)) continue;
    throw new InputError(name, `${count} is not a count`, 'Give a whole number, 1 or more.');
  }
  if (ratio !== undefined && !(ratio > 0 && Number.isFinite(ratio))) {
    throw new InputError('ratio', `${ratio} is not a ratio`, 'Give a number above 0, such as 1.2.');
  }
  if (window !== undefined && ratio !== undefined) {
    throw new InputError('window and ratio', 'both set the snapshots of a matrix', 'Give only one of them.');
  }
  if (at !== 'newest' && at !== 'all' && !Number.isFinite(at)) {
    throw new InputError('at', `"${at}" is not a time`, 'Use newest, all, or a time in ms since 1970.');
  }
}

/** Fills in the defaults, checks the values, and drops anything that is not a setting. */
export function resolveSettings(given: Partial<Settings> = {}): Settings {
  const { method = 'auto', partition = 'whole', maxRows, window, ratio, at = 'newest', zeroInjection = false } = given;
  const { badData = method === 'auto' ? 'remove' : 'flag' } = given;
  const { calibrate = method === 'auto' ? 'on' : 'off', estimator = 'wls', pseudoLoads = false } = given;
  const settings = {
    method,
    partition,
    maxRows,
    window,
    ratio,
    at,
    badData,
    zeroInjection,
    calibrate,
    estimator,
    pseudoLoads,
  };
  check(settings);
  return settings;
}
