import { type Command, Option } from 'commander';
import { addImportFlags } from './import-flags';

export const networkOption = (remark = ''): Option =>
  new Option(
    '--network <file...>',
    `MATPOWER .m, PSS/E .raw or .rawx, pandapower .json, or the files or zips of CGMES${remark}`,
  );

/** Adds the flags that name a study's files, which parse to `InputPaths`, and those that say how to read them. */
export function addInputFlags(command: Command, { required } = { required: true }): Command {
  const measurements = new Option(
    '--measurements <file...>',
    'SCADA exports: CSV, xlsx, Parquet or NEM12, or a zip of them',
  );
  command
    .addOption(networkOption().makeOptionMandatory(required))
    .addOption(measurements)
    .option('--meters <file>', 'meters.csv: what each tag measures, in what unit and how well');
  return addImportFlags(command);
}
