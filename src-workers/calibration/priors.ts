import { columnOfRow, type Hypothesis, type Residuals } from '../estimation/residuals';
import { groupBy, highest, indicesWhere } from '../shared/collections';
import { robustScale } from '../shared/statistics';
import { type Family, type Parameter, PRIORS } from './parameters';

/** Twice the log of the odds within which another cause counts as about as likely: seven to one. */
const AS_LIKELY = 4;
/** A round releases values down to this share of its largest normalised residual, as the rest rest on an approximation. */
const ROUND_DEPTH = 0.3;
/** A sample cannot understate a redundancy above this by much. Below it, each test costs a solve with all the scans. */
const TRUSTED_REDUNDANCY = 0.5;
const MOST_EXACT_TESTS = 40;
/** What the history says of a value that it cannot test. */
const UNSEEN = { size: 0, information: 1e-6 };

/** Errors may be far smaller than the priors' start, but equipment that is usually thrice as bad is rare. */
const LOG_SPREAD = { down: 1.5, up: 0.5 };

/** Why a parameter is taken to be grossly off. */
export interface Release {
  /** The others that would explain the same residuals, each with whether it is about as likely. */
  criticalSet: { index: number; isAsLikely: boolean }[];
  /** Its value and its squared normalised residual, as the history shows them without its own prior. */
  size: number;
  square: number;
}

/** Twice the log of the odds of a gross error, where the history alone shows `size`. The rest are variances. */
function grossOdds(
  chance: number,
  size: number,
  { usual, gross, ofData }: Record<'usual' | 'gross' | 'ofData', number>,
) {
  const likelihood = (variance: number): number => -(size * size) / (variance + ofData) - Math.log(variance + ofData);
  return 2 * Math.log(chance / (1 - chance)) + likelihood(gross) - likelihood(usual);
}

/** The parameters' priors: a mixture of a usual error, whose size is learned for each family, and a rare gross one. */
export class Priors {
  readonly means: Float64Array;
  readonly usual = Object.fromEntries(Object.entries(PRIORS).map(([family, { usual }]) => [family, usual])) as Record<
    Family,
    number
  >;
  readonly released = new Map<number, Release>();
  /** Parameters that are put at a known position, each with the deviation that it is still allowed. */
  readonly snapped = new Map<number, number>();
  private readonly tested: number[];
  private readonly families: Map<Family, number[]>;

  constructor(private readonly parameters: Parameter[]) {
    this.means = new Float64Array(parameters.length);
    this.tested = indicesWhere(
      parameters.length,
      (index) => parameters[index].scale > 0 && !parameters[index].position,
    );
    this.families = groupBy(this.tested, (index) => parameters[index].family);
    // Where most taps are wrong they would mask each other, so every control starts free and has to be withdrawn.
    for (const index of this.tested)
      if (parameters[index].control) this.released.set(index, { criticalSet: [], size: 0, square: 0 });
    // Where a control moves, the file's value is only one of its positions.
    for (const { position } of parameters)
      if (position) this.released.set(position.base, { criticalSet: [], size: 0, square: Infinity });
  }

  /** @param withDoubt also releases the causes that are about as likely as one that was taken */
  precisions(withDoubt = false): Float64Array {
    const { parameters, released } = this;
    const doubted = withDoubt
      ? [...released.values()].flatMap(({ criticalSet }) => criticalSet.filter((one) => one.isAsLikely))
      : [];
    const isDoubted = new Set(doubted.map(({ index }) => index));
    return Float64Array.from(parameters, ({ position }, index) => {
      const deviation =
        this.snapped.get(index) ?? this.deviation(index, released.has(index) || isDoubted.has(index) || !!position);
      return 1 / deviation ** 2;
    });
  }

  /**
   * The precisions for the error bars. A tap that the history cannot check stays as filed, and may be steps off all the
   * same. So a control gets the precision that leaves it the mean square error of both parts of its mixture.
   */
  precisionsOfDoubt(residuals: Residuals): Float64Array {
    const [precisions, chanceOf] = [this.precisions(true), this.chances()];
    for (const index of this.tested) {
      const [usual, gross] = [false, true].map((isGross) => this.deviation(index, isGross) ** 2);
      if (!this.parameters[index].control || this.snapped.has(index) || precisions[index] < 1 / usual) continue;
      const { size, information } = residuals.squares[index] > 0 ? residuals.ofRow(index) : UNSEEN;
      const ofData = 1 / information - usual;
      if (!(ofData > 0)) continue;
      const chance = 1 / (1 + Math.exp(-grossOdds(chanceOf(index), size, { usual, gross, ofData }) / 2));
      const [ifUsual, ifGross] = [usual, gross].map((variance) => variance / (variance + ofData));
      const square = (1 - chance) * ifUsual * ofData + chance * (ifGross * ofData + ((ifGross - ifUsual) * size) ** 2);
      precisions[index] = Math.max(1 / gross, 1 / square - 1 / ofData);
    }
    return precisions;
  }

  /** One step of learning from the test of the priors' own residuals. Returns how much it has changed. */
  learn(
    residuals: Residuals,
    exactRedundancy: (index: number) => number,
  ): { isReleaseChanged: boolean; largestRatio: number } {
    const { released, snapped } = this;
    const open = this.tested.filter((index) => !snapped.has(index) && released.get(index)?.square !== Infinity);
    // While the usual sizes are still too small, everything would look gross.
    const sizes = open
      .filter((index) => residuals.redundancy(index) > 0.1)
      .map((index) => Math.sqrt(residuals.squares[index]));
    const excess = sizes.length >= 20 ? Math.max(1, robustScale(Float64Array.from(sizes))) ** 2 : 1;
    const chanceOf = this.chances();
    // What only a few scans show, as when a branch is out, the sample may lack. It would take an ordinary error for gross.
    const sampled = Float64Array.from(this.parameters, (_, index) => residuals.redundancy(index));
    const understated = new Map<number, number>();
    const testOf = (index: number): Hypothesis => {
      const [{ size, information, square }, factor] = [residuals.ofRow(index), understated.get(index) ?? 1];
      return { size: size / factor, information: information * factor, square: square / factor };
    };
    const oddsOf = (index: number): number => {
      const { size, information, square } = testOf(index);
      if (square === 0) return -Infinity;
      const ofData = Math.max(0, 1 / information - this.deviation(index, released.has(index)) ** 2);
      const [usual, gross] = [excess * this.deviation(index, false) ** 2, this.deviation(index, true) ** 2];
      return grossOdds(chanceOf(index), size, { usual, gross, ofData });
    };

    const withdrawn = open.filter((index) => released.has(index) && oddsOf(index) < 0);
    const fresh = new Map<number, Release>();
    for (let floor = 0; fresh.size < 100;) {
      const odds = new Map(
        open.flatMap((index) =>
          residuals.squares[index] > floor + 1 && !released.has(index) ? [[index, oddsOf(index)] as const] : [],
        ),
      );
      const [best, bestOdds = 0] = highest(odds, ([, own]) => own) ?? [0];
      if (!(bestOdds > 0)) break;
      if (sampled[best] < TRUSTED_REDUNDANCY && !understated.has(best)) {
        if (understated.size === MOST_EXACT_TESTS) break;
        understated.set(best, Math.max(1, exactRedundancy(best) / sampled[best]));
        continue;
      }
      const { size, square } = testOf(best);
      floor ||= ROUND_DEPTH ** 2 * square;
      const others = residuals
        .accept(columnOfRow(best), Math.sqrt(square), 2 * AS_LIKELY)
        .filter((index) => odds.get(index)! > 0);
      const criticalSet = others
        .sort((one, other) => odds.get(other)! - odds.get(one)!)
        .map((index) => ({ index, isAsLikely: odds.get(index)! > bestOdds - AS_LIKELY }));
      fresh.set(best, { criticalSet, size: -size, square });
    }
    for (const index of withdrawn) released.delete(index);
    const largestRatio = this.learnUsual(residuals, new Set([...withdrawn, ...released.keys(), ...snapped.keys()]));
    for (const [index, release] of fresh) released.set(index, release);
    return { isReleaseChanged: withdrawn.length + fresh.size > 0, largestRatio };
  }

  /** A value's chance of being grossly off. The record of the rest of its family counts beside a prior worth one gross error. */
  private chances(): (index: number) => number {
    const { parameters, released } = this;
    const releasedOf = groupBy(released.keys(), (index) => parameters[index].family);
    return (index) => {
      const { family } = parameters[index];
      const others = (releasedOf.get(family)?.length ?? 0) - Number(released.has(index));
      return Math.min(0.5, (1 + others) / (1 / PRIORS[family].grossChance + this.families.get(family)!.length));
    };
  }

  /**
   * MacKay's rule, τ² = Σ θ² / Σ γ with γ the share of a value that the history determines, and a log-normal prior on τ
   * about its start. Its fixed point has Σ γ (r² − 1) = ln(τ / τ₀) / spread².
   */
  private learnUsual(residuals: Residuals, leftOut: Set<number>): number {
    let largestRatio = 1;
    for (const [family, members] of this.families) {
      const drift = Math.log(this.usual[family] / PRIORS[family].usual);
      const stiffness = (drift > 0 ? LOG_SPREAD.up : LOG_SPREAD.down) ** -2;
      let [squares, determined] = [-drift, drift].map((pull) => stiffness * (0.5 + Math.max(0, pull)));
      for (const index of members) {
        if (leftOut.has(index) || residuals.squares[index] === 0) continue;
        squares += residuals.redundancy(index) * Math.min(residuals.squares[index], 16);
        determined += residuals.redundancy(index);
      }
      const ratio = Math.sqrt(squares / determined);
      this.usual[family] *= ratio;
      largestRatio = Math.max(largestRatio, ratio, 1 / ratio);
    }
    return largestRatio;
  }

  deviation(index: number, isGross: boolean): number {
    const { family, scale } = this.parameters[index];
    return scale * (isGross ? Math.max(PRIORS[family].gross, 5 * this.usual[family]) : this.usual[family]);
  }
}
