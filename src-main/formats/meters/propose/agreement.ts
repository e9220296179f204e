import type { Branch } from '../../../../src-workers/network/model';

/** A bay's powers in per unit, over the sampled snapshots. A power that it lacks is empty. */
export interface Powers {
  P: ArrayLike<number>;
  Q: ArrayLike<number>;
}

export const POWERS = ['P', 'Q'] as const;
export type Power = (typeof POWERS)[number];

/** Two sound meters may differ by this share, and a meter and an estimate by this. */
export const TOLERANCES = { mirror: 0.02, estimate: 0.04 };

const SPIKE_SHARE = 0.9;

export interface Agreement {
  /**
   * For each power, ln(size / miss): the logarithm of the likelihood ratio against a flow of that size that is unrelated,
   * which would come as near with a chance of about miss / size.
   */
  P: number;
  Q: number;
  /** The miss, as a share of the apparent power. */
  share: number;
}

/** How well readings, times `sign`, agree with what is expected of them. Undefined if they share no snapshot. */
export function agreement(read: Powers, expected: Powers, tolerance: number, sign = 1): Agreement | undefined {
  const [p, q] = POWERS.map((power) => {
    let [count, squares, misses, missSquares] = [0, 0, 0, 0];
    let worst = 0;
    for (let at = 0; at < read[power].length; at++) {
      const miss = sign * read[power][at] - expected[power][at];
      if (Number.isNaN(miss)) continue;
      if (Math.abs(miss) > Math.abs(worst)) worst = miss;
      count++;
      squares += Math.min(read[power][at] ** 2, expected[power][at] ** 2);
      misses += miss;
      missSquares += miss ** 2;
    }
    // A miss that makes up nearly all of the squares is a spike.
    if (count > 3 && worst ** 2 > missSquares * SPIKE_SHARE)
      [misses, missSquares] = [misses - worst, Math.max(0, missSquares - worst ** 2)];
    // Scatter is mostly noise, and counts half as much as a steady miss.
    const miss = Math.sqrt(0.75 * (misses / count) ** 2 + (0.25 * missSquares) / count);
    return count > 0 ? { size: Math.sqrt(squares / count), miss } : undefined;
  });
  if (!p && !q) return undefined;
  const apparent = Math.hypot(p?.size ?? 0, q?.size ?? 0, 1e-9);
  // An error of phase moves a share of one power into the other, so a small Q beside a large P says little.
  const blur = 0.25 * tolerance * apparent;
  const score = (one: typeof p): number =>
    one ? Math.max(-2, Math.log((one.size + blur) / (one.miss + tolerance * one.size + blur))) : 0;
  return { P: score(p), Q: score(q), share: Math.hypot(p?.miss ?? 0, q?.miss ?? 0) / apparent };
}

/** What the other end of a branch reads if this end reads `sign` times `near`: its loss at 1 p.u., less that. */
export function mirrored(near: Powers, sign: number, { rPu, xPu, chargingPu, conductancePu = 0 }: Branch): Powers {
  const length = Math.max(near.P.length, near.Q.length);
  const far = { P: new Float64Array(length), Q: new Float64Array(length) };
  for (let at = 0; at < length; at++) {
    const [p, q] = [sign * near.P[at], sign * near.Q[at]];
    const squared = (p * p || 0) + ((q + chargingPu / 2) ** 2 || 0);
    far.P[at] = rPu * squared + conductancePu - p;
    far.Q[at] = xPu * squared - chargingPu - q;
  }
  return far;
}
