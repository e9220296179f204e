// Installs the packed tarball, and the last commit by git+file://, outside the checkout, and uses each as a user would.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

// Node also looks in every folder above a project, where it could find a package that ours forgot to depend on.
for (let folder = resolve(tmpdir()); folder !== dirname(folder); folder = dirname(folder)) {
  const stray = join(folder, 'node_modules');
  assert.ok(!existsSync(stray), `${stray} would hide a missing dependency. Set TMPDIR to a folder elsewhere.`);
}

const scratch = mkdtempSync(join(tmpdir(), 'gridsieve-package-'));
const [traps, sprung] = [join(scratch, 'traps'), join(scratch, 'sprung')];

// A compiler or a download of Electron, tried by any install script, leaves its name in `sprung` and fails.
mkdirSync(traps);
for (const compiler of ['cc', 'c++', 'gcc', 'g++', 'clang', 'clang++', 'make'])
  writeFileSync(join(traps, compiler), `#!/bin/sh\necho ${compiler} >> "${sprung}"\nexit 1\n`, { mode: 0o755 });
writeFileSync(
  join(traps, 'electron.cjs'),
  `if (/electron.(install|cli)\\.js$|\\.bin.(install-)?electron$/.test(process.argv[1] ?? '')) {
    require('node:fs').appendFileSync(${JSON.stringify(sprung)}, 'electron\\n');
    process.exit(1);
  }`,
);
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle)_|^npm_config_(local_prefix|loglevel)$/.test(name),
    ),
  ),
  // npm run puts this checkout's own tools on the path, where they would hide one that the package lacks.
  PATH: [traps, ...process.env.PATH.split(delimiter).filter((folder) => !folder.endsWith('.bin'))].join(delimiter),
  NODE_OPTIONS: `--require ${JSON.stringify(join(traps, 'electron.cjs'))}`,
};

function run(cwd, program, words, expectedStatus = 0) {
  const { status, stdout, stderr, error } = spawnSync(program, words, { cwd, env, encoding: 'utf8', timeout: 600_000 });
  assert.equal(status, expectedStatus, `${program} ${words.join(' ')}\n${error ?? ''}${stdout}${stderr}`);
  return stdout + stderr;
}

const commandIn = (project) => join(project, 'node_modules/.bin/gridsieve');
const INPUTS = '--network day/network.m --measurements day/scada.csv --meters day/meters.csv';

function install(name, ...words) {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  run(project, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...words]);
  assert.equal(existsSync(sprung) && readFileSync(sprung, 'utf8'), false, 'The install needed a compiler or Electron.');
  assert.ok(!existsSync(join(project, 'node_modules/electron')), 'The package depends on Electron.');
  return project;
}

function checkEstimate(project) {
  run(project, commandIn(project), 'simulate --buses 20 --snapshots 120 --out day'.split(' '));
  run(project, commandIn(project), `estimate ${INPUTS} --out now --report`.split(' '));
  const [header, ...rows] = readFileSync(join(project, 'now/state.csv'), 'utf8').trim().split('\n');
  assert.equal(header, 'time,bus,vm_pu,va_deg');
  assert.equal(rows.filter((row) => Math.abs(row.split(',')[2] - 1) < 0.15).length, 20);
  assert.match(readFileSync(join(project, 'now/report.html'), 'utf8'), /<svg/);
}

async function checkServe(project) {
  const serving = spawn(commandIn(project), ['serve', '--data-dir', 'data'], {
    cwd: project,
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
    timeout: 60_000,
  });
  const ended = once(serving, 'exit');
  try {
    const { value: address } = await createInterface(serving.stdout)[Symbol.asyncIterator]().next();
    assert.ok(address, 'serve printed no address.');
    const cookie = (await fetch(address, { redirect: 'manual' })).headers.get('set-cookie').split(';')[0];
    const get = (path) => fetch(new URL(path, address), { headers: { cookie } });
    const assets = (await (await get('/')).text()).match(/(?<=(src|href)=")[^"]+/g);
    assert.ok(
      assets.some((path) => path.endsWith('.js')),
      'The page has no script.',
    );
    for (const path of [...assets, '/api/view']) assert.equal((await get(path)).status, 200, path);
  } finally {
    serving.kill();
  }
  assert.deepEqual(await ended, [0, null]);
}

function checkLibrary(project) {
  copyFileSync('test/package/consumer.ts', join(project, 'consumer.ts'));
  const types = ['--typeRoots', resolve('node_modules/@types'), '--types', 'node'];
  const flags = '--strict --module nodenext --target es2022 --lib es2022 consumer.ts'.split(' ');
  run(project, process.execPath, [resolve('node_modules/typescript/bin/tsc'), ...types, ...flags]);
  assert.match(run(project, process.execPath, ['consumer.js']), /^The library works\.$/m);
  const inside = ['--input-type=module', '--eval', 'import "gridsieve/out/main/tasks.cjs"'];
  assert.match(run(project, process.execPath, inside, 1), /ERR_PACKAGE_PATH_NOT_EXPORTED/);
}

async function check(name, ...words) {
  const project = install(name, ...words);
  checkEstimate(project);
  await checkServe(project);
  checkLibrary(project);
  console.log(`${name}: installs, estimates, serves, and imports with its types`);
  return project;
}

try {
  assert.doesNotMatch(readFileSync('package-lock.json', 'utf8'), /"resolved":/, 'The lock file names a registry.');
  run('.', 'npm', ['pack', '--pack-destination', scratch]);
  const tarball = readdirSync(scratch).find((name) => name.endsWith('.tgz'));
  const lean = await check('tarball', '--omit=optional', join(scratch, tarball));
  const full = await check('git', `git+${pathToFileURL('.')}`);
  // An address that is refused unread shows whether the cluster's packages load, without connecting anywhere.
  assert.match(run(lean, commandIn(lean), ['worker', '--redis', 'none'], 2), /needs the packages bullmq and ioredis/);
  assert.match(run(full, commandIn(full), ['worker', '--redis', 'none'], 2), /not a Redis URL/);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
