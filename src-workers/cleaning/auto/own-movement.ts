import { addScaled, dot, multiplyEach, zeroRows } from '../../linalg/vectors';
import { groupBy } from '../../shared/collections';
import { median } from '../../shared/statistics';
import type { Range } from '../../shared/stretches';
import type { TaskContext } from '../../task-context';
import type { Evidence } from './band';
import { Group, type LinearModel } from './linear-model';

/**
 * The variance of each coordinate's own movement in each band. It is learned by empirical Bayes as
 * size² × its group's level in that band × its own scale × a deviation for that band, so that a coordinate with little
 * evidence borrows from its like, and one with much goes its own way.
 */
export interface OwnMovement {
  /** A row a band. */
  variances: Float64Array[];
  scales: Float64Array;
  /** For each group: its level by band, and how its members spread over LOG_SCALES. Empty until the first update. */
  groups: { levels: Float64Array; prior: Float64Array }[];
}

/** New values for a run of coordinates. Each group's `prior` holds only the part of those among them. */
export interface Lesson extends OwnMovement {
  first: number;
}

const LOG_SCALES = new Float64Array(17).map((_, step) => step - 8);
/** Worth about three members. */
const SCALE_PRIOR = LOG_SCALES.map((logScale) => Math.exp(-Math.abs(logScale) / 1.5));
/** Mostly near 1, with a long thin tail for the one arc furnace among steady loads. */
const DEVIATIONS = new Float64Array([-1.2, -0.6, 0, 0.6, 1.2, 2.5, 4, 6, 8, 11, 14].map(Math.exp));
const DEVIATION_LOG_PRIOR = new Float64Array(
  [0.03, 0.23, 0.48, 0.23, 0.03, 3e-4, ...Array<number>(5).fill(1e-4)].map(Math.log),
);
/** Neighbours explain the same readings, so a full step would have each of them claim all of it. */
const STEP_SHARE = 0.6;
/** As shares of a coordinate's noise. They keep the gain matrix well enough conditioned. */
const LEAST_VARIANCE = 1e-4;
const MOST_VARIANCE = 1e6;

/** Every coordinate starts with as much movement as one snapshot's estimate of it has noise. This has one band. */
export function startOwnMovement(plainVariances: Float64Array): OwnMovement {
  const variances = [plainVariances.map((variance) => (variance > 0 ? variance : 1))];
  return { variances, scales: new Float64Array(plainVariances.length).fill(1), groups: [] };
}

function firstLevel(members: number[], sizesPu: Float64Array, { powers, noises }: Evidence): number {
  const levels = new Float64Array(members.length);
  for (let place = 0; place < members.length; place++) {
    const at = members[place];
    levels[place] = Math.max(powers[at] - noises[at], 0.1 * noises[at]) / sizesPu[at] ** 2;
  }
  return median(levels);
}

/** A group's level in one band by Fisher scoring, less a standard error so that noise alone gives next to none. */
function fitLevel(
  level: number,
  members: number[],
  bases: Float64Array,
  { sampleCount, powers, noises }: Evidence,
): number {
  // A member whose power is further than this above its expectation is left to its own deviation.
  const cap = 1 + 4 * Math.sqrt(2 / sampleCount) + 8 / sampleCount;
  for (let round = 0; round < 3; round++) {
    let [weighted, information] = [0, 0];
    for (const at of members) {
      const expected = Math.max(bases[at] * level + noises[at], powers[at] / cap);
      weighted += (bases[at] * (powers[at] - noises[at])) / (expected * expected);
      information += (bases[at] * bases[at]) / (expected * expected);
    }
    const standardError = Math.sqrt(2 / (sampleCount * information));
    level = Math.max(weighted / information - standardError, 0.05 * standardError);
  }
  return level;
}

/** Replaces log-weights by probabilities. */
function normalise(weights: Float64Array): void {
  let largest = -Infinity;
  let sum = 0;
  for (let at = 0; at < weights.length; at++) if (weights[at] > largest) largest = weights[at];
  for (let at = 0; at < weights.length; at++) sum += weights[at] = Math.exp(weights[at] - largest);
  for (let at = 0; at < weights.length; at++) weights[at] /= sum;
}

/** Adds the log-likelihood of each multiple of `variance`. */
function addLikelihoods(
  sums: Float64Array,
  multiples: Float64Array,
  variance: number,
  band: Evidence,
  at: number,
): void {
  for (let step = 0; step < sums.length; step++) {
    const total = variance * multiples[step] + band.noises[at];
    sums[step] -= (band.sampleCount * (Math.log(total) + band.powers[at] / total)) / 2;
  }
}

/** Writes some members' scales, and gives the sum of their posteriors. */
function fitScales(
  { levels, prior }: OwnMovement['groups'][number],
  members: number[],
  scales: Float64Array,
  sizesPu: Float64Array,
  evidence: Evidence[],
): Float64Array {
  const [multiples, logPrior] = [LOG_SCALES.map(Math.exp), prior.map(Math.log)];
  const [posterior, sums] = zeroRows(2, LOG_SCALES.length);
  for (const at of members) {
    posterior.set(logPrior);
    for (let band = 0; band < evidence.length; band++)
      addLikelihoods(posterior, multiples, sizesPu[at] ** 2 * levels[band], evidence[band], at);
    normalise(posterior);
    addScaled(sums, 1, posterior);
    scales[at] = Math.exp(dot(posterior, LOG_SCALES));
  }
  return sums;
}

/** The variance whose Wiener gain is the posterior mean of the gain, which is what minimises the squared error. */
function deviatedVariance(expected: number, band: Evidence, at: number, posterior: Float64Array): number {
  posterior.set(DEVIATION_LOG_PRIOR);
  addLikelihoods(posterior, DEVIATIONS, expected, band, at);
  normalise(posterior);
  const noise = band.noises[at];
  let noiseShare = 0;
  for (let step = 0; step < posterior.length; step++)
    noiseShare += (posterior[step] * noise) / (expected * DEVIATIONS[step] + noise);
  return noise * (1 / noiseShare - 1);
}

/** One step of learning, for some coordinates. The levels come from all, so every run of coordinates finds the same. */
export function learnCoordinates(
  own: OwnMovement,
  { groups, sizesPu }: LinearModel,
  plainVariances: Float64Array,
  { evidence, coordinates: { first, count } }: { evidence: Evidence[]; coordinates: Range },
  context: TaskContext,
): Lesson {
  const stepShare = own.groups.length === 0 ? 1 : STEP_SHARE;
  const [scales, variances] = [own.scales.slice(), own.variances.map((row) => row.slice(first, first + count))];
  const bases = multiplyEach(sizesPu.slice(), multiplyEach(sizesPu.slice(), sizesPu, sizesPu), scales);
  const memberships = groupBy(groups.keys(), (at) => groups[at]);
  memberships.delete(Group.none);
  const posterior = new Float64Array(DEVIATIONS.length);
  const learned = [...memberships.values()].map((members, group) => {
    const { levels: before, prior = SCALE_PRIOR } = own.groups.at(group) ?? {};
    const levels = Float64Array.from(evidence, (one, band) =>
      fitLevel(before?.[band] ?? firstLevel(members, sizesPu, one), members, bases, one),
    );
    const among = members.filter((at) => at >= first && at < first + count);
    const sums = fitScales({ levels, prior }, among, scales, sizesPu, evidence);
    variances.forEach((row, band) => {
      context.checkpoint();
      for (const at of among) {
        const least = LEAST_VARIANCE * Math.min(evidence[band].noises[at], plainVariances[at]);
        const expected = sizesPu[at] * sizesPu[at] * scales[at] * levels[band];
        const wanted = deviatedVariance(expected, evidence[band], at, posterior);
        const bounded = Math.min(Math.max(wanted, least), MOST_VARIANCE * plainVariances[at]);
        if (bounded > 0) row[at - first] *= Math.exp(stepShare * Math.log(bounded / row[at - first]));
      }
    });
    return { levels, prior: sums };
  });
  return { first, variances, scales: scales.slice(first, first + count), groups: learned };
}

/** Completes a step of learning, from lessons that cover every coordinate. */
export function takeLessons(own: OwnMovement, lessons: Lesson[]): void {
  for (const { first, variances, scales } of lessons) {
    own.variances.forEach((row, band) => row.set(variances[band], first));
    own.scales.set(scales, first);
  }
  own.groups = lessons[0].groups.map(({ levels }, group) => {
    const prior = SCALE_PRIOR.slice();
    for (const { groups } of lessons) addScaled(prior, 1, groups[group].prior);
    return { levels, prior };
  });
}
