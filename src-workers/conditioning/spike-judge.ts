import type { Excursion } from './excursions';
import type { Disagreements, NetworkFit } from './network-fit';

/** The log odds of a spike before the network is asked: for one if it looks like one, and otherwise against. */
const PRIOR_LOG_ODDS = 3;
/** A meter with no excursion of its own takes the blame only for a normalised residual beyond this. */
const BLAME_SIGMAS = 4;
const PARTLY_SEEN_SIGMAS = 1.5;
const GROSS_SIGMAS = 4.5;
const MOST_ROUNDS = 30;
/** The others see under this share of a plain spike, which is at least this many deviations of their prediction. */
const PLAIN = { seenShare: 0.25, sigmas: 6 };

function isAccused({ sizePu, looksLikeSpike }: Excursion, errorPu: number, deviationPu: number): boolean {
  const logRatio = (errorPu ** 2 - (errorPu - sizePu) ** 2) / (2 * deviationPu ** 2);
  if (logRatio + (looksLikeSpike ? PRIOR_LOG_ODDS : -PRIOR_LOG_ODDS) <= 0) return false;
  // A small real change plus an unlucky draw of noise: the others see part of it, and the rest is no gross error.
  const isPartlySeen = (sizePu - errorPu) * Math.sign(sizePu) > PARTLY_SEEN_SIGMAS * deviationPu;
  return !isPartlySeen || Math.abs(errorPu) > GROSS_SIGMAS * deviationPu;
}

function isPlain({ sizePu }: Excursion, errorPu: number, deviationPu: number): boolean {
  return (
    Math.abs(sizePu - errorPu) < PLAIN.seenShare * Math.abs(sizePu) && Math.abs(sizePu) > PLAIN.sigmas * deviationPu
  );
}

/** The normalised residuals of the accused, and of any other meter that may be the cause, such as one with a hole. */
function blameScores(
  { weights }: NetworkFit,
  { errorsPu, deviationsPu }: Disagreements,
  accused: Map<number, Excursion>,
): Map<number, number> {
  const scores = new Map<number, number>();
  for (let meter = 0; meter < weights.length; meter++) {
    const errorPu = Math.abs(errorsPu[meter]);
    if (errorPu > BLAME_SIGMAS * deviationsPu[meter] && weights[meter] > 0)
      scores.set(meter, errorPu / deviationsPu[meter]);
  }
  // Where the network cannot tell two meters apart, the one that jumped is the likelier.
  for (const meter of accused.keys()) scores.set(meter, (1.05 * Math.abs(errorsPu[meter])) / deviationsPu[meter] + 1);
  return scores;
}

/**
 * Returns the excursions of one snapshot that the other meters do not bear out.
 *
 * `changesPu` holds each reading less its recent level, and is overwritten. A real change lies in the range of the
 * Jacobian, so that a meter's change agrees with what the others predict for it. With e the disagreement, V its variance
 * and x the excursion, a spike has e ≈ x and an event e ≈ 0: the log likelihood ratio is (e² − (e − x)²) / 2V.
 * One bad reading also disturbs e of its neighbours, so a round settles only the plain spikes or, when there are none,
 * the worst meter of each neighbourhood.
 */
export function judgeExcursions(fit: NetworkFit, changesPu: Float64Array, excursions: Excursion[]): Excursion[] {
  const spikes = new Set<Excursion>();
  for (let round = 0; round < MOST_ROUNDS && spikes.size < excursions.length; round++) {
    const disagreements = fit.disagreements(changesPu);
    const { errorsPu, deviationsPu } = disagreements;
    const accused = excursions.filter(
      (one) => !spikes.has(one) && isAccused(one, errorsPu[one.meter], deviationsPu[one.meter]),
    );
    if (accused.length === 0) break;
    const accusedAt = new Map(accused.map((excursion) => [excursion.meter, excursion]));
    const plain = accused
      .filter((one) => isPlain(one, errorsPu[one.meter], deviationsPu[one.meter]))
      .map(({ meter }) => meter);
    const settled = plain.length > 0 ? plain : fit.worstOfEachNeighbourhood(blameScores(fit, disagreements, accusedAt));
    for (const meter of settled) {
      const spike = accusedAt.get(meter);
      changesPu[meter] -= spike ? spike.sizePu : errorsPu[meter];
      if (spike) spikes.add(spike);
    }
  }
  return [...spikes];
}
