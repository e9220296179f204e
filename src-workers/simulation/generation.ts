import type { Network } from '../network/model';
import { MINUTE_MS, wander } from './load';
import { namedSeed, Random, subSeed } from './random';
import { type Scenario, timeOfSnapshot } from './scenario';

/** Standard deviations of a plant's output, as shares of its part of the load. */
const WIND = 0.2;
const SCHEDULE = 0.08;
const RAMP_MINUTES = 10;

/**
 * What each generator gives beyond its part of the load at a snapshot, at the file's load. Every third follows the
 * wind, and the others ramp to a new schedule each hour. The departures sum to zero. The array is reused.
 */
export function restlessGeneration({ generators }: Network, scenario: Scenario): (snapshot: number) => Float64Array {
  const seed = namedSeed(scenario.seed, 'generation');
  const random = new Random(seed);
  const sizesPu = generators.map(({ pPu, inService }) => (inService ? Math.abs(pPu) : 0));
  const totalPu = sizesPu.reduce((sum, sizePu) => sum + sizePu, 0);
  const departuresPu = new Float64Array(generators.length);
  const shareAt = (plant: number, minutes: number): number => {
    const own = subSeed(seed, plant);
    if (plant % 3 === 0) return WIND * wander(random, own, minutes / 2);
    const hour = Math.floor(minutes / 60);
    const [before, after] = [hour - 1, hour].map((at) => random.restart(subSeed(own, at)).between(-1, 1));
    const ramp = Math.min(1, (minutes - 60 * hour) / RAMP_MINUTES);
    return Math.sqrt(3) * SCHEDULE * (before + ramp * (after - before));
  };
  return (snapshot) => {
    const minutes = timeOfSnapshot(scenario, snapshot) / MINUTE_MS;
    let sumPu = 0;
    sizesPu.forEach((sizePu, plant) => (sumPu += departuresPu[plant] = sizePu * shareAt(plant, minutes)));
    if (totalPu > 0) sizesPu.forEach((sizePu, plant) => (departuresPu[plant] -= (sumPu * sizePu) / totalPu));
    return departuresPu;
  };
}
