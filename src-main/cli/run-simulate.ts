import { resolve } from 'node:path';
import { InputError } from '../../src-workers/errors';
import { plainTag } from '../../src-workers/network/measurements';
import { DEFAULT_SCENARIO, type Scenario, timeOfSnapshot } from '../../src-workers/simulation/scenario';
import { parseIsoStamp } from '../formats/iso-stamp';
import { isoTime } from '../formats/output/csv';
import { refuseToReplaceInputs } from '../formats/output/identity';
import { counted } from '../formats/wording';
import { type NetworkChoice, writeSimulation } from '../study/simulate';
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
  return { load, snapshots, noise, seed, faults, startMs, stepMs: 1000 * flags.step, ...sizes };
}

/** Gives what to print. */
export async function runSimulate(flags: SimulateFlags): Promise<string> {
  const scenario = scenarioOf(flags);
  const outputs = ['scada.csv', 'meters.csv', 'truth.csv'].map((name) => resolve(flags.out, name));
  await refuseToReplaceInputs([flags.network ?? []].flat(), outputs);
  const { simulation } = await withTerminalJob(flags.workers, (job) =>
    writeSimulation(job, flags.out, flags, scenario),
  );
  const { network, measurements } = simulation.grid;
  const at = (snapshot: number): string => isoTime(timeOfSnapshot(scenario, snapshot));
  const size = `${counted(scenario.snapshots, 'snapshot')} of ${counted(measurements.length, 'meter')}`;
  return [
    `Simulated ${size} on ${counted(network.buses.length, 'bus')}, with ${scenario.load} load, in ${flags.out}.`,
    ...simulation.faults.map(({ kind, meter, first, last }) => {
      const when = first === last ? `at ${at(first)}` : `from ${at(first)} to ${at(last)}`;
      return `  ${kind}: ${plainTag(network, measurements[meter])} ${when}`;
    }),
  ].join('\n');
}
