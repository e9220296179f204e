import { type Command, Option } from 'commander';
import { addImportFlags } from './import-flags';

/** Adds the flags that name a study's files, which parse to `InputPaths`, and those that say how to read them. */
export function addInputFlags(command: Command, { required } = { required: true }): Command {
  const network = new Option('--network <file>', 'a MATPOWER case (.m) or PSS/E RAW data (.raw)');
  const measurements = new Option('--measurements <file...>', 'SCADA exports: CSV, TSV or xlsx, gzipped or not');
  command
    .addOption(network.makeOptionMandatory(required))
    .addOption(measurements.makeOptionMandatory(required))
    .option('--meters <file>', 'meters.csv: what each tag measures, in what unit and how well');
  return addImportFlags(command);
}
