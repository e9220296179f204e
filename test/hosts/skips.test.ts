import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/cli';

const unit = (body) => `import { test } from 'vitest';\n${body}`;
const browser = (why) =>
  `import { test } from '@playwright/test';\ntest.skip(true, '${why}');\ntest('opens', () => {});`;
const PROJECT = {
  'package.json': '{ "type": "module" }',
  'vitest.config.js': `export default { cacheDir: 'cache', test: { include: ['test/*.test.ts'] } };`,
  'playwright.config.js': `export default { testDir: 'test', testMatch: '**/*.spec.ts' };`,
  'test/plain.test.ts': unit(`test('adds', () => {});`),
  'test/public.test.ts': unit(`// uses './support/${'shared'}'\ntest.skip('reads a public case', () => {});`),
  'test/hosts/electron.spec.ts': browser('no binary'),
};

function runTests(files, publicData) {
  const cwd = scratchFolder();
  symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'), 'junction');
  for (const [path, text] of Object.entries({ ...PROJECT, ...files })) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  const env = { ...process.env, GRIDSIEVE_SHARED: publicData };
  return spawnSync(process.execPath, [resolve('scripts/test.mjs'), '--strict'], { cwd, env, encoding: 'utf8' });
}

test('a strict run names the Electron smoke test and the tests on absent public data, and passes', () => {
  const { status, stdout } = runTests({}, '');
  expect(stdout).toContain('public data:\n  test/public.test.ts: reads a public case\n');
  expect(stdout).toContain(
    'Skipped:\n  test/hosts/electron.spec.ts: opens (no binary)\n\n1 passed, 0 failed, 2 skipped',
  );
  expect(status).toBe(0);
});

test('any other skip fails it, in either runner', () => {
  const { status, stdout } = runTests({ 'test/app.spec.ts': browser('no browser') }, 'a-folder');
  expect(stdout).toContain(
    'not allow:\n  test/public.test.ts: reads a public case\n  test/app.spec.ts: opens (no browser)\n',
  );
  expect(status).toBe(1);
});

test.each([
  ['a test’s process', `test('dies', () => process.kill(process.pid, 'SIGKILL'));`],
  [
    'the runner',
    `test('dies', () => { process.kill(process.ppid, 'SIGKILL'); process.kill(process.pid, 'SIGKILL'); });`,
  ],
])('the last line counts a failure when %s dies', (_, body) => {
  const { status, stdout } = runTests({ 'test/dying.test.ts': unit(body) }, '');
  expect([status, stdout.trimEnd().split('\n').at(-1)]).toEqual([1, expect.stringMatching(/ passed, 1 failed, /)]);
});
