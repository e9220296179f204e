import type { Network } from '../../../../src-workers/network/model';
import { someOf } from '../../wording';
import { NetworkBuilder } from '../builder';
import { readCorrectionTables } from './corrections';
import * as equipment from './equipment';
import { LAYOUTS } from './layouts';
import { JUMPER_X_PU, RawCase } from './raw-case';
import { RecordReader } from './records';
import { addTransformers, readTransformerRecords } from './transformers';
import * as unmodelled from './unmodelled';

function readHeading(text: string, file: string, name: string): RawCase {
  const records = new RecordReader(text, file);
  const head = records.next('case identification');
  const [baseMva, version] = [head.number(1, 'SBASE', 100), head.number(2, 'REV', 0)];
  const layout = LAYOUTS.get(version);
  if (!layout) {
    const problem = version ? `this is RAW version ${version}` : 'it names no RAW version, so it is older than 31';
    throw head.fault(problem, 'Save the case as version 32, 33, 34 or 35.');
  }
  if (head.number(0, 'IC', 0) !== 0)
    throw head.fault('it holds changes to another case (IC 1)', 'Save the whole case.');
  if (baseMva <= 0) throw head.fault(`SBASE is ${baseMva}`, 'Give the system base in MVA, such as 100.');
  records.skipTitles();
  // Solution settings, each starting with a keyword. Some writers leave the section out.
  while (/^\s*[A-Za-z]{2}/.test(records.peek() ?? '') && version >= 34) records.skipLine();
  if (version >= 34 && /^\s*0\s*(\/|$)/.test(records.peek() ?? '')) records.skipLine();
  return new RawCase(records, new NetworkBuilder(file, name, baseMva), version, layout);
}

/** Reads PSS/E RAW data of versions 32 to 35. Branches are numbered in the file's order. */
export function parseRaw(text: string, file: string, name: string): Network {
  const raw = readHeading(text, file, name);
  const { records, builder, version } = raw;
  const skip = (...sections: string[]): void => sections.forEach((section) => Array.from(records.section(section)));

  equipment.readBuses(raw);
  equipment.readLoads(raw);
  equipment.readFixedShunts(raw);
  equipment.readGenerators(raw);
  equipment.readLines(raw);
  if (version >= 34 && !/BEGIN TRANSFORMER/i.test(records.lastComment)) equipment.readSwitchingDevices(raw);
  const transformers = readTransformerRecords(raw);
  skip('area');
  unmodelled.listDcLines(raw, 'two-terminal DC line');
  unmodelled.listDcLines(raw, 'VSC DC line');
  addTransformers(raw, transformers, readCorrectionTables(raw));
  unmodelled.listMultiTerminalDcLines(raw);
  // The sections of a multi-section line are in the branch data already.
  skip('multi-section line', 'zone', 'inter-area transfer', 'owner');
  unmodelled.listFactsDevices(raw);
  equipment.readSwitchedShunts(raw);
  unmodelled.listGneDevices(raw);
  if (version >= 33) unmodelled.listInductionMachines(raw);
  if (version >= 34) unmodelled.listSubstations(raw);

  if (raw.jumpers.length > 0)
    builder.note(`Branches with no impedance are given ${JUMPER_X_PU} p.u. of reactance: ${someOf(raw.jumpers)}.`);
  return builder.finish();
}
