import { svelte } from '@sveltejs/vite-plugin-svelte';
import { defineConfig } from 'electron-vite';
import type { Plugin } from 'vite';
import manifest from './package.json' with { type: 'json' };
import { assemblyScript } from './scripts/assemblyscript-plugin.mjs';
import { sourceDigest } from './scripts/source-digest.mjs';

/** The terms of the libraries that are bundled, which have to travel with them. */
const license = { fileName: 'third-party-licenses.md' };
const checks = { bundlerTimings: false };
/** Piscina would `require` tasks.js, and Node aborts if the process exits while a thread requires an ES module. */
const threadEntry: Plugin = {
  name: 'thread-entry',
  generateBundle() {
    // Piscina swallows a failure to load, so it is thrown outside the promise, where it ends the thread.
    const source = `exports.__esModule = true;
exports.default = import('./tasks.js').then(
  (tasks) => tasks.default,
  (error) => new Promise(() => process.nextTick(() => { throw error; })),
);
`;
    this.emitFile({ type: 'asset', fileName: 'thread.cjs', source });
  },
};

export default defineConfig({
  main: {
    plugins: [assemblyScript(), threadEntry],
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
          tasks: 'src-workers/tasks.ts',
        },
        // Chunks stay beside the entries, where the pool looks for thread.cjs.
        output: {
          format: 'es',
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
