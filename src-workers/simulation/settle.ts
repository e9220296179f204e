import { fullMeasurementSet } from '../network/measurements';
import type { Network } from '../network/model';
import { DEFAULT_SCENARIO } from './scenario';
import { trueSnapshots } from './truth';

const FIRST_LOSS_SHARE = 0.012;
const ROUNDS = 4;
const LOW_VOLTAGE_PU = 0.97;
const CAPACITOR_PU = 0.05;
const HIGHEST_LOADING = 0.8;

const rounded = (value: number, decimals: number): number => Number(value.toFixed(decimals));

/** The network's power flow: its voltages, and the values of each kind of meter by element. */
function solve(network: Network) {
  const measurements = fullMeasurementSet(network);
  const { vmPu, vaRad, valuesPu } = trueSnapshots(
    { network, measurements },
    { ...DEFAULT_SCENARIO, load: 'steady' },
  )(0);
  const valuesOf = (kind: string): Float64Array => valuesPu.filter((_, row) => measurements[row].kind === kind);
  return { vmPu, vaRad, Pb: valuesOf('Pb'), Qb: valuesOf('Qb'), Pf: valuesOf('Pf'), Qf: valuesOf('Qf') };
}

/**
 * Finishes a drafted network in place, as a planner would. It shares the losses among all the plants, since no one
 * reference could supply those of thousands of buses, adds capacitors where the voltage is low, uprates what is
 * loaded heavily, and stores the solution. Figures are rounded as in a file.
 */
export function settle(network: Network): Network {
  const { buses, branches, generators } = network;
  for (const branch of branches)
    for (const key of ['rPu', 'xPu', 'chargingPu'] as const) branch[key] = rounded(branch[key], 6);
  for (const bus of buses) for (const key of ['loadPPu', 'loadQPu'] as const) bus[key] = rounded(bus[key], 3);
  for (const plant of generators) plant.vmSetpointPu = rounded(plant.vmSetpointPu, 3);
  const loadPu = buses.reduce((sum, bus) => sum + bus.loadPPu, 0);
  let lossPu = FIRST_LOSS_SHARE * loadPu;
  for (let round = 0; round < ROUNDS; round++) {
    const plannedPu = generators.reduce((sum, plant) => sum + plant.pPu, 0);
    for (const plant of generators) plant.pPu = rounded((plant.pPu * (loadPu + lossPu)) / plannedPu, 4) || 1e-4;
    const { vmPu, vaRad, Pb } = solve(network);
    lossPu = Pb.reduce((sum, value) => sum + value);
    buses.forEach((bus, index) => {
      [bus.vmPu, bus.vaRad] = [vmPu[index], vaRad[index]];
      if (bus.vmPu < LOW_VOLTAGE_PU && round < ROUNDS - 1) bus.shuntBPu = rounded(bus.shuntBPu + CAPACITOR_PU, 3);
    });
  }
  const { Pb, Qb, Pf, Qf } = solve(network);
  for (const plant of generators) {
    plant.pPu = rounded(Pb[plant.bus] + buses[plant.bus].loadPPu, 4);
    plant.qPu = rounded(Qb[plant.bus] + buses[plant.bus].loadQPu, 4);
  }
  branches.forEach((branch, index) => {
    const neededPu = Math.hypot(Pf[index], Qf[index]) / HIGHEST_LOADING;
    if (neededPu > branch.ratingPu) branch.ratingPu = Math.ceil(2 * neededPu) / 2;
  });
  return network;
}
