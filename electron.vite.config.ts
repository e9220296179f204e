import { svelte } from '@sveltejs/vite-plugin-svelte';
import { defineConfig } from 'electron-vite';
import { assemblyScript } from './scripts/assemblyscript-plugin.mjs';

export default defineConfig({
  main: {
    plugins: [assemblyScript()],
    build: {
      target: 'node20',
      rollupOptions: {
        input: { cli: 'src-main/cli/main.ts', index: 'src-main/index.ts', tasks: 'src-workers/tasks.ts' },
        // Chunks stay beside the entries, where the pool looks for tasks.js.
        output: { format: 'es', entryFileNames: '[name].js', chunkFileNames: '[name]-[hash].js' },
      },
    },
  },
  renderer: {
    root: 'src-renderer',
    plugins: [svelte({ configFile: false })],
    build: { rollupOptions: { input: 'src-renderer/index.html' } },
  },
});
