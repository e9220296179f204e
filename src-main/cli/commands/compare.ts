import { type Command, Option } from 'commander';
import { METHODS } from '../../study/settings';
import { examples } from '../flag-values';
import { addInputFlags } from '../input-flags';
import type { CompareFlags } from '../run-compare';
import { seedOption } from '../seed-flag';
import { addSettingsFlags } from '../settings-flags';

export function register(program: Command): void {
  const command = program
    .command('compare')
    .description('rank the methods on a history, whole and divided, against plain WLS')
    .requiredOption('--out <folder>', 'for compare.csv and compare.json')
    .option('--truth <file>', 'the truth.csv of simulate; without it, a tenth of the meters is held out and predicted')
    .addOption(new Option('--methods <name...>', 'only these, beside plain WLS (default: all)').choices(METHODS))
    .addOption(seedOption('decides which meters are held out'));
  addSettingsFlags(addInputFlags(command), ['method', 'partition', 'at'])
    .addHelpText(
      'after',
      examples(
        'gridsieve compare --network grid.m --measurements scada.csv --meters meters.csv --out ranking',
        'gridsieve compare --network grid.m --measurements scada.csv --meters meters.csv --truth truth.csv --out gains',
        'gridsieve compare --network big.raw --measurements day.csv --methods auto rbec --max-rows 1000 --out ranking',
      ),
    )
    .action(async (flags: CompareFlags) => {
      const { runCompare } = await import('../run-compare');
      await runCompare(flags);
    });
}
