import type { Command } from 'commander';
import { examples } from '../flag-values';
import { networkOption } from '../input-flags';
import type { PowerFlowFlags } from '../run-powerflow';

export function register(program: Command): void {
  program
    .command('powerflow')
    .description('solve the power flow of a network as its file has it, without reactive limits')
    .addOption(networkOption().makeOptionMandatory())
    .requiredOption('--out <folder>', 'for bus.csv and branch.csv, and their names in buses.csv and branches.csv')
    .option('--stored', 'do not solve: give the flows and injections at the voltages that the file stores')
    .addHelpText(
      'after',
      examples(
        'gridsieve powerflow --network grid.m --out flow',
        'gridsieve powerflow --network model.zip boundary.zip --stored --out flow',
      ),
    )
    .action(async (flags: PowerFlowFlags) => {
      const { runPowerFlow } = await import('../run-powerflow');
      process.exitCode = await runPowerFlow(flags);
    });
}
