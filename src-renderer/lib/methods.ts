import type { Method } from '../../src-main/study/settings';
import { app } from './app.svelte';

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

export const canBeDivided = (method: Method): boolean => app.view.divisibleMethods.includes(method);
