import type { Measurement } from '../../../../src-workers/network/measurements';
import { groupBy } from '../../../../src-workers/shared/collections';
import type { Elements } from '../elements';
import { agreement, mirrored, type Power, POWERS, type Powers, TOLERANCES } from './agreement';
import {
  type Bay,
  CONFIRMING,
  hasPowers,
  isUnfounded,
  lead,
  type Match,
  type Option,
  readingScore,
  reversalGain,
  total,
} from './evidence';
import { isBranch, type Locator, NAME_SCORES, type Site } from './locate';

export interface Oracle {
  /** The series of some quantities, as the bays placed so far imply them. NaN where they do not. */
  estimate(wanted: Measurement[]): ArrayLike<number>[];
  /** P and Q into a branch at one end, in the network file's own power flow. */
  filedFlow(branch: number, isFromEnd: boolean): [number, number];
}

/** Scores are logarithms of likelihood ratios. A site is taken at 20 to 1 against chance, and e to 1 against any rival. */
const LEAST_BELIEF = 3;
const MARGIN = 1;
/** Where a rival may be missing from the comparison, a match must be this good by itself. */
const STRONG = 4.5;
const REVERSAL_COST = 2;
const MOST_ESTIMATES = 4;

/**
 * Puts bays at sites. Each pass takes those that beat every rival, both other sites for the bay and other bays for
 * the site, which clears the field for the next. When none is left to take, a state estimate gives new evidence.
 */
export class Placement {
  /** -1 if the export counts flows into the bus, and not into the branch. */
  convention = 1;
  private readonly optionsOf: Map<Bay, Option[]>;
  private readonly optionsAt: Map<number, Option[]>;
  private readonly baysOf: Map<number, Bay[]>;
  private readonly taken = new Map<number, Option>();
  private readonly estimates = new Map<number, Powers>();
  private readonly mirrors = new Map<Option, NonNullable<Option['mirror']>[]>();
  private readonly areLabelsIds: boolean;

  constructor(
    private readonly elements: Elements,
    private readonly locator: Locator,
    private readonly bays: Bay[],
  ) {
    const options = bays.flatMap((bay) =>
      bay.candidates.map((one): Option => ({ ...one, bay, belief: one.nameScore })),
    );
    this.optionsOf = groupBy(options, ({ bay }) => bay);
    this.optionsAt = groupBy(
      options.filter(({ bay }) => hasPowers(bay)),
      (option) => this.keyOf(option),
    );
    this.baysOf = groupBy(bays.filter(hasPowers), ({ station }) => station);
    // A line's own number is at two stations, but a feeder number is at many.
    const lines = bays.filter((bay) => hasPowers(bay) && (bay.equipment ?? 'line').match(/line|bay/));
    const pairs = [...groupBy(lines, ({ label }) => label.join()).values()].filter(({ length }) => length <= 2);
    this.areLabelsIds = pairs.flat().length > 0.8 * lines.length;
    for (const bay of bays) if (!isBranch(bay.equipment)) this.takeIfNamed(bay);
  }

  /** `oracle` estimates from the bays as they stand when it is called. */
  run(oracle?: Oracle): void {
    const isFlow = ({ branch }: Option): boolean => branch !== undefined;
    // These estimates rest on no flow, so they can judge the signs of all.
    if (oracle) this.estimateWithout(this.placed().filter(isFlow), oracle, isFlow);
    this.chooseConvention();
    for (const bay of this.bays) this.takeIfNamed(bay);
    for (let round = 1; ; round++) {
      const before = this.taken.size;
      while (this.pass(oracle));
      const isOpen = (option: Option): boolean => this.isLive(option) && !option.bay.placed;
      if (!oracle || round === MOST_ESTIMATES || (round > 1 && this.taken.size === before)) break;
      if (!this.estimate(oracle, isOpen)) break;
    }
    for (const bay of this.bays) if (!bay.placed) this.takeIfAlone(bay);
    this.review(oracle);
    this.weighPlaced();
  }

  /** The sites that a bay with no place might still have, the likeliest first. */
  rivalsOf(bay: Bay): Option[] {
    const live = (this.optionsOf.get(bay) ?? []).filter((option) => this.isLive(option));
    const [best] = live.sort((a, b) => b.belief - a.belief);
    return live.filter((option) => lead(best, option) < MARGIN);
  }

  /** Whether one power of a placed flow is against the export's convention, by the estimate and any far end. */
  isReversed({ estimate, mirror }: Option, power: Power): boolean {
    if (!estimate) return false;
    // A small Q follows its P.
    const gain = reversalGain(estimate, [power]);
    if (gain < REVERSAL_COST && !(gain > 0 && reversalGain(estimate) > REVERSAL_COST + MARGIN)) return false;
    const other = mirror?.other.estimate;
    return !mirror || reversalGain(mirror, [power]) > 0 || (other !== undefined && reversalGain(other, [power]) > 0);
  }

  /** Whether the two ends of a placed flow have one sign, and nothing says which of them is reversed. */
  isSignOpen(option: Option, power: Power): boolean {
    const { mirror } = option;
    if (!mirror || reversalGain(mirror, [power]) < REVERSAL_COST) return false;
    return this.isReversed(option, power) === this.isReversed(mirror.other, power);
  }

  private placed(): Option[] {
    return this.bays.flatMap(({ placed }) => placed ?? []);
  }

  private weighPlaced(): void {
    for (const option of this.placed()) this.weigh(option, ({ bay }) => bay.placed !== undefined);
  }

  /**
   * A bay may have been taken for its mirror of one that then went elsewhere. So each flow that the finished mapping
   * does not bear out is held against an estimate from the others, which also tells which end of a branch is reversed.
   */
  private review(oracle?: Oracle): void {
    this.weighPlaced();
    const flows = this.placed().filter(({ bay, branch }) => branch !== undefined && hasPowers(bay));
    const doubted = new Set(
      flows.filter((one) => isUnfounded(one) || POWERS.some((power) => this.isSignOpen(one, power))),
    );
    if (oracle) this.estimateWithout([...doubted], oracle, (option) => doubted.has(option));
    this.weighPlaced();
    for (const option of flows.filter(isUnfounded)) {
      option.bay.placed = undefined;
      this.taken.delete(this.keyOf(option));
    }
  }

  private estimateWithout(left: Option[], oracle: Oracle, isWanted: (option: Option) => boolean): void {
    for (const { bay } of left) bay.placed = undefined;
    this.estimate(oracle, isWanted);
    for (const option of left) option.bay.placed = option;
  }

  private keyOf({ bus, branch }: Site): number {
    return branch === undefined
      ? -1 - bus
      : 2 * branch + Number(this.elements.network.branches[branch].fromBus !== bus);
  }

  private isLive(option: Option): boolean {
    const { placed } = option.bay;
    if (placed) return placed === option;
    // A bus has room for several loads, a branch for a named check meter, and a bay for tags with other labels.
    const isShared = option.branch === undefined ? !isBranch(option.bay.equipment ?? 'bay') : !hasPowers(option.bay);
    return isShared || option.nameScore >= NAME_SCORES.exact || !this.taken.has(this.keyOf(option));
  }

  private take(option: Option): void {
    option.bay.placed = option;
    if (hasPowers(option.bay)) this.taken.set(this.keyOf(option), option);
  }

  private takeIfNamed(bay: Bay): void {
    const [best, next] = (this.optionsOf.get(bay) ?? []).toSorted((a, b) => b.nameScore - a.nameScore);
    if (best?.nameScore >= NAME_SCORES.exact && !(next?.nameScore > best.nameScore - MARGIN)) this.take(best);
  }

  /** The station's only transformer, or a bare name for its only bus, unless the readings are against it. */
  private takeIfAlone(bay: Bay): void {
    const isBare = bay.label.length === 0 && !bay.equipment;
    const options = (this.optionsOf.get(bay) ?? []).filter(
      ({ bus, branch }) => !isBare || (branch === undefined && bay.homes.includes(bus)),
    );
    const [only] = options;
    if (options.length !== 1 || !(isBare || bay.equipment === 'transformer') || !this.isLive(only)) return;
    const rivals = (this.optionsAt.get(this.keyOf(only)) ?? []).filter((one) => one.bay.equipment === bay.equipment);
    only.isAlone = readingScore(only) >= 0 && !(hasPowers(bay) && rivals.length > 1);
    if (only.isAlone) this.take(only);
  }

  /** False if no site is wanted. */
  private estimate(oracle: Oracle, isWanted: (option: Option) => boolean): boolean {
    const sites = [...this.optionsAt.values()].flatMap((options) => options.find(isWanted) ?? []);
    if (sites.length === 0) return false;
    const wanted = sites.flatMap((site) =>
      POWERS.map((power): Measurement =>
        site.branch === undefined
          ? { kind: `${power}b`, element: site.bus }
          : { kind: `${power}${this.keyOf(site) % 2 ? 't' : 'f'}`, element: site.branch },
      ),
    );
    const series = oracle.estimate(wanted);
    sites.forEach((site, at) => this.estimates.set(this.keyOf(site), { P: series[2 * at], Q: series[2 * at + 1] }));
    return true;
  }

  /** Losses and estimates tell which way the export counts, as each site's best match is better one way. */
  private chooseConvention(): void {
    const sites = [...this.optionsAt].filter(([key]) => key >= 0);
    const some = sites.filter((_, at) => at % (1 + (sites.length >> 9)) === 0);
    const [reversed, usual] = [-1, 1].map((sign) => {
      this.convention = sign;
      this.mirrors.clear();
      const score = (option: Option): number =>
        Math.max(0, total(this.estimateOf(option)?.usual)) +
        Math.max(0, ...this.mirrorsOf(option).map((match) => total(match.usual)));
      return some.map(([, options]) => Math.max(...options.map(score)));
    });
    const votes = (one: number[], other: number[]): number => one.filter((s, at) => s > other[at] + MARGIN / 2).length;
    if (votes(reversed, usual) < 3 * votes(usual, reversed) + 3) return;
    this.convention = -1;
    this.mirrors.clear();
  }

  private match(
    { bay, branch }: Option,
    expected: Powers,
    tolerance: number,
    mayBeReversed: boolean,
  ): Match | undefined {
    const sign = branch === undefined ? 1 : this.convention;
    const usual = agreement(bay.powers, expected, tolerance, sign);
    if (!usual) return undefined;
    const reversed = mayBeReversed ? agreement(bay.powers, expected, tolerance, -sign) : undefined;
    // A load is as often logged one way as the other.
    return {
      usual,
      reversed,
      score: Math.max(total(usual), total(reversed) - (branch === undefined ? 0 : REVERSAL_COST)),
    };
  }

  /** A bay that may be a load is never a reversed flow, as at the end of a spur the two read alike. */
  private isSurelyFlow({ bay, naming }: Option): boolean {
    return bay.equipment === 'line' || bay.equipment === 'transformer' || naming !== undefined;
  }

  private estimateOf(option: Option): Match | undefined {
    const expected = this.estimates.get(this.keyOf(option));
    const mayBeReversed = option.branch === undefined || this.isSurelyFlow(option);
    return expected && this.match(option, expected, TOLERANCES.estimate, mayBeReversed);
  }

  /** How a bay agrees with each that may be at the branch's other end. */
  private mirrorsOf(option: Option): NonNullable<Option['mirror']>[] {
    const { bay, branch } = option;
    if (branch === undefined || !hasPowers(bay)) return [];
    let found = this.mirrors.get(option);
    if (found) return found;
    found = (this.optionsAt.get(this.keyOf(option) ^ 1) ?? []).flatMap((other) => {
      if (other.bay === bay) return [];
      const expected = mirrored(other.bay.powers, this.convention, this.elements.network.branches[branch]);
      const match = this.match(
        option,
        expected,
        TOLERANCES.mirror,
        this.isSurelyFlow(option) && this.isSurelyFlow(other),
      );
      return match ? [{ ...match, other, hasSameLabel: this.haveSameLabel(bay, other.bay) }] : [];
    });
    this.mirrors.set(option, found);
    return found;
  }

  private haveSameLabel(one: Bay, other: Bay): boolean {
    if (one.station !== other.station) return this.areLabelsIds && one.label.join() === other.label.join();
    // T1_132 and T1_33 are the sides of T1.
    const [own, others] = [one, other].map(({ label }) => label.find((word) => /\d/.test(word)));
    return one.equipment === 'transformer' && own !== undefined && own === others;
  }

  private weigh(option: Option, counts: (other: Option) => boolean): void {
    const support = ({ score, hasSameLabel, other }: NonNullable<Option['mirror']>): number =>
      score + (hasSameLabel ? LEAST_BELIEF : 0) + Math.min(other.nameScore, NAME_SCORES.abbreviated) / 2;
    const mirrors = this.mirrorsOf(option).filter(({ other }) => this.isLive(other) && counts(other));
    const [best] = mirrors.sort((a, b) => support(b) - support(a));
    // The far end may have no meter, so a poor match counts only against a bay that is known to be there.
    option.mirror = best && (support(best) > 0 || best.other.bay.placed) ? best : undefined;
    option.estimate = hasPowers(option.bay) ? this.estimateOf(option) : undefined;
    option.belief = option.nameScore + (option.mirror ? support(option.mirror) : 0) + (option.estimate?.score ?? 0);
  }

  /** Whether a station has a bay for each branch, so that the true one is among any site's rivals. */
  private isFullyMetered({ station }: Bay): boolean {
    const { elements, locator } = this;
    const bays = (this.baysOf.get(station) ?? []).filter(({ equipment }) => isBranch(equipment ?? 'bay'));
    const buses = [...new Set(bays.flatMap(({ homes }) => homes))];
    const hasLines = (branch: number): boolean => !locator.isTransformer(branch);
    const isVague = bays.some(({ equipment }) => (equipment ?? 'bay') === 'bay');
    const ends = buses
      .flatMap((bus) => elements.at(bus))
      .filter(
        (branch) => elements.network.branches[branch].inService && elements.network.branches[branch].kind !== 'switch',
      );
    if (!isVague) return bays.filter(({ equipment }) => equipment === 'line').length >= ends.filter(hasLines).length;
    const named = (this.baysOf.get(station) ?? []).length - bays.length;
    const injections = buses.filter((bus) => locator.has(bus, 'load') || locator.has(bus, 'generator')).length;
    return bays.length >= ends.length + Math.max(0, injections - named);
  }

  /** Along a chain of stations many flows mirror each other, so a match needs something else beside it. */
  private isCorroborated(option: Option, live: Option[], oracle?: Oracle): boolean {
    const { bay, branch, naming, mirror, estimate } = option;
    if (naming || mirror?.hasSameLabel || mirror?.other.naming) return true;
    // What passes through a station leaves by one bay as it came in by another, reversed.
    const isTurned = (one: Option): boolean =>
      [one.mirror, one.estimate].some((match) => match && reversalGain(match) > 0);
    if (branch !== undefined && isTurned(option) && live.some((one) => !isTurned(one) && one.belief > CONFIRMING))
      return false;
    const isAllEstimated = live.every((one) => one.estimate ?? one.branch === undefined);
    if (estimate && estimate.score + Math.max(0, mirror?.score ?? 0) >= (isAllEstimated ? LEAST_BELIEF : STRONG))
      return estimate.score >= CONFIRMING;
    if (!mirror || branch === undefined || mirror.score < 0) return false;
    const isKnown = (one: Bay): boolean => one.equipment === 'transformer' || this.isFullyMetered(one);
    if (isKnown(bay) && (mirror.other.bay.placed ?? isKnown(mirror.other.bay))) return true;
    if (!oracle || mirror.score < STRONG) return false;
    const [p, q] = oracle.filedFlow(branch, this.keyOf(option) % 2 === 0);
    const [P, Q] = POWERS.map((power) => Array.from(bay.powers[power], () => (power === 'P' ? p : q)));
    return total(agreement(bay.powers, { P, Q }, TOLERANCES.estimate, this.convention)) > 0;
  }

  /** Whether it placed any. */
  private pass(oracle?: Oracle): boolean {
    const liveOf = new Map<Bay, Option[]>();
    for (const [bay, options] of this.optionsOf)
      if (!bay.placed)
        liveOf.set(
          bay,
          options.filter((option) => this.isLive(option)),
        );
    const open = [...liveOf.values()].flat();
    for (const option of open) this.weigh(option, () => true);
    // A bay that is clearly better off elsewhere is no support.
    const bestOf = (bay: Bay): number => Math.max(...(liveOf.get(bay) ?? []).map(({ belief }) => belief));
    const unlikely = new Set(open.filter(({ bay, belief }) => belief < bestOf(bay) - 2 * MARGIN));
    for (const option of open) this.weigh(option, (other) => !unlikely.has(other));

    const winners = open.filter((option) => {
      const { bay, belief } = option;
      const live = liveOf.get(bay) ?? [];
      const isExclusive = hasPowers(bay) && (option.branch !== undefined || isBranch(bay.equipment ?? 'bay'));
      const others = isExclusive ? (this.optionsAt.get(this.keyOf(option)) ?? []).filter((one) => !one.bay.placed) : [];
      if ([...live, ...others].some((rival) => rival !== option && lead(option, rival) < MARGIN)) return false;
      if (belief >= LEAST_BELIEF && this.isCorroborated(option, live, oracle)) return true;
      const isPlausible = ({ nameScore }: Option): boolean => nameScore >= 0;
      option.isLast =
        option.branch !== undefined &&
        isPlausible(option) &&
        others.filter(isPlausible).length === 1 &&
        live.filter(isPlausible).length === 1 &&
        readingScore(option) >= CONFIRMING &&
        this.isFullyMetered(bay);
      return option.isLast;
    });
    for (const option of winners) this.take(option);
    return winners.length > 0;
  }
}
