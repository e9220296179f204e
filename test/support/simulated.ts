import { historyInMemory } from '../../src-main/formats/history/history';
import { simulatedMeters } from '../../src-main/study/simulate/meters';
import type { StudyInputs } from '../../src-main/study/types';
import type { Network } from '../../src-workers/network/model';
import { allocate, createArena } from '../../src-workers/shared/arena';
import { shareValue } from '../../src-workers/shared/value';
import { generateNetwork } from '../../src-workers/simulation/generate-network';
import { DEFAULT_SCENARIO, type Scenario, timeOfSnapshot } from '../../src-workers/simulation/scenario';
import { planSimulation, readingsOf } from '../../src-workers/simulation/simulator';
import { trueSnapshots } from '../../src-workers/simulation/truth';
import { Quality, type Window } from '../../src-workers/window';

/**
 * A simulated history in memory, on a network or on a generated one with that many buses. Matrices hold one snapshot
 * a row. To plant a fault, change `readings` (in MW, Mvar and pu, with bias), which `inputs` and `window()` both read.
 */
export function simulated(networkOrBuses: Network | number = 30, changes: Partial<Scenario> = {}) {
  const network = typeof networkOrBuses === 'number' ? generateNetwork(networkOrBuses) : networkOrBuses;
  const scenario = { ...DEFAULT_SCENARIO, snapshots: 300, ...changes };
  const simulation = planSimulation(network, scenario);
  const { grid, sigmaPu } = simulation;
  const meters = simulatedMeters(simulation);
  const [snapshotCount, meterCount, busCount] = [scenario.snapshots, meters.length, network.buses.length];
  const matrix = (columns) => new Float64Array(snapshotCount * columns);
  const truth = { vmPu: matrix(busCount), vaRad: matrix(busCount), valuesPu: matrix(meterCount) };
  const readings = matrix(meterCount);
  const [truthAt, readingsAt] = [trueSnapshots(grid, scenario, simulation.changes), readingsOf(simulation)];
  for (let snapshot = 0; snapshot < snapshotCount; snapshot++) {
    const actual = truthAt(snapshot);
    for (const [name, values] of Object.entries(actual)) truth[name].set(values, snapshot * values.length);
    const row = readingsAt(snapshot, actual.valuesPu).map((valuePu, meter) => valuePu / meters[meter].puPerUnit);
    readings.set(row, snapshot * meterCount);
  }
  const timesMs = Float64Array.from({ length: snapshotCount }, (_, snapshot) => timeOfSnapshot(scenario, snapshot));
  const tags = meters.map(({ tag }) => tag);
  const history = historyInMemory(tags, timesMs, readings);
  const inputs: StudyInputs = { network, history, meters, controlTags: [], files: [], warnings: [] };

  /** The whole history as one window in a new arena. The last `outputCount` snapshots are to be estimated. */
  function window(outputCount = snapshotCount): Window {
    const arena = createArena();
    const copy = (values) => {
      const shared = allocate(arena, Float64Array, values.length);
      shared.set(values);
      return shared;
    };
    const quality = allocate(arena, Uint8Array, readings.length);
    readings.forEach((value, cell) => Number.isNaN(value) && (quality[cell] = Quality.missing));
    const toPu = (value, cell) => (value - meters[cell % meterCount].bias) * meters[cell % meterCount].puPerUnit;
    return {
      arena,
      grid: shareValue(grid),
      meterCount,
      snapshotCount,
      timesMs: copy(timesMs),
      readingsPu: copy(readings.map(toPu)),
      quality,
      sigmaPu: copy(sigmaPu),
      outputFirst: snapshotCount - outputCount,
      outputCount,
    };
  }
  return { network, grid, simulation, inputs, readings, sigmaPu, timesMs, truth, meterCount, snapshotCount, window };
}

/** The mean absolute difference of two arrays of one length. */
export function meanError(estimates, truths) {
  if (estimates.length !== truths.length) throw new Error(`${estimates.length} values against ${truths.length}`);
  return estimates.reduce((sum, value, index) => sum + Math.abs(value - truths[index]), 0) / truths.length;
}
