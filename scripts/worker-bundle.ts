import { execFileSync } from 'node:child_process';
import { build, type InlineConfig, type Plugin, type Rolldown } from 'vite';

/** V8 keeps a source in a byte a character, and scans it faster, only if every character allows that. */
export const inAscii = (code: string): string =>
  code.replace(/[^\0-\x7f]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Bytecode suits only the runtime that made it. */
const CACHE_NAME = '`tasks-${process.versions.node}-${process.versions.v8}-${process.platform}-${process.arch}.bin`';
const WRAPPED = '`(function (exports, require, module) {${source}\\n})`';

/** Compiles every function of the source on its input. The flag is put back, since the cache is valid only under the same flags. */
const MAKE_CACHE = `
const [{ Script }, { setFlagsFromString }, fs] = ['vm', 'v8', 'fs'].map((name) => require('node:' + name));
const source = fs.readFileSync(0, 'latin1');
setFlagsFromString('--no-lazy');
const script = new Script(${WRAPPED}, { filename: 'tasks.cjs' });
setFlagsFromString('--lazy');
process.stdout.write(JSON.stringify([${CACHE_NAME}, script.createCachedData().toString('base64')]));`;

/** What a worker starts with. Piscina swallows a failure to load, so it is thrown again outside, where it ends the thread. */
const THREAD = `try {
  const [{ existsSync, readFileSync }, { join }, { Script }] = ['fs', 'path', 'vm'].map((name) => require('node:' + name));
  const [filename, cache] = ['tasks.cjs', ${CACHE_NAME}].map((name) => join(__dirname, name));
  if (existsSync(cache)) {
    const source = readFileSync(filename, 'latin1');
    new Script(${WRAPPED}, { filename, cachedData: readFileSync(cache) }).runInThisContext()(exports, require, module);
  } else module.exports = require(filename);
} catch (error) {
  module.exports = { __esModule: true, default: new Promise(() => process.nextTick(() => { throw error; })) };
}
`;

/**
 * The workers' code is one CommonJS file. That loads in half the time of ES modules, and Node aborts if the process exits
 * while a thread requires one of those. Its bytecode lies beside it, which spares each worker a tenth of a second.
 */
export function workerBundle(config: InlineConfig): Plugin {
  return {
    name: 'worker-bundle',
    async generateBundle() {
      const emit = (fileName: string, source: string | Uint8Array) =>
        this.emitFile({ type: 'asset', fileName, source });
      for (const file of ((await build(config)) as Rolldown.RolldownOutput).output) {
        if (file.type === 'asset') {
          emit(`tasks-${file.fileName}`, file.source);
          continue;
        }
        const input = inAscii(file.code);
        const made = execFileSync(process.execPath, ['--eval', MAKE_CACHE], { input, maxBuffer: Infinity });
        const [name, bytecode] = JSON.parse(made.toString()) as string[];
        emit('tasks.cjs', input);
        emit(name, Buffer.from(bytecode, 'base64'));
      }
      emit('thread.cjs', THREAD);
    },
  };
}
