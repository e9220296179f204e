import { statSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { type Output, OUTPUTS } from '../../results/outputs';
import type { EstimateFlags } from '../run-estimate';
import { examples } from '../flag-values';
import { addInputFlags } from '../input-flags';
import { addSettingsFlags } from '../settings-flags';

/** Files this small are done before a second worker would have warmed up. */
const SMALL_STUDY_BYTES = 1e5;

function isSmall({ network, measurements = [] }: EstimateFlags): boolean {
  try {
    const files = [network, measurements].flat().map((path) => statSync(path));
    return files.reduce((sum, file) => sum + (file.isFile() ? file.size : Infinity), 0) < SMALL_STUDY_BYTES;
  } catch {
    return false;
  }
}

function parseOutputs(list: string, earlier: Output[] = []): Output[] {
  const named = list
    .split(/[\s,]+/)
    .filter(Boolean)
    .flatMap((word) => {
      const name = word.toLowerCase().replace(/\.csv$/, '');
      if (name === 'all' || OUTPUTS.some((output) => output === name))
        return name === 'all' ? OUTPUTS : [name as Output];
      throw new InvalidArgumentError(`There is no table "${word}". Choose among ${OUTPUTS.join(', ')}.`);
    });
  if (named.length === 0) throw new InvalidArgumentError(`Name at least one of ${OUTPUTS.join(', ')}.`);
  return [...earlier, ...named];
}

export function register(program: Command): void {
  const command = program
    .command('estimate')
    .description('clean a SCADA history and estimate the state of the network')
    .requiredOption('--out <folder>', 'for the result tables and summary.json')
    .option('--outputs <list...>', `which tables to make, of ${OUTPUTS.join(', ')} (default: all)`, parseOutputs)
    .option('--calibration <file>', 'apply the calibration.csv of an earlier run')
    .option('--resume', 'continue the run that was interrupted in that folder')
    .addOption(
      new Option('--report [file]', 'also write an HTML report (default: report.html in --out)').conflicts('resume'),
    )
    .addOption(
      new Option('--export-case <file>', 'also write the last estimated snapshot as a solved .m or .raw').conflicts(
        'resume',
      ),
    )
    .option('--xlsx', 'also write the findings and tables as results.xlsx, for Excel')
    .option('--redis <url>', 'send the windows to the workers of a cluster');
  addSettingsFlags(addInputFlags(command))
    .addHelpText(
      'after',
      examples(
        'gridsieve estimate --network grid.m --measurements scada.csv --meters meters.csv --out now',
        'gridsieve estimate --network grid.raw --measurements march/*.csv --at all --out march --report',
        'gridsieve estimate --network grid.m --measurements scada.csv --method rbec --partition groups --out paper',
      ),
    )
    .action(async (flags: EstimateFlags) => {
      const { withTerminalJob } = await import('../terminal-job');
      // The workers start up while the rest of the code loads.
      const { message, status } = await withTerminalJob(
        flags.workers ?? (isSmall(flags) ? 1 : undefined),
        async (job) => {
          const { runEstimate } = await import('../run-estimate');
          return runEstimate(job, flags);
        },
      );
      console.log(message);
      process.exitCode = status;
    });
}
