import type { NetworkFit } from './network-fit';

/** A reading far from the readings before and after it. It is a spike, or part of a short real event. */
export interface Excursion {
  meter: number;
  /** The reading less the median of those round it. */
  sizePu: number;
  /** Whether later readings are back at the earlier level. At the window's end nothing says so yet. */
  returns: boolean;
}

/** The log odds of a spike before the network is asked: for one if the reading returns, and otherwise against. */
const PRIOR_LOG_ODDS = 3;
/** A meter with no excursion of its own takes the blame only for a normalised residual beyond this. */
const BLAME_SIGMAS = 4;
const MOST_ROUNDS = 30;

/**
 * Returns the excursions of one snapshot that the other meters do not bear out.
 *
 * `changesPu` holds each reading less its recent level, and is overwritten. A real change lies in the range of the
 * Jacobian, so that a meter's change agrees with what the others predict for it. With e the disagreement, V its variance
 * and x the excursion, a spike has e ≈ x and an event e ≈ 0: the log likelihood ratio is (e² − (e − x)²) / 2V.
 * One bad reading also disturbs e of its neighbours, so each round settles only the worst meter of a neighbourhood.
 */
export function judgeExcursions(fit: NetworkFit, changesPu: Float64Array, excursions: Excursion[]): Excursion[] {
  const spikes: Excursion[] = [];
  const open = new Map(excursions.map((excursion) => [excursion.meter, excursion]));
  for (let round = 0; round < MOST_ROUNDS && open.size > 0; round++) {
    const { errorsPu, deviationsPu } = fit.disagreements(changesPu);
    const scores = new Map<number, number>();
    const accused = new Set<number>();
    for (const { meter, sizePu, returns } of open.values()) {
      const errorPu = errorsPu[meter];
      const logRatio = (errorPu ** 2 - (errorPu - sizePu) ** 2) / (2 * deviationsPu[meter] ** 2);
      if (logRatio + (returns ? PRIOR_LOG_ODDS : -PRIOR_LOG_ODDS) <= 0) continue;
      accused.add(meter);
      // Where the network cannot tell two meters apart, the one that jumped is the likelier.
      scores.set(meter, (1.05 * Math.abs(errorPu)) / deviationsPu[meter] + 1);
    }
    if (accused.size === 0) break;
    for (let meter = 0; meter < fit.meterCount; meter++) {
      if (Math.abs(errorsPu[meter]) <= BLAME_SIGMAS * deviationsPu[meter] || accused.has(meter)) continue;
      if (fit.weights[meter] > 0) scores.set(meter, Math.abs(errorsPu[meter]) / deviationsPu[meter]);
    }
    for (const meter of fit.worstOfEachNeighbourhood(scores)) {
      const spike = accused.has(meter) ? open.get(meter) : undefined;
      changesPu[meter] -= spike ? spike.sizePu : errorsPu[meter];
      if (!spike) continue;
      spikes.push(spike);
      open.delete(meter);
    }
  }
  return spikes;
}
