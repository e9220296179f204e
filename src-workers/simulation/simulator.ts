import { fullMeasurementSet, type MeteredNetwork } from '../network/measurements';
import type { Network } from '../network/model';
import { planFaults, type PlantedFault, SPIKE_SIGMAS } from './faults';
import { drawNoise } from './noise';
import { namedSeed, Random, subSeed } from './random';
import type { Scenario } from './scenario';
import { trueSnapshots } from './truth';

/** A history that is decided but not yet made. Any reading of it can be made alone, and always comes out the same. */
export interface Simulation {
  grid: MeteredNetwork;
  scenario: Scenario;
  /** One a meter. */
  sigmaPu: Float64Array;
  biasPu: Float64Array;
  /** `stuckPu` is the reading at a fault's first snapshot, which a frozen meter repeats. */
  faults: (PlantedFault & { stuckPu: number })[];
}

/** A meter on a flow near zero still has some noise. */
const LEAST_SIGMA_PU = 0.001;
/** σ follows a meter's mean over this many snapshots, spread over the history, so that no pass over it is needed. */
const SIGMA_SAMPLES = 23;

/** Puts the paper's full set of meters on a network. */
export function planSimulation(network: Network, scenario: Scenario): Simulation {
  const grid = { network, measurements: fullMeasurementSet(network) };
  const truthAt = trueSnapshots(grid, scenario);
  const samples = scenario.load === 'steady' ? 1 : Math.min(SIGMA_SAMPLES, scenario.snapshots);
  const meanAbsPu = new Float64Array(grid.measurements.length);
  for (let sample = 0; sample < samples; sample++) {
    const { valuesPu } = truthAt(Math.floor(((sample + 0.5) * scenario.snapshots) / samples));
    valuesPu.forEach((value, meter) => (meanAbsPu[meter] += Math.abs(value) / samples));
  }
  const sigmaPu = meanAbsPu.map((size, meter) => {
    const share = grid.measurements[meter].kind === 'Vm' ? scenario.voltageNoise : scenario.powerNoise;
    return Math.max(share * size, LEAST_SIGMA_PU);
  });
  const random = new Random(namedSeed(scenario.seed, 'bias'));
  const biasPu = sigmaPu.map(() => random.between(-scenario.biasPu, scenario.biasPu));
  const simulation: Simulation = { grid, scenario, sigmaPu, biasPu, faults: [] };
  const noisePu = noiseOf(simulation);
  const faults = (scenario.faults ? planFaults(scenario, grid.measurements, meanAbsPu) : []).map((fault) => ({
    ...fault,
    stuckPu: truthAt(fault.first).valuesPu[fault.meter] + noisePu(fault.meter, fault.first) + biasPu[fault.meter],
  }));
  return { ...simulation, faults };
}

/** The random error of each reading, with no bias and no fault. */
export function noiseOf({
  scenario,
  sigmaPu,
}: Pick<Simulation, 'scenario' | 'sigmaPu'>): (meter: number, snapshot: number) => number {
  const seed = namedSeed(scenario.seed, 'noise');
  const meterSeeds = Int32Array.from(sigmaPu, (_, meter) => subSeed(seed, meter));
  const [random, draw] = [new Random(seed), drawNoise[scenario.noise]];
  return (meter, snapshot) => sigmaPu[meter] * draw(random.restart(subSeed(meterSeeds[meter], snapshot)));
}

/** What an export holds at a snapshot: the true values with noise, bias and faults. The array is reused. */
export function readingsOf(simulation: Simulation): (snapshot: number, truePu: Float64Array) => Float64Array {
  const { sigmaPu, biasPu, faults } = simulation;
  const noisePu = noiseOf(simulation);
  const readingsPu = new Float64Array(sigmaPu.length);
  return (snapshot, truePu) => {
    for (let meter = 0; meter < readingsPu.length; meter++)
      readingsPu[meter] = truePu[meter] + noisePu(meter, snapshot) + biasPu[meter];
    for (const { kind, meter, first, last, stuckPu } of faults) {
      if (snapshot < first || snapshot > last) continue;
      if (kind === 'reversed') readingsPu[meter] *= -1;
      if (kind === 'frozen') readingsPu[meter] = stuckPu;
      if (kind === 'gap') readingsPu[meter] = NaN;
      if (kind === 'spike') readingsPu[meter] += SPIKE_SIGMAS * sigmaPu[meter];
    }
    return readingsPu;
  };
}
