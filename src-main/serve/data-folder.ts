import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where the app keeps its own files. It is Electron's `userData`, so that both hosts list the same recent studies. */
export function defaultDataFolder(): string {
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'gridsieve');
  if (process.platform === 'win32')
    return join(process.env.APPDATA || join(homedir(), 'AppData', 'Roaming'), 'gridsieve');
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'gridsieve');
}
