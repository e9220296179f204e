import type { Share } from './types';

type Step = Omit<Share, 'gain' | 'share'> & { isTiedWithLast: boolean };

/**
 * Gains multiply, so a step's share is the logarithm of its gain over that of all the gains together. A step that does
 * harm, or nothing that can be told from chance, has none.
 */
export function sharesOf(steps: Step[]): Share[] {
  const gains = steps.map(({ score }, at) => {
    const before = steps[at - 1]?.score;
    return before && score ? before / score : null;
  });
  const weights = gains.map((gain, at) =>
    gain === null || steps[at].isTiedWithLast ? 0 : Math.max(0, Math.log(gain)),
  );
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return steps.map(({ step, label, score, unsolved }, at) => {
    const [gain, weight] = [gains[at], weights[at]];
    return { step, label, score, unsolved, gain, share: gain === null ? null : weight && weight / total };
  });
}
