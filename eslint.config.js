import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import svelte from 'eslint-plugin-svelte';
import globals from 'globals';
import ts from 'typescript-eslint';

const forbid = (...patterns) => ({ '@typescript-eslint/no-restricted-imports': ['error', { patterns }] });
const NO_WINDOW = { regex: 'src-renderer', message: 'Main never imports the window.' };
const NO_ELECTRON = { regex: '^electron$', message: 'Outside the shell, importing Electron starts its download.' };

/** Top first. A folder imports only from the lines below its own, and from those beside it. */
const LAYERS = {
  'src-main': [
    ['cli', 'desktop', 'index.ts', 'library'],
    ['serve'],
    ['api'],
    ['cluster'],
    ['paper'],
    ['report', 'saved-study', 'results'],
    ['study'],
    ['formats'],
    ['pool'],
  ],
  // Below them all are shared/ and the other loose files.
  'src-workers': [
    ['tasks.ts'],
    ['simulation'],
    ['cleaning'],
    ['calibration'],
    ['meters'],
    ['estimation'],
    ['parsing', 'units'],
    ['window.ts'],
    ['network'],
    ['linalg'],
    ['kernels'],
  ],
};

/** Whatever is not listed counts as the lowest layer, so a new folder has to be given its place. */
const zones = Object.entries(LAYERS).flatMap(([root, layers]) => {
  const unlisted = readdirSync(join(import.meta.dirname, root)).filter((name) => !layers.flat().includes(name));
  const paths = [...layers, unlisted].map((layer) => layer.map((name) => `${root}/${name}`));
  const message = 'Imports go downwards: see LAYERS in eslint.config.js.';
  return paths.flatMap((target, depth) =>
    depth > 0 && target.length > 0 ? { target, from: paths.slice(0, depth).flat(), message } : [],
  );
});

export default ts.config(
  { ignores: ['out', 'dist', 'test-results'] },
  js.configs.recommended,
  ts.configs.recommended,
  svelte.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src-main/**/*.ts', 'src-workers/**/*.ts'],
    ignores: ['src-workers/kernels/assembly/**'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json' } },
  },
  {
    files: ['src-main/**/*.ts', 'src-workers/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.js', '.json'] })],
    },
    rules: {
      'import-x/no-restricted-paths': ['error', { basePath: import.meta.dirname, zones }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
  // Imports point one way: renderer → main → workers.
  {
    files: ['src-workers/**'],
    rules: forbid({
      regex: 'src-main|src-renderer|^electron$|^(node:)?(fs|net|http|child_process)',
      message: 'Workers only compute: no files, no Electron, nothing from the layers above.',
    }),
  },
  { files: ['src-main/**'], rules: forbid(NO_WINDOW, NO_ELECTRON) },
  { files: ['src-main/desktop/**'], rules: forbid(NO_WINDOW) },
  { files: ['test/**', 'scripts/**', 'bench/**'], rules: forbid(NO_ELECTRON) },
  {
    files: ['src-renderer/**'],
    languageOptions: { globals: globals.browser },
    rules: forbid({
      regex: 'src-main|src-workers|^electron$|^node:',
      allowTypeImports: true,
      message: 'The window imports only types from the other layers.',
    }),
  },
  { files: ['**/*.svelte', '**/*.svelte.ts'], languageOptions: { parserOptions: { parser: ts.parser } } },
  { files: ['test/**', 'scripts/**'], languageOptions: { globals: globals.browser } },
);
