import { resolve } from 'node:path';
import { InputError } from '../../src-workers/errors';
import { rounded } from '../../src-workers/network/wording';
import { fieldErrorsNamed } from '../../src-workers/simulation/field-errors';
import { DEFAULT_SCENARIO, type Scenario } from '../../src-workers/simulation/scenario';
import { unplantedErrors } from '../../src-workers/simulation/simulator';
import { parseIsoStamp } from '../formats/iso-stamp';
import { isoTime } from '../formats/output/csv';
import { refuseToReplaceInputs } from '../formats/output/identity';
import { counted } from '../formats/wording';
import { type NetworkChoice, writeSample, writeSimulation } from '../study/simulate';
import { PLANTED_FILE, type PlantedValue } from '../study/simulate/planted';
import { withTerminalJob } from './terminal-job';

export interface SimulateFlags extends NetworkChoice, Pick<Scenario, 'load' | 'snapshots' | 'noise' | 'seed'> {
  out: string;
  step: number;
  start?: string;
  /** In percent. */
  powerNoise: number;
  voltageNoise: number;
  bias: number;
  faults?: boolean;
  errors?: string[];
  sample?: boolean;
  workers?: number;
}

const LAST_TIME_MS = Date.UTC(9999, 11, 31);

function scenarioOf({ load, snapshots, noise, seed, start, faults = false, ...flags }: SimulateFlags): Scenario {
  const startMs = start === undefined ? DEFAULT_SCENARIO.startMs : parseIsoStamp(start);
  if (Number.isNaN(startMs))
    throw new InputError('--start', `"${start}" is not a time`, 'Give one such as 2026-03-02T06:00:00Z.');
  if (startMs + 1000 * flags.step * snapshots > LAST_TIME_MS)
    throw new InputError('--snapshots and --step', 'the history would end after the year 9999', 'Shorten it.');
  const sizes = { powerNoise: flags.powerNoise / 100, voltageNoise: flags.voltageNoise / 100, biasPu: flags.bias };
  const [errors, stepMs] = [fieldErrorsNamed(flags.errors ?? [], '--errors'), 1000 * flags.step];
  return { ...DEFAULT_SCENARIO, load, snapshots, noise, seed, faults, errors, startMs, stepMs, ...sizes };
}

function plantedLine({ finding, subject, parameter, filed, actual, fromMs, toMs }: PlantedValue): string {
  const value = parameter ? `, ${parameter} ${rounded(actual, 4)} in place of ${rounded(filed, 4)},` : '';
  const when = fromMs === toMs ? `at ${isoTime(fromMs)}` : `from ${isoTime(fromMs)} to ${isoTime(toMs)}`;
  return `  ${finding}: ${subject}${value} ${when}`;
}

/** Gives what to print. */
export async function runSimulate(flags: SimulateFlags): Promise<string> {
  const wanted = scenarioOf(flags);
  const outputs = ['scada.csv', 'meters.csv', 'truth.csv', PLANTED_FILE].map((name) => resolve(flags.out, name));
  await refuseToReplaceInputs(flags.network ?? [], outputs);
  const { simulation, planted } = await withTerminalJob(flags.workers, (job) =>
    flags.sample ? writeSample(job, flags.out) : writeSimulation(job, flags.out, flags, wanted),
  );
  const { scenario, grid } = simulation;
  const size = `${counted(scenario.snapshots, 'snapshot')} of ${counted(grid.measurements.length, 'meter')}`;
  const toName = planted.filter(({ finding }) => finding);
  const [others, unplanted] = [planted.length - toName.length, unplantedErrors(simulation)];
  return [
    `Simulated ${size} on ${counted(grid.network.buses.length, 'bus')}, with ${scenario.load} load, in ${flags.out}.`,
    ...toName.map(plantedLine),
    ...(others > 0 ? [`${PLANTED_FILE} also has ${counted(others, 'value')} within tolerance or logged.`] : []),
    ...(unplanted.length > 0 ? [`This network and history have no place for: ${unplanted.join(', ')}.`] : []),
  ].join('\n');
}
