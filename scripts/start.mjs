// Opens the desktop window. Where that cannot be done, it says why and serves the same app to a browser.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ELECTRON_PACKAGE, electronBinary, hasDisplay } from './electron-binary.mjs';

const DOWNLOAD_PATIENCE_MS = 5 * 60_000;
/** A failure sooner than this is one of starting: a missing library, a dead display, a sandbox that the system forbids. */
const START_UP_MS = 15_000;
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

function readWords() {
  try {
    return parseArgs({ options: { 'data-dir': { type: 'string' }, port: { type: 'string' } }, allowPositionals: true });
  } catch (error) {
    console.error(`${error.message}\nUsage: npm start -- [--data-dir DIR] [--port N] [FILE...]`);
    process.exit(2);
  }
}

async function run(program, words, env = process.env) {
  const child = spawn(program, words, { stdio: 'inherit', env });
  let stopped = false;
  const passOn = (signal) => {
    stopped = true;
    child.kill(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  const [status, signal] = await once(child, 'exit').catch((error) => [null, error.code]);
  for (const signal of STOP_SIGNALS) process.off(signal, passOn);
  return { status, signal, stopped };
}

function download() {
  console.error('Downloading Electron, once. `node out/main/cli.js serve` shows the app in a browser without it.');
  spawnSync(process.execPath, [join(ELECTRON_PACKAGE, 'install.js')], {
    stdio: 'ignore',
    timeout: DOWNLOAD_PATIENCE_MS,
  });
  return electronBinary();
}

/** Ends the process when the window closes, or gives the reason that there is none. */
async function openWindow(words) {
  if (!hasDisplay()) return 'There is no display';
  const binary = electronBinary() ?? download();
  if (!binary) return 'Electron could not be downloaded (`npx install-electron` shows why)';
  const startedMs = Date.now();
  // Some editors set this in their terminals, and it would turn Electron into plain Node.
  const { status, signal, stopped } = await run(binary, ['.', ...words], {
    ...process.env,
    ELECTRON_RUN_AS_NODE: undefined,
  });
  if (status === 0 || stopped) process.exit(0);
  if (Date.now() - startedMs > START_UP_MS) process.exit(status ?? 1);
  return `Electron could not start (${signal ?? `exit status ${status}`})`;
}

const { values, positionals } = readWords();
// npm runs a script in the project's root, and says here where the user was.
const fromUser = (path) => resolve(process.env.INIT_CWD ?? '.', path);
const files = positionals.map(fromUser);
if ('data-dir' in values) values['data-dir'] = fromUser(values['data-dir']);
const flag = (name) => (name in values ? [`--${name}=${values[name]}`] : []);
const reason = await openWindow([...flag('data-dir'), ...files]);
console.error(`${reason}, so gridsieve is served to a browser instead.`);
if (files.length > 0) console.error(`Drop these on the page to open them: ${files.join(', ')}`);
const { status } = await run(process.execPath, ['out/main/cli.js', 'serve', ...flag('data-dir'), ...flag('port')]);
process.exit(status ?? 1);
