import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { app } from 'electron';

/** What the command line asks for. Chromium's own parser knows `--data-dir=DIR`, but not `--data-dir DIR`. */
export function launchWords(): { dataFolder: string; files: string[] } {
  const { values, positionals } = parseArgs({
    args: process.argv.slice(1),
    options: { 'data-dir': { type: 'string' }, port: { type: 'string' } },
    // The other flags are Chromium's.
    strict: false,
  });
  const given = values['data-dir'];
  return {
    dataFolder: typeof given === 'string' ? given : app.commandLine.getSwitchValue('data-dir'),
    // Run from a checkout, the first word is the app's own folder. A Linux file manager may give URLs.
    files: positionals
      .slice(app.isPackaged ? 0 : 1)
      .map((word) => (word.startsWith('file:///') ? fileURLToPath(word) : resolve(word))),
  };
}
