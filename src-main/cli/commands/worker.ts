import { hostname } from 'node:os';
import type { Command } from 'commander';
import { examples, wholeNumber } from '../flag-values';
import { stopRequested } from '../../serve/stop-request';

interface WorkerFlags {
  redis: string;
  workers?: number;
  name?: string;
  lostAfter: number;
}

export function register(program: Command): void {
  program
    .command('worker')
    .description('lend this machine to the runs of a cluster, until Ctrl-C')
    .requiredOption('--redis <url>', 'redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS')
    .option('--workers <n>', 'threads in this machine’s pool (default: one a core)', wholeNumber(1))
    .option('--name <name>', 'its name in messages and in the monitor (default: the host name and process id)')
    .option(
      '--lost-after <seconds>',
      'how long it may be silent before another worker takes its job',
      wholeNumber(1),
      30,
    )
    .addHelpText(
      'after',
      `
Environment:
  GRIDSIEVE_REDIS_PASSWORD                   the password, which then stays off the command line
  GRIDSIEVE_REDIS_CA                         a PEM file of the authority that signed the server's certificate
  GRIDSIEVE_REDIS_CERT, GRIDSIEVE_REDIS_KEY  PEM files of a client certificate
${examples('gridsieve worker --redis redis://queue.example', 'gridsieve worker --redis rediss://queue.example:6380 --workers 8 --name north')}`,
    )
    .action(async ({ redis, workers, name = `${hostname()}/${process.pid}`, lostAfter }: WorkerFlags) => {
      const { joinCluster } = await import('../../cluster');
      const stopping = stopRequested();
      const log = (line: string): void => console.error(`${new Date().toISOString().slice(0, 19)}Z ${line}`);
      const leave = await joinCluster({ url: redis, name, threads: workers, lostAfterMs: 1000 * lostAfter, log });
      await stopping;
      await leave();
    });
}
