import type { Command } from 'commander';
import { examples } from '../flag-values';

export function register(program: Command): void {
  program
    .command('powerflow')
    .description('solve the power flow of a network as its file has it, without reactive limits')
    .requiredOption('--network <file>', 'a MATPOWER case (.m) or PSS/E RAW data (.raw)')
    .requiredOption('--out <folder>', 'for bus.csv and branch.csv')
    .addHelpText('after', examples('gridsieve powerflow --network grid.m --out flow'))
    .action(async ({ network, out }: { network: string; out: string }) => {
      const { runPowerFlow } = await import('../run-powerflow');
      process.exitCode = await runPowerFlow(network, out);
    });
}
