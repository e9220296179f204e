import { evenRanges, type Range } from '../../src-workers/shared/stretches';

/** As `Promise.all`, but it fails only once all have ended, and with the first of their errors in the order given. */
export async function allEnded<Steps extends readonly unknown[] | []>(steps: Steps) {
  await Promise.allSettled(steps);
  return Promise.all(steps);
}

/**
 * Cuts items into ranges of `least` to `most`, in whole rounds of the workers. Only for work whose results do not depend
 * on the cuts.
 */
export function inRounds(workers: number, count: number, { least, most }: { least: number; most: number }): Range[] {
  const hands = Math.min(workers, Math.ceil(count / least));
  return evenRanges(count, hands * Math.ceil(count / most / hands));
}
