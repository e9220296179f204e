// Installs and builds whatever is missing or stale, so that every npm script works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const BUILD_INPUTS = [
  ...['src-workers', 'src-main', 'src-renderer', 'cases'],
  ...['package.json', 'package-lock.json', 'electron.vite.config.ts'],
  ...['scripts/assemblyscript-plugin.mjs', 'scripts/worker-bundle.ts'],
];
const BUILD_STAMP = 'out/.built';

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined);

function changedMs(path) {
  if (!existsSync(path)) return 0;
  const stats = statSync(path);
  const inside = stats.isDirectory() ? readdirSync(path).map((name) => changedMs(join(path, name))) : [];
  return Math.max(stats.mtimeMs, ...inside);
}

function isInstalled() {
  const { packages } = readJson('package-lock.json');
  const { dependencies, devDependencies } = packages[''];
  return Object.keys({ ...dependencies, ...devDependencies }).every(
    (name) => readJson(`node_modules/${name}/package.json`)?.version === packages[`node_modules/${name}`].version,
  );
}

// Both streams go to stderr, which keeps stdout for the script that was asked for.
function npm(words) {
  const { status } = spawnSync(`npm ${words}`, { stdio: ['ignore', 2, 2], shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

const needed = readJson('package.json').engines.node.replace('>=', '');
if (process.versions.node.localeCompare(needed, 'en', { numeric: true }) < 0) {
  console.error(`gridsieve needs Node.js ${needed} or later, and this is ${process.versions.node}.`);
  process.exit(1);
}
if (!isInstalled()) {
  console.error('Installing the dependencies…');
  // `npm install --global git+…` and `npm pack --dry-run` hand their flags down to this install.
  npm(
    'ci --include=dev --include=optional --ignore-scripts --no-global --no-dry-run --no-audit --no-fund --loglevel=error',
  );
}
const sourceChangedMs = Math.max(...BUILD_INPUTS.map(changedMs));
if (sourceChangedMs > changedMs(BUILD_STAMP)) {
  npm('run --silent build');
  writeFileSync(BUILD_STAMP, '');
}
// Only the package needs these, and they take longer than the whole build.
if (process.argv.includes('--declarations') && sourceChangedMs > changedMs('out/index.d.ts'))
  npm('run --silent declarations');
