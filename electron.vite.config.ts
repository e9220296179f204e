import { svelte } from '@sveltejs/vite-plugin-svelte';
import { defineConfig } from 'electron-vite';
import type { Plugin, Rolldown } from 'vite';
import manifest from './package.json' with { type: 'json' };
import { assemblyScript } from './scripts/assemblyscript-plugin.mjs';
import { sourceDigest } from './scripts/source-digest.mjs';
import { inAscii, workerBundle } from './scripts/worker-bundle';

/** The terms of the libraries that are bundled, which have to travel with them. */
const license = { fileName: 'third-party-licenses.md' };
const checks = { bundlerTimings: false };
const external = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }).map(
  (name) => new RegExp(`^${name}(/|$)`),
);

const workers = workerBundle({
  ...{ configFile: false, logLevel: 'warn', plugins: [assemblyScript()], ssr: { noExternal: true } },
  build: {
    ...{ ssr: 'src-main/pool/thread.ts', target: 'node20', write: false, license },
    // A script that is run from its bytecode cannot import().
    rollupOptions: {
      checks,
      external,
      output: { format: 'cjs', exports: 'named', comments: false, dynamicImportInCjs: false },
    },
  },
});

const asciiChunks: Plugin = {
  name: 'ascii-chunks',
  generateBundle(_, bundle) {
    for (const file of Object.values(bundle))
      if (file.type === 'chunk' && file.name in STAGES) file.code = inAscii(file.code);
  },
};

/** What `estimate` loads, in the order in which it is needed. Each is one chunk, since every file costs a millisecond. */
const STAGES = { flags: 'cli/main.ts', pool: 'cli/terminal-job.ts', engine: 'cli/run-estimate.ts' };
type Modules = Pick<Rolldown.ChunkingContext, 'getModuleInfo'>;

function isImportedBy(id: string, root: string, modules: Modules, seen = new Set<string>()): boolean {
  const importers = modules.getModuleInfo(id)?.importers.filter((one) => !seen.has(one) && seen.add(one)) ?? [];
  return (
    id.replaceAll('\\', '/').includes(`src-main/${root}`) ||
    importers.some((one) => isImportedBy(one, root, modules, seen))
  );
}

/** The command's own entry stays out, since the library and the app share the chunks. */
const stageOf = (id: string, modules: Modules): string | undefined =>
  /cli.(main|commands)/.test(id)
    ? undefined
    : Object.entries(STAGES).find(([, root]) => isImportedBy(id, root, modules))?.[0];

export default defineConfig({
  main: {
    plugins: [assemblyScript(), workers, asciiChunks],
    define: { SOURCE_DIGEST: JSON.stringify(sourceDigest()) },
    build: {
      target: 'node20',
      // Left to itself, electron-vite bundles all but the plain dependencies.
      externalizeDeps: { include: Object.keys(manifest.optionalDependencies) },
      license,
      rollupOptions: {
        checks,
        input: {
          cli: 'src-main/cli/main.ts',
          index: 'src-main/index.ts',
          desktop: 'src-main/desktop/main.ts',
        },
        // Chunks stay beside the entries, where the pool looks for thread.cjs.
        output: {
          format: 'es',
          comments: false,
          codeSplitting: { groups: [{ name: stageOf, includeDependenciesRecursively: false }] },
          entryFileNames: '[name].js',
          chunkFileNames: '[name]-[hash].js',
          // In the source it would end up behind the imports that import.meta.glob adds.
          banner: (chunk) => (chunk.isEntry && chunk.name === 'cli' ? '#!/usr/bin/env node' : ''),
        },
      },
    },
  },
  preload: {
    build: {
      // A sandboxed preload cannot be an ES module.
      rollupOptions: { input: 'src-main/desktop/preload.ts', output: { format: 'cjs', entryFileNames: 'preload.cjs' } },
    },
  },
  renderer: {
    root: 'src-renderer',
    plugins: [svelte({ configFile: false })],
    // `gridsieve serve` shows the same page in whatever browser the user has, so it is not built for Electron's alone.
    build: {
      target: 'es2022',
      // The content security policy allows no data: fonts.
      assetsInlineLimit: 0,
      minify: true,
      license,
      chunkSizeWarningLimit: 2000,
      rollupOptions: { input: 'src-renderer/index.html', checks },
    },
  },
});
