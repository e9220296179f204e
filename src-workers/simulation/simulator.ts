import { fullMeasurementSet, isBusKind, type MeteredNetwork } from '../network/measurements';
import type { Network } from '../network/model';
import { parameterOf, Timeline } from '../network/schedule';
import { planFaults, type PlantedFault, SPIKE_SIGMAS } from './faults';
import { type FieldError, METER_ERRORS } from './field-errors';
import { planMeterErrors, type PlantedMeterErrors, withErrors } from './meter-errors';
import { loggedControls, planNetworkErrors, type PlantedChange, troubledBranches } from './network-errors';
import { drawNoise } from './noise';
import { namedSeed, Random, subSeed } from './random';
import type { Scenario } from './scenario';
import { trueSnapshots } from './truth';

/** A history that is decided but not yet made. Any reading of it can be made alone, and always comes out the same. */
export interface Simulation {
  /** As filed. */
  grid: MeteredNetwork;
  changes: PlantedChange[];
  errors: PlantedMeterErrors;
  scenario: Scenario;
  /** One a meter: its white noise, and its known bias. */
  sigmaPu: Float64Array;
  biasPu: Float64Array;
  /** `stuckPu` is the reading at a fault's first snapshot, which a frozen meter repeats. */
  faults: (PlantedFault & { stuckPu: number })[];
}

/** A meter on a flow near zero still has some noise. */
const LEAST_SIGMA_PU = 0.001;
/** σ follows a meter's mean over this many snapshots, spread over the history, so that no pass over it is needed. */
const SIGMA_SAMPLES = 23;

/** The largest power at either end of each branch, in the file's own power flow. */
function filedFlowsPu(grid: MeteredNetwork, scenario: Scenario): Float64Array {
  const { valuesPu } = trueSnapshots(grid, { ...scenario, load: 'steady' })(0);
  const flowsPu = new Float64Array(grid.network.branches.length);
  grid.measurements.forEach(({ kind, element }, meter) => {
    if (!isBusKind(kind)) flowsPu[element] = Math.max(flowsPu[element], Math.abs(valuesPu[meter]));
  });
  return flowsPu;
}

/** Puts the paper's full set of meters on a network. */
export function planSimulation(network: Network, scenario: Scenario): Simulation {
  const grid = { network, measurements: fullMeasurementSet(network) };
  const changes = scenario.errors.length > 0 ? planNetworkErrors(network, scenario, filedFlowsPu(grid, scenario)) : [];
  const truthAt = trueSnapshots(grid, scenario, changes);
  const samples = scenario.load === 'steady' && changes.length === 0 ? 1 : Math.min(SIGMA_SAMPLES, scenario.snapshots);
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
  const troubled = troubledBranches(changes);
  const planned = scenario.faults ? planFaults(scenario, grid.measurements, meanAbsPu, troubled) : [];
  for (const { meter } of planned) troubled.add(grid.measurements[meter].element);
  const errors = planMeterErrors(scenario, grid.measurements, meanAbsPu, troubled);
  const simulation: Simulation = { grid, changes, errors, scenario, sigmaPu, biasPu, faults: [] };
  const readingsAt = readingsOf(simulation);
  const faults = planned.map((fault) => ({
    ...fault,
    stuckPu: readingsAt(fault.first, truthAt(fault.first).valuesPu)[fault.meter],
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

/** What an export holds at a snapshot: the true values with steady errors, noise, bias and faults. The array is reused. */
export function readingsOf(simulation: Simulation): (snapshot: number, truePu: Float64Array) => Float64Array {
  const { sigmaPu, biasPu, errors, faults } = simulation;
  const noisePu = noiseOf(simulation);
  const readingsPu = new Float64Array(sigmaPu.length);
  return (snapshot, truePu) => {
    for (let meter = 0; meter < readingsPu.length; meter++)
      readingsPu[meter] = withErrors(errors, truePu, meter) + noisePu(meter, snapshot) + biasPu[meter];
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

/** What the tags of `loggedControls` read at a snapshot: a ratio, Mvar, or 1 for closed. */
export function positionsOf({ grid: { network }, changes }: Simulation): (snapshot: number) => number[] {
  const [timeline, controls] = [new Timeline(network, changes), loggedControls(changes)];
  return (snapshot) =>
    controls.map(
      ({ parameter, element }) =>
        parameterOf(timeline.at(snapshot), parameter, element) * (parameter === 'shuntBPu' ? network.baseMva : 1),
    );
}

/** The errors that were asked for and found no place, such as taps on a network with no transformer. */
export function unplantedErrors({ scenario, changes, errors }: Simulation): FieldError[] {
  return scenario.errors.filter((wanted) =>
    wanted === 'gross-ratio'
      ? errors.gross.length === 0
      : !METER_ERRORS.some((error) => error === wanted) && !changes.some(({ error }) => error === wanted),
  );
}
