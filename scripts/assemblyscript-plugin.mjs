import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';

const COMMON_FLAGS = ['-O3', '--noAssert', '--runtime', 'stub', '--use', 'abort=', '--enable', 'simd'];
const SHARED_FLAGS = '--enable threads --importMemory --sharedMemory --maximumMemory 65535';
const CACHE = 'node_modules/.cache/assemblyscript';

async function compile(file, flags) {
  const { main } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await main([relative('.', file), '--outFile', 'kernel.wasm', ...flags], {
    writeFile: (_name, contents) => (binary = contents),
  });
  if (error) throw new Error(`${file} did not compile:\n${stderr.toString()}`);
  return binary;
}

/** Compiles `./file.ts?wasm` and `?wasm-shared` imports and inlines the bytes, so that no .wasm file has to be found. */
export function assemblyScript() {
  return {
    name: 'assemblyscript',
    enforce: 'pre',
    async load(id) {
      const [file, query] = id.split('?');
      if (query !== 'wasm' && query !== 'wasm-shared') return null;
      // The kernels of a thread share its memory, so each has one page of it for its static data, and no more.
      const page = query === 'wasm' ? readdirSync(dirname(file)).sort().indexOf(basename(file)) : 0;
      const place = `--memoryBase ${65536 * page + 1024} --initialMemory ${page + 1}`;
      const flags = [...COMMON_FLAGS, ...`${SHARED_FLAGS} ${place}`.split(' ')];
      const key = createHash('sha256').update(file + flags.join());
      for (const name of readdirSync(dirname(file))) key.update(readFileSync(join(dirname(file), name)));
      const cached = join(CACHE, `${key.digest('hex')}.wasm`);
      if (!existsSync(cached)) {
        mkdirSync(CACHE, { recursive: true });
        writeFileSync(`${cached}.${process.pid}`, await compile(file, flags));
        renameSync(`${cached}.${process.pid}`, cached);
      }
      return `export default new Uint8Array(Buffer.from('${readFileSync(cached, 'base64')}', 'base64'));`;
    },
  };
}
