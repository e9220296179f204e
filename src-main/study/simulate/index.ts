import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import sampleText from '../../../cases/sample.m?raw';
import { InputError } from '../../../src-workers/errors';
import type { Network } from '../../../src-workers/network/model';
import { shareValue } from '../../../src-workers/shared/value';
import { matpowerText } from '../../../src-workers/simulation/matpower-text';
import { type Scenario, timeOfSnapshot } from '../../../src-workers/simulation/scenario';
import type { Simulation } from '../../../src-workers/simulation/simulator';
import type { Meter } from '../../formats/meters/meter';
import { blankRow, spelledBy } from '../../formats/meters/row';
import { meterRowOf, metersCsv } from '../../formats/meters/write';
import { parseNetwork, readNetwork } from '../../formats/network';
import { isoTime } from '../../formats/output/csv';
import { writeFilesAtomically } from '../../formats/output/files';
import type { Job } from '../../pool/pool';
import { simulatedControls, simulatedMeters } from './meters';
import { PLANTED_FILE, plantedCsv, type PlantedValue, plantedValues } from './planted';
import { controlRoomMeters, SAMPLE_SCENARIO, sampleNetwork } from './sample';

/** A network file, the size of a network to generate, or with neither cases/sample.m. */
export interface NetworkChoice {
  network?: string[];
  buses?: number;
}

export interface SimulatedFiles {
  network: string;
  measurements: string;
  meters: string;
  truth: string;
  simulation: Simulation;
  planted: PlantedValue[];
}

/** Readings in one task: a few megabytes of text. */
const CHUNK_CELLS = 250_000;
const MADE_HERE = 'made by gridsieve';

export const generatedText = (network: Network, seed: number): string =>
  matpowerText(network, `An invented network of ${network.buses.length} buses, ${MADE_HERE} with seed ${seed}.`);

/** Simulated files have the usual names of real ones, which must never be replaced. */
async function refuseToReplace(folder: string, writesNetwork: boolean): Promise<void> {
  const has = (name: string): boolean => existsSync(join(folder, name));
  const foreign = has('truth.csv') ? [] : ['scada.csv', 'meters.csv', PLANTED_FILE].filter(has);
  if (writesNetwork && has('network.m')) {
    const text = await readFile(join(folder, 'network.m'), 'utf8').catch(() => '');
    if (!text.includes(MADE_HERE)) foreign.push('network.m');
  }
  if (foreign.length === 0) return;
  const problem = 'it does not come from an earlier simulation, and would be replaced';
  throw new InputError(join(folder, foreign[0]), problem, 'Choose another --out.');
}

/** The chunks of one file in order, with every worker busy and only a few chunks in memory. */
async function* chunks(
  job: Job,
  task: 'scadaLines' | 'truthLines',
  header: string,
  simulation: Simulation,
  meters: Meter[],
  onProgress: (fraction: number) => void,
): AsyncGenerator<string> {
  yield `${header}\n`;
  const { scenario } = simulation;
  const unitsPerPu = Float64Array.from(meters, ({ puPerUnit }) => 1 / puPerUnit);
  const shared = shareValue(simulation);
  const length = Math.ceil(CHUNK_CELLS / unitsPerPu.length);
  const underWay: Promise<string>[] = [];
  for (let first = 0; first < scenario.snapshots; first += length) {
    const count = Math.min(length, scenario.snapshots - first);
    const stamps = Array.from({ length: count }, (_, row) => isoTime(timeOfSnapshot(scenario, first + row)));
    underWay.push(job.run(task, { simulation: shared, first, stamps, unitsPerPu }));
    if (underWay.length > job.workers) yield await (underWay.shift() as Promise<string>);
    onProgress(first / scenario.snapshots);
  }
  yield* underWay;
}

async function chosenNetwork(job: Job, choice: NetworkChoice, seed: number): Promise<[Network, text?: string]> {
  if (choice.network !== undefined) return [await readNetwork(choice.network)];
  const text =
    choice.buses === undefined
      ? sampleText
      : generatedText(await job.run('generateNetwork', { busCount: choice.buses, seed }), seed);
  return [parseNetwork(text, 'network.m'), text];
}

/** Writes network.m too, if there is a text for it. */
async function writeHistory(
  job: Job,
  folder: string,
  [network, networkText]: [Network, text?: string],
  scenario: Scenario,
  metersOf: (simulation: Simulation) => Meter[],
): Promise<SimulatedFiles> {
  for (const message of network.notes) job.emit({ type: 'warning', message });
  const simulation = await job.run('planSimulation', { network, scenario });
  const [meters, controls] = [metersOf(simulation), simulatedControls(simulation)];
  const planted = plantedValues(simulation, meters);
  const progress = (from: number, to: number) => (fraction: number) =>
    job.emit({ type: 'overall', fraction: from + fraction * (to - from) });
  const header = ['time', ...[...meters, ...controls].map(({ tag }) => tag)].join(',');
  await writeFilesAtomically(folder, {
    'truth.csv': chunks(job, 'truthLines', 'time,bus,vm_pu,va_deg', simulation, meters, progress(0, 0.3)),
    'scada.csv': chunks(job, 'scadaLines', header, simulation, meters, progress(0.3, 1)),
    'meters.csv': metersCsv([
      ...meters.map((meter) => meterRowOf(network, meter)),
      ...controls.map(({ tag, kind, unit }) => ({ ...blankRow(tag), ...spelledBy(tag), kind, unit })),
    ]),
    [PLANTED_FILE]: plantedCsv(planted),
    ...(networkText === undefined ? {} : { 'network.m': networkText }),
  });
  return {
    network: join(folder, 'network.m'),
    measurements: join(folder, 'scada.csv'),
    meters: join(folder, 'meters.csv'),
    truth: join(folder, 'truth.csv'),
    simulation,
    planted,
  };
}

/** Writes scada.csv, meters.csv, truth.csv and planted.csv, and network.m unless a network file is given. */
export async function writeSimulation(
  job: Job,
  folder: string,
  choice: NetworkChoice,
  scenario: Scenario,
): Promise<Omit<SimulatedFiles, 'network'>> {
  await refuseToReplace(folder, choice.network === undefined);
  const chosen = await chosenNetwork(job, choice, scenario.seed);
  return writeHistory(job, folder, chosen, scenario, simulatedMeters);
}

/** The study that the app opens as its sample. */
export async function writeSample(job: Job, folder: string): Promise<SimulatedFiles> {
  await refuseToReplace(folder, true);
  const description = `The sample's invented network, ${MADE_HERE}. Its readings and their truth are simulated.`;
  const text = matpowerText(sampleNetwork(parseNetwork(sampleText, 'sample.m')), description);
  return writeHistory(job, folder, [parseNetwork(text, 'network.m'), text], SAMPLE_SCENARIO, controlRoomMeters);
}
