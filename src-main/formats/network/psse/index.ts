import type { Network } from '../../../../src-workers/network/model';
import { NetworkBuilder } from '../builder';
import { addDevices } from '../devices';
import { nameStations } from '../stations';
import { addBuses, addGenerators, addLines, addLoads, addShunts } from './equipment';
import { PsseCase } from './psse-case';
import type { PsseData } from './records';
import { devicesOf } from './schedules';
import { addSubstations } from './substations';
import { addTransformers } from './transformers';

export { rawData } from './raw';
export { rawxData } from './rawx';

/** The network of a RAW or RAWX file. Its branches are the lines, the system switching devices, then the transformers. */
export function psseNetwork({ head, tables, notes }: PsseData, file: string, name: string): Network {
  const baseMva = head.number('sbase', 100);
  if (baseMva <= 0) throw head.fault(`SBASE is ${baseMva}`, 'Give the system base in MVA, such as 100.');
  const builder = new NetworkBuilder(file, name, baseMva);
  const psse = new PsseCase(tables, builder);
  for (const note of notes) builder.note(note);
  addBuses(psse);
  if (head.number('ic', 0) !== 0) {
    // PSS/E also writes whole cases with IC 1.
    const isWhole =
      builder.network.buses.some(({ type }) => type === 'reference') && psse.records('generator').length > 0;
    if (!isWhole) throw head.fault('it holds changes to another case (IC 1)', 'Save the whole case.');
    builder.note('It is marked as changes to another case (IC 1), but has a swing bus and is read as a whole case.');
  }
  addLoads(psse);
  addShunts(psse);
  addGenerators(psse);
  addLines(psse);
  addTransformers(psse);
  addDevices(builder, devicesOf(psse));
  addSubstations(psse);
  nameStations(builder.network);
  return builder.finish();
}
