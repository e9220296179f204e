import { multiplyEach } from '../../linalg/vectors';
import { median } from '../../shared/statistics';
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
  groups: { members: number[]; levels: Float64Array; prior: Float64Array }[];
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

/** Every coordinate starts with as much movement as one snapshot's estimate of it has noise. */
export function startOwnMovement(plainVariances: Float64Array, bandCount: number): OwnMovement {
  const variances = Array.from({ length: bandCount }, () =>
    plainVariances.map((variance) => (variance > 0 ? variance : 1)),
  );
  return { variances, scales: new Float64Array(plainVariances.length).fill(1), groups: [] };
}

function startGroups({ groups, sizesPu }: LinearModel, evidence: Evidence[]): OwnMovement['groups'] {
  return [...new Set(groups)]
    .filter((group) => group !== Group.none)
    .map((group) => {
      const members = [...groups.keys()].filter((at) => groups[at] === group);
      const levels = Float64Array.from(evidence, ({ powers, noises }) =>
        median(members.map((at) => Math.max(powers[at] - noises[at], 0.1 * noises[at]) / sizesPu[at] ** 2)),
      );
      return { members, levels, prior: SCALE_PRIOR.slice() };
    });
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

function fitScales(
  group: OwnMovement['groups'][number],
  scales: Float64Array,
  sizesPu: Float64Array,
  evidence: Evidence[],
): void {
  const [multiples, logPrior] = [LOG_SCALES.map(Math.exp), group.prior.map(Math.log)];
  const posterior = new Float64Array(LOG_SCALES.length);
  group.prior.set(SCALE_PRIOR);
  for (const at of group.members) {
    posterior.set(logPrior);
    for (let band = 0; band < evidence.length; band++)
      addLikelihoods(posterior, multiples, sizesPu[at] ** 2 * group.levels[band], evidence[band], at);
    normalise(posterior);
    let logScale = 0;
    for (let step = 0; step < posterior.length; step++) {
      logScale += posterior[step] * LOG_SCALES[step];
      group.prior[step] += posterior[step];
    }
    scales[at] = Math.exp(logScale);
  }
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

/** One step of learning, in place. */
export function updateOwnMovement(
  own: OwnMovement,
  model: LinearModel,
  plainVariances: Float64Array,
  evidence: Evidence[],
  context: TaskContext,
): void {
  const stepShare = own.groups.length === 0 ? 1 : STEP_SHARE;
  if (own.groups.length === 0) own.groups = startGroups(model, evidence);
  const { sizesPu } = model;
  const bases = new Float64Array(sizesPu.length);
  const updateBases = (): Float64Array => multiplyEach(bases, multiplyEach(bases, sizesPu, sizesPu), own.scales);
  updateBases();
  const posterior = new Float64Array(DEVIATIONS.length);
  for (const group of own.groups) {
    const { members, levels } = group;
    evidence.forEach((bandEvidence, band) => (levels[band] = fitLevel(levels[band], members, bases, bandEvidence)));
    context.checkpoint();
    fitScales(group, own.scales, model.sizesPu, evidence);
    updateBases();
    own.variances.forEach((variances, band) => {
      context.checkpoint();
      for (const at of members) {
        const least = LEAST_VARIANCE * Math.min(evidence[band].noises[at], plainVariances[at]);
        const wanted = deviatedVariance(bases[at] * levels[band], evidence[band], at, posterior);
        const bounded = Math.min(Math.max(wanted, least), MOST_VARIANCE * plainVariances[at]);
        if (bounded > 0) variances[at] *= Math.exp(stepShare * Math.log(bounded / variances[at]));
      }
    });
  }
}
