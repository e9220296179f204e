import type { Method } from '../../src-main/study/settings';

export const METHOD_NOTES: Record<Method, string> = {
  auto: 'recommended, needs no tuning',
  optimal: 'optimal shrinkage',
  rbec: 'the paper’s method',
  nls: 'nonlinear shrinkage',
  cvc: 'cross-validated',
  'iso-cvc': 'cross-validated, monotone',
  mean: 'moving average',
  none: 'plain WLS',
};

/** `auto` and `mean` give the same result however the meters are divided. */
export const canBeDivided = (method: Method): boolean => method !== 'auto' && method !== 'mean' && method !== 'none';
