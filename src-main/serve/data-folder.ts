import { accessSync, constants, mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError } from '../../src-workers/errors';

function defaultDataFolder(): string {
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'gridsieve');
  if (process.platform === 'win32')
    return join(process.env.APPDATA || join(homedir(), 'AppData', 'Roaming'), 'gridsieve');
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'gridsieve');
}

/** Makes the folder for the app's own files. Both hosts have the same default, and so the same recent studies. */
export function prepareDataFolder(given: string | undefined): string {
  const folder = resolve(given || defaultDataFolder());
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    const problem = `the app cannot keep its files here (${(error as NodeJS.ErrnoException).code})`;
    throw new InputError(folder, problem, 'Give --data-dir a folder that you can write to.');
  }
  return folder;
}
