import { setImmediate as nextTurn } from 'node:timers/promises';
import { InputError } from '../../src-workers/errors';
import type { Network } from '../../src-workers/network/model';
import { type FieldErrorName, fieldErrorsNamed } from '../../src-workers/simulation/field-errors';
import { DEFAULT_SCENARIO, FIELD_DEFAULTS, LOAD_MODELS, timeOfSnapshot } from '../../src-workers/simulation/scenario';
import { planSimulation, positionsOf, readingsOf } from '../../src-workers/simulation/simulator';
import { trueSnapshots } from '../../src-workers/simulation/truth';
import { simulatedControls, simulatedMeters } from '../study/simulate/meters';
import { type PlantedValue, plantedValues } from '../study/simulate/planted';
import { checkedNetwork } from './inputs';
import type { MeterDescription, Study, Voltages } from './types';

export interface SimulateOptions {
  /** Moving by default, and restless with `errors`. */
  load?: (typeof LOAD_MODELS)[number];
  /** Field errors to plant, in place of the paper's noise and bias. */
  errors?: readonly FieldErrorName[];
  /** One a minute, 1,440 by default. */
  snapshots?: number;
  seed?: number;
}

export interface SimulatedStudy extends Study {
  timesMs: Float64Array;
  readings: Float64Array;
  meters: MeterDescription[];
  /** With the rows of planted.csv. */
  truth: Voltages & { planted: PlantedValue[] };
}

/** A history with every flow, injection and voltage metered, and its true state. */
export async function simulate(network: Network, options: SimulateOptions = {}): Promise<SimulatedStudy> {
  const errors = fieldErrorsNamed([options.errors ?? []].flat(), 'errors');
  const defaults = { ...DEFAULT_SCENARIO, ...(errors.length > 0 && FIELD_DEFAULTS) };
  const { load = defaults.load, snapshots = defaults.snapshots, seed = defaults.seed } = options;
  if (
    !Number.isInteger(snapshots) ||
    snapshots < 1 ||
    !Number.isInteger(seed) ||
    !LOAD_MODELS.some((model) => model === load)
  ) {
    const remedy = `Give one of ${LOAD_MODELS.join(', ')} for load, and whole numbers for snapshots and seed.`;
    throw new InputError('simulate', `${JSON.stringify(options)} cannot be simulated`, remedy);
  }
  const scenario = { ...defaults, load, snapshots, seed, errors };
  const simulation = planSimulation(checkedNetwork(network), scenario);
  const [meters, controls] = [simulatedMeters(simulation), simulatedControls(simulation)];
  const tags = [...meters, ...controls].map(({ tag }) => tag);
  const busCount = network.buses.length;
  const [timesMs, vmPu, vaRad, readings] = [1, busCount, busCount, tags.length].map(
    (width) => new Float64Array(snapshots * width),
  );
  const truthAt = trueSnapshots(simulation.grid, scenario, simulation.changes);
  const [readingsAt, positionsAt] = [readingsOf(simulation), positionsOf(simulation)];
  for (let snapshot = 0; snapshot < snapshots; snapshot++) {
    const actual = truthAt(snapshot);
    timesMs[snapshot] = timeOfSnapshot(scenario, snapshot);
    vmPu.set(actual.vmPu, snapshot * busCount);
    vaRad.set(actual.vaRad, snapshot * busCount);
    const row = readingsAt(snapshot, actual.valuesPu).map((valuePu, meter) => valuePu / meters[meter].puPerUnit);
    readings.set(row, snapshot * tags.length);
    readings.set(positionsAt(snapshot), snapshot * tags.length + meters.length);
    await nextTurn();
  }
  return {
    network,
    tags,
    timesMs,
    readings,
    meters: [
      ...meters.map(({ tag, unit, sigma, bias }) => ({ tag, unit, sigma: sigma as number, bias })),
      ...controls.map(({ tag, unit }) => ({ tag, unit })),
    ],
    truth: { timesMs, vmPu, vaRad, planted: plantedValues(simulation, meters) },
  };
}
