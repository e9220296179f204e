import js from '@eslint/js';
import svelte from 'eslint-plugin-svelte';
import globals from 'globals';
import ts from 'typescript-eslint';

const forbid = (...patterns) => ({ '@typescript-eslint/no-restricted-imports': ['error', { patterns }] });
const NO_WINDOW = { regex: 'src-renderer', message: 'Main never imports the window.' };
const NO_ELECTRON = { regex: '^electron$', message: 'Outside the shell, importing Electron starts its download.' };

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
