import { Command, CommanderError } from 'commander';
import { description, version } from '../../package.json';
import { CancelledError, InputError } from '../../src-workers/errors';
import { EXIT } from './exit-status';

// Each command's file holds its flags and help, and imports its engine only when it runs, so that start-up stays short.
const commands = import.meta.glob<(program: Command) => void>('./commands/*.ts', { eager: true, import: 'register' });

const program = new Command('gridsieve')
  .description(description)
  .version(version)
  .showHelpAfterError('Add --help for the flags and some examples.')
  // A mistyped flag is echoed, and may hold a Redis password.
  .configureOutput({ outputError: (text, write) => write(text.replace(/(rediss?:\/\/).*@/gi, '$1')) })
  .exitOverride();
for (const register of Object.values(commands)) register(program);

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.solved : EXIT.badInput;
  if (error instanceof InputError || error instanceof CancelledError) {
    console.error(`gridsieve: ${error.message}`);
    return error instanceof InputError ? EXIT.badInput : EXIT.interrupted;
  }
  if (error instanceof Error && error.name === 'WorkerLostError') {
    console.error(`gridsieve: ${error.message}`);
    return EXIT.bug;
  }
  console.error('gridsieve: this is a fault in gridsieve, not in your files.\n', error);
  return EXIT.bug;
}

// A reader such as `head` may leave early, which is no reason to abandon the work.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
