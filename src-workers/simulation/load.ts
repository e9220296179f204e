import type { Network } from '../network/model';
import { namedSeed, Random, subSeed } from './random';
import { type Scenario, timeOfSnapshot } from './scenario';

/** Sets each bus's active and reactive load at a snapshot, as a multiple of the network file's. */
export type LoadLevels = (snapshot: number, activeLevels: Float64Array, reactiveLevels: Float64Array) => void;

export const MINUTE_MS = 60_000;
const DAY_MS = 1440 * MINUTE_MS;

/** Homes, offices, industry, homes with rooftop solar, and night storage: a daily and a half-daily wave each. */
const CUSTOMERS = [
  { daily: 0.09, peakHour: 17, halfDaily: 0.05, halfDailyPeakHour: 7.5, weekend: 0.01 },
  { daily: 0.12, peakHour: 13, halfDaily: 0.02, halfDailyPeakHour: 11, weekend: -0.08 },
  { daily: 0.03, peakHour: 12, halfDaily: 0.01, halfDailyPeakHour: 9, weekend: -0.05 },
  { daily: 0.06, peakHour: 22, halfDaily: 0.06, halfDailyPeakHour: 7, weekend: 0 },
  { daily: 0.05, peakHour: 3, halfDaily: 0.02, halfDailyPeakHour: 3, weekend: 0 },
];
const MEAN_LEVEL = 0.88;
const OWN_WANDER = { moving: 0.01, restless: 0.03 };
/** Of a restless load's Q over its P. */
const POWER_FACTOR_WANDER = 0.08;
const WEATHER = 0.015;

/**
 * Noise of about unit variance that can be read at any time, with no state: random values at knots 1, 2, 4, …
 * units apart, joined by straight lines. Weights that grow as √spacing make it a random walk below the widest spacing.
 */
export function wander(random: Random, seed: number, time: number): number {
  const OCTAVES = 7;
  let sum = 0;
  for (let octave = 0, spacing = 1; octave < OCTAVES; octave++, spacing *= 2) {
    const stream = subSeed(seed, octave);
    const position = time / spacing + random.restart(stream).uniform();
    const knot = Math.floor(position);
    const before = random.restart(subSeed(stream, knot)).uniform();
    const after = random.restart(subSeed(stream, knot + 1)).uniform();
    sum += Math.sqrt(spacing) * (before + (position - knot) * (after - before) - 0.5);
  }
  // A uniform draw has variance 1/12, and interpolation keeps 2/3 of it.
  return sum * Math.sqrt(18 / (2 ** OCTAVES - 1));
}

function customerLevel(customer: (typeof CUSTOMERS)[number], timeMs: number): number {
  const wave = (peakHour: number, perDay: number): number =>
    Math.cos(2 * Math.PI * perDay * (timeMs / DAY_MS - peakHour / 24));
  // Day 3 of 1970's first week began at the midnight between a Saturday and a Sunday.
  const weekend = Math.max(0, Math.cos((2 * Math.PI * (timeMs / DAY_MS - 3)) / 7));
  const day = customer.daily * wave(customer.peakHour, 1) + customer.halfDaily * wave(customer.halfDailyPeakHour, 2);
  return MEAN_LEVEL + day + customer.weekend * weekend;
}

/** Each bus serves its own mix of the five kinds of customer, and wanders on its own. */
function movingLoad(network: Network, scenario: Scenario, load: keyof typeof OWN_WANDER): LoadLevels {
  const seed = namedSeed(scenario.seed, 'load');
  const reactiveSeed = namedSeed(seed, 'reactive');
  const random = new Random(seed);
  const mixes = network.buses.map(() => {
    const weights = CUSTOMERS.map(() => random.normal() ** 2);
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.map((weight) => weight / total);
  });
  return (snapshot, activeLevels, reactiveLevels) => {
    const timeMs = timeOfSnapshot(scenario, snapshot);
    const minutes = timeMs / MINUTE_MS;
    const weather = WEATHER * wander(random, subSeed(seed, -1), minutes / 60);
    const customerLevels = CUSTOMERS.map((customer) => customerLevel(customer, timeMs) + weather);
    mixes.forEach((mix, bus) => {
      const common = mix.reduce((sum, share, customer) => sum + share * customerLevels[customer], 0);
      activeLevels[bus] = common * (1 + OWN_WANDER[load] * wander(random, subSeed(seed, bus), minutes));
      const drift = load === 'restless' ? wander(random, subSeed(reactiveSeed, bus), minutes) : 0;
      reactiveLevels[bus] = activeLevels[bus] * (1 + POWER_FACTOR_WANDER * drift);
    });
  };
}

/** The paper's buses 6 and 21 where they carry load, and otherwise the two largest loads. */
export function varyingBuses({ buses }: Network): number[] {
  const loaded = buses.flatMap((bus, index) => (bus.loadPPu > 0 ? [index] : []));
  const named = loaded.filter((index) => buses[index].id === 6 || buses[index].id === 21);
  return named.length === 2 ? named : loaded.sort((a, b) => buses[b].loadPPu - buses[a].loadPPu).slice(0, 2);
}

/** The two loads repeat after this many snapshots, so that a matrix of any length sees the same movement. */
export const VARYING_PERIOD = 120;

/** Their levels: a wave of ±30%, and a ramp that ends in a step. */
export function varyingLevels(snapshot: number): [number, number] {
  const phase = (snapshot % VARYING_PERIOD) / VARYING_PERIOD;
  return [1 + 0.3 * Math.sin(2 * Math.PI * phase), 0.8 + 0.4 * ((phase + 0.4) % 1)];
}

export function loadLevels(network: Network, scenario: Scenario): LoadLevels {
  if (scenario.load === 'moving' || scenario.load === 'restless') return movingLoad(network, scenario, scenario.load);
  const varying = scenario.load === 'two-buses' ? varyingBuses(network) : [];
  return (snapshot, activeLevels, reactiveLevels) => {
    activeLevels.fill(1);
    reactiveLevels.fill(1);
    const levels = varyingLevels(snapshot);
    varying.forEach((bus, index) => (activeLevels[bus] = levels[index]));
  };
}
