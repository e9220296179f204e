import { setImmediate as nextTurn } from 'node:timers/promises';
import { InputError } from '../../src-workers/errors';
import type { Network } from '../../src-workers/network/model';
import { DEFAULT_SCENARIO, timeOfSnapshot } from '../../src-workers/simulation/scenario';
import { planSimulation, readingsOf } from '../../src-workers/simulation/simulator';
import { trueSnapshots } from '../../src-workers/simulation/truth';
import { simulatedMeters } from '../study/simulate/meters';
import { checkedNetwork } from './inputs';
import type { MeterDescription, Study, Voltages } from './types';

export interface SimulateOptions {
  /** Moving by default. */
  load?: 'moving' | 'steady';
  /** One a minute, 1,440 by default. */
  snapshots?: number;
  seed?: number;
}

export interface SimulatedStudy extends Study {
  timesMs: Float64Array;
  readings: Float64Array;
  meters: MeterDescription[];
  truth: Voltages;
}

/** A history with every flow, injection and voltage metered, the paper's noise and bias, and its true state. */
export async function simulate(network: Network, options: SimulateOptions = {}): Promise<SimulatedStudy> {
  const {
    load = DEFAULT_SCENARIO.load,
    snapshots = DEFAULT_SCENARIO.snapshots,
    seed = DEFAULT_SCENARIO.seed,
  } = options;
  if (
    !Number.isInteger(snapshots) ||
    snapshots < 1 ||
    !Number.isInteger(seed) ||
    !['moving', 'steady'].includes(load)
  ) {
    const remedy = 'Give moving or steady for load, and whole numbers for snapshots and seed.';
    throw new InputError('simulate', `${JSON.stringify(options)} cannot be simulated`, remedy);
  }
  const scenario = { ...DEFAULT_SCENARIO, load, snapshots, seed };
  const simulation = planSimulation(checkedNetwork(network), scenario);
  const meters = simulatedMeters(simulation);
  const busCount = network.buses.length;
  const [timesMs, vmPu, vaRad, readings] = [1, busCount, busCount, meters.length].map(
    (width) => new Float64Array(snapshots * width),
  );
  const [truthAt, readingsAt] = [trueSnapshots(simulation.grid, scenario), readingsOf(simulation)];
  for (let snapshot = 0; snapshot < snapshots; snapshot++) {
    const actual = truthAt(snapshot);
    timesMs[snapshot] = timeOfSnapshot(scenario, snapshot);
    vmPu.set(actual.vmPu, snapshot * busCount);
    vaRad.set(actual.vaRad, snapshot * busCount);
    const row = readingsAt(snapshot, actual.valuesPu).map((valuePu, meter) => valuePu / meters[meter].puPerUnit);
    readings.set(row, snapshot * meters.length);
    await nextTurn();
  }
  return {
    network,
    tags: meters.map(({ tag }) => tag),
    timesMs,
    readings,
    meters: meters.map(({ tag, unit, sigma, bias }) => ({ tag, unit, sigma: sigma as number, bias })),
    truth: { timesMs, vmPu, vaRad },
  };
}
