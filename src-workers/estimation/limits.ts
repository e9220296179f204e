import type { ChiSquare } from '../window';

/** The chance that a window of sound Gaussian readings fails a test anywhere, for each of the two tests. */
export const FALSE_ALARM_CHANCE = 0.01;
/** A difference of so many standard errors is clear. Noise reaches it once in 370 times. */
export const CLEAR_SIGMAS = 3;

/** Stirling's series, after stepping up to where it is good to ten digits. */
function logGamma(value: number): number {
  if (value < 10) return logGamma(value + 1) - Math.log(value);
  const series = 1 / (12 * value) - 1 / (360 * value ** 3) + 1 / (1260 * value ** 5);
  return (value - 0.5) * Math.log(value) - value + 0.5 * Math.log(2 * Math.PI) + series;
}

/** ln P(χ² > value) = ln Q(a, x) with a = dof / 2 and x = value / 2, by Legendre's continued fraction. For x > a. */
function logTail(value: number, degreesOfFreedom: number): number {
  const [a, x] = [degreesOfFreedom / 2, value / 2];
  let rest = 0;
  for (let depth = 100; depth > 0; depth--) rest = (depth * (depth - a)) / (x - a + 2 * depth + 1 - rest);
  return a * Math.log(x) - x - logGamma(a) - Math.log(x - a + 1 - rest);
}

/** The value that χ² exceeds with the given chance, which must be below 0.1. */
export function chiSquareLimit(degreesOfFreedom: number, chance: number): number {
  const logChance = Math.log(chance);
  let low = degreesOfFreedom;
  let high = degreesOfFreedom + 2 * Math.sqrt(-degreesOfFreedom * logChance) - 2 * logChance;
  while (high - low > 1e-9 * high) {
    const middle = (low + high) / 2;
    if (logTail(middle, degreesOfFreedom) > logChance) low = middle;
    else high = middle;
  }
  return high;
}

/** The size that the largest of so many standard normal values exceeds with the false-alarm chance. */
export function residualLimit(readingCount: number): number {
  return Math.sqrt(chiSquareLimit(1, FALSE_ALARM_CHANCE / Math.max(1, readingCount)));
}

/** The test of J for each of so many snapshots. It gives null where there is no fit or no redundancy. */
export function chiSquareTest(snapshotCount: number) {
  const limits = new Map<number, number>();
  return ({ objective, coverage }: { objective: number; coverage: { degreesOfFreedom: number } }): ChiSquare | null => {
    const { degreesOfFreedom } = coverage;
    if (!Number.isFinite(objective) || degreesOfFreedom <= 0) return null;
    const limit = limits.get(degreesOfFreedom) ?? chiSquareLimit(degreesOfFreedom, FALSE_ALARM_CHANCE / snapshotCount);
    limits.set(degreesOfFreedom, limit);
    return { value: objective, degreesOfFreedom, limit, passed: objective <= limit };
  };
}
