import { type Command, InvalidArgumentError } from 'commander';
import { examples, wholeNumber } from '../flag-values';

function portNumber(text: string): number {
  if (wholeNumber(0)(text) > 65535) throw new InvalidArgumentError('Give a port from 0 to 65535.');
  return Number(text);
}

export function register(program: Command): void {
  program
    .command('serve')
    .description('serve the app to a browser on this machine')
    .option('--port <n>', 'the port on 127.0.0.1 (default: any free one)', portNumber)
    .option('--data-dir <dir>', 'where the app keeps its recent list and saved studies (default: with your settings)')
    .addHelpText('after', examples('gridsieve serve', 'gridsieve serve --port 8600 --data-dir ./studies'))
    .action(async ({ port = 0, dataDir }: { port?: number; dataDir?: string }) => {
      const { serveUntilStopped } = await import('../../serve');
      await serveUntilStopped(port, dataDir);
    });
}
