import type { Network } from '../network/model';
import { scadaLines, truthLines } from './export-rows';
import { generateNetwork } from './generate-network';
import { chooseHeldOut } from './hold-out';
import type { Scenario } from './scenario';
import { cleanPart, fillReadings, prepareSource } from './paper-source';
import { planSimulation } from './simulator';

export const simulationTasks = {
  generateNetwork: ({ busCount, seed }: { busCount: number; seed: number }) => generateNetwork(busCount, seed),
  planSimulation: ({ network, scenario }: { network: Network; scenario: Scenario }) =>
    planSimulation(network, scenario),
  scadaLines,
  truthLines,
  chooseHeldOut,
  prepareSource,
  fillReadings,
  cleanPart,
};
