import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CLI, gridsieve, scratchFolder } from '../support/cli';
import { background } from '../support/process';

const ADDRESS = /http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}\n/;

async function expectAppAt(address) {
  const welcome = await fetch(address, { redirect: 'manual' });
  const headers = { cookie: welcome.headers.get('set-cookie').split(';')[0] };
  expect(await (await fetch(new URL('/', address), { headers })).text()).toContain('<title>gridsieve</title>');
  expect(await (await fetch(new URL('/api/view', address), { headers })).json()).toMatchObject({
    view: { hasDialogs: false },
  });
  expect((await fetch(new URL('/api/view', address))).status).toBe(401);
}

test('serve prints only its address on stdout, and ends cleanly', async () => {
  const serving = background(process.execPath, [CLI, 'serve', '--data-dir', scratchFolder()]);
  const address = await serving.prints(ADDRESS);
  await expectAppAt(address);
  expect([await serving.stop('SIGINT'), serving.stdout]).toEqual([0, address]);
});

test('serve refuses a bad port or data folder', () => {
  expect(gridsieve('serve', '--port', 70000)).toMatchObject({ status: 2, stderr: expect.stringMatching(/0 to 65535/) });
  expect(gridsieve('serve', '--data-dir', CLI)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--data-dir/),
  });
});

describe.runIf(process.platform === 'linux')('npm start, on Linux with a mock of the electron package', () => {
  /** `binary` is the shell script that the mock's installer "downloads". Without one the installer fails. */
  function start({ display, binary, files = [] }) {
    const checkout = scratchFolder();
    const mock = join(checkout, 'node_modules/electron');
    mkdirSync(join(mock, 'dist'), { recursive: true });
    symlinkSync(resolve('out'), join(checkout, 'out'));
    const installer = `const { writeFileSync } = require('node:fs');
      writeFileSync('asked-to-download', '');
      if (${!binary}) process.exit(1);
      writeFileSync(__dirname + '/dist/electron', ${JSON.stringify(`#!/bin/sh\n${binary}`)}, { mode: 0o755 });
      writeFileSync(__dirname + '/path.txt', 'electron');`;
    writeFileSync(join(mock, 'install.js'), installer);
    const env = {
      ...process.env,
      DISPLAY: display ? ':mock' : '',
      WAYLAND_DISPLAY: '',
      ELECTRON_RUN_AS_NODE: '1',
      INIT_CWD: join(checkout, 'here'),
    };
    const starting = background(process.execPath, [resolve('scripts/start.mjs'), '--data-dir', 'data', ...files], {
      cwd: checkout,
      env,
    });
    return { starting, here: env.INIT_CWD, downloaded: () => existsSync(join(checkout, 'asked-to-download')) };
  }

  test.each([
    ['There is no display', { display: false }],
    ['Electron could not be downloaded', { display: true }],
    ['Electron could not start (exit status 127)', { display: true, binary: 'exit 127' }],
  ])('%s: it says so in a line and serves the app', async (reason, machine) => {
    const { starting, downloaded } = start(machine);
    await expectAppAt(await starting.prints(ADDRESS));
    expect(starting.stderr.split('\n').find((line) => line.startsWith(reason))).toMatch(/served to a browser/);
    expect([downloaded(), await starting.stop()]).toEqual([machine.display, 0]);
  });

  test('with Electron it opens the window and serves nothing, and paths count from where the user is', async () => {
    const { starting, here } = start({ display: true, binary: 'echo "$@" "$ELECTRON_RUN_AS_NODE"', files: ['a.m'] });
    expect([await starting.ended, starting.stdout]).toEqual([0, `. --data-dir=${here}/data ${here}/a.m \n`]);
  });
});
