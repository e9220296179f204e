import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';
import { assemblyScript } from './scripts/assemblyscript-plugin.mjs';
import { sourceDigest } from './scripts/source-digest.mjs';

export default defineConfig({
  plugins: [assemblyScript()],
  define: { SOURCE_DIGEST: JSON.stringify(sourceDigest()) },
  // The real package would start downloading Electron as soon as it was imported.
  resolve: { alias: [{ find: /^electron$/, replacement: resolve('test/support/electron-stand-in.ts') }] },
  test: { include: ['test/**/*.test.ts'], testTimeout: 120_000, hookTimeout: 120_000, maxWorkers: 2 },
});
