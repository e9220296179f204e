import { type Command, Option } from 'commander';
import { FULL, QUICK, type Size } from '../../paper/sizes';
import { METHODS } from '../../study/settings';
import { examples, wholeNumber } from '../flag-values';
import type { ReproduceFlags } from '../run-reproduce';
import { seedOption } from '../seed-flag';

const STUDY_LIST = `
Studies, by number or name:
  1 residual  residual against true error     6 division  divided against whole
  2 detail    spectra and errors by group     7 cleaners  RBEC, NLS, CVC and iso-CVC
  3 networks  eight networks, four noises     8 varying   time-varying load
  4 ratios    window ratios from 0.3 to 50    9 variance  variance misjudged
  5 noise     five noise models`;

const defaults = (key: keyof Size): string => `(default: ${QUICK[key]}, or ${FULL[key]} with --full)`;

export function register(program: Command): void {
  program
    .command('reproduce')
    .description('run the studies of the paper again, and report them beside its figures')
    .argument('[study...]', 'numbers or names (default: all nine)')
    .requiredOption('--out <folder>', 'for report.html, results.csv and results.json; a second run there resumes')
    .option('--cases <folder>', "MATPOWER's data folder (default: generated networks of the same sizes)")
    .addOption(new Option('--network <file>', 'run every study on this network of your own').conflicts('cases'))
    .option('--full', "the paper's size, which takes many hours (default: a quick size)")
    .option(
      '--repeats <count>',
      `histories behind each figure ${defaults('repeats')}; the quick size runs the largest networks once`,
      wholeNumber(1),
    )
    .option(
      '--max-rows <count>',
      `the most meters in a part of a divided matrix ${defaults('maxRows')}`,
      wholeNumber(2),
    )
    .option(
      '--whole-up-to <count>',
      `the most meters to clean whole ${defaults('wholeUpTo')}; else --max-rows`,
      wholeNumber(0),
    )
    .addOption(
      new Option('--methods <name...>', 'run only these for now').choices(
        METHODS.filter((method) => method !== 'optimal' && method !== 'mean'),
      ),
    )
    .addOption(seedOption())
    .option('--workers <count>', '(default: one a core)', wholeNumber(1))
    .option('--redis <url>', 'send the cells to the workers of a cluster')
    .addHelpText('after', STUDY_LIST)
    .addHelpText(
      'after',
      examples(
        'gridsieve reproduce --out quick',
        'gridsieve reproduce networks noise --cases matpower/data --full --out paper',
        'gridsieve reproduce 4 6 9 --network grid.raw --out mine',
      ),
    )
    .action(async (studies: string[], flags: ReproduceFlags) => {
      const { runReproduce } = await import('../run-reproduce');
      console.log(await runReproduce(studies, flags));
    });
}
