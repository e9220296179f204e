import { type Command, InvalidArgumentError, Option } from 'commander';
import { FIELD_ERRORS } from '../../../src-workers/simulation/field-errors';
import { NOISE_MODELS } from '../../../src-workers/simulation/noise';
import { DEFAULT_SCENARIO, FIELD_DEFAULTS, LOAD_MODELS } from '../../../src-workers/simulation/scenario';
import { examples, positiveNumber, wholeNumber } from '../flag-values';
import { networkOption } from '../input-flags';
import type { SimulateFlags } from '../run-simulate';
import { seedOption } from '../seed-flag';

function percentage(text: string): number {
  return positiveNumber(text.replace(/%$/, ''));
}

function zeroOrMore(text: string): number {
  if (text.trim() !== '' && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError('Give a number, 0 or more.');
}

const FIELD = {
  load: FIELD_DEFAULTS.load,
  powerNoise: 100 * FIELD_DEFAULTS.powerNoise,
  voltageNoise: 100 * FIELD_DEFAULTS.voltageNoise,
  bias: FIELD_DEFAULTS.biasPu,
};
const SCENARIO_FLAGS =
  'errors network buses load snapshots step start noise powerNoise voltageNoise bias faults seed'.split(' ');

export function register(program: Command): void {
  const { snapshots, stepMs, powerNoise, voltageNoise, biasPu, noise, load } = DEFAULT_SCENARIO;
  program
    .command('simulate')
    .description('make a SCADA history whose true state is known')
    .requiredOption(
      '--out <folder>',
      'for scada.csv, meters.csv, truth.csv and planted.csv, and network.m without --network',
    )
    .addOption(networkOption(' (default: the sample’s 100 buses)'))
    .addOption(
      new Option('--buses <count>', 'generate a network of this size').argParser(wholeNumber(3)).conflicts('network'),
    )
    .addOption(
      new Option('--load <kind>', 'steady is the paper’s; restless adds wind and schedules')
        .choices(LOAD_MODELS)
        .default(load),
    )
    .option('--snapshots <count>', 'how many', wholeNumber(1), snapshots)
    .option('--step <seconds>', 'the time between them', wholeNumber(1), stepMs / 1000)
    .option('--start <time>', 'the time of the first, in UTC unless it has an offset (default: 2026-03-02)')
    .addOption(new Option('--noise <model>', 'nig is normal-inverse Gaussian').choices(NOISE_MODELS).default(noise))
    .option('--power-noise <percent>', 'σ of flows and injections', percentage, 100 * powerNoise)
    .option('--voltage-noise <percent>', 'σ of voltage magnitudes', percentage, 100 * voltageNoise)
    .option('--bias <pu>', 'each meter’s bias is within this of zero, and is given in meters.csv', zeroOrMore, biasPu)
    .option('--faults', 'plant five spikes, a gap, a reversed meter and a frozen one')
    .addOption(
      new Option(
        '--errors <list>',
        `plant any of ${FIELD_ERRORS.join(', ')}; unlogged is the last three, and field all the others. ` +
          `The defaults become ${FIELD.load} load, ${FIELD.powerNoise}% and ${FIELD.voltageNoise}% noise, and no bias`,
      )
        .argParser((text, before: string[] = []) => [...before, ...text.split(',').map((name) => name.trim())])
        .implies(FIELD),
    )
    .addOption(seedOption())
    .addOption(new Option('--sample', 'write the app’s sample study').conflicts(SCENARIO_FLAGS))
    .option('--workers <count>', '(default: one a core)', wholeNumber(1))
    .addHelpText(
      'after',
      examples(
        'gridsieve simulate --out day',
        'gridsieve simulate --network case118.m --load steady --snapshots 1318 --seed 7 --out steady',
        'gridsieve simulate --network case118.m --errors field,unlogged-taps --out field',
        'gridsieve simulate --buses 300 --snapshots 43200 --faults --out month',
      ),
    )
    .action(async (flags: SimulateFlags) => {
      const { runSimulate } = await import('../run-simulate');
      console.log(await runSimulate(flags));
    });
}
