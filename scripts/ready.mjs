// Installs and builds whatever is missing or stale, so that every npm script works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const BUILD_INPUTS = ['src-workers', 'src-main', 'src-renderer', 'cases', 'package.json', 'electron.vite.config.ts'];
const BUILD_STAMP = 'out/.built';

function changedMs(path) {
  if (!existsSync(path)) return 0;
  const stats = statSync(path);
  const inside = stats.isDirectory() ? readdirSync(path).map((name) => changedMs(join(path, name))) : [];
  return Math.max(stats.mtimeMs, ...inside);
}

function npm(words) {
  const { status } = spawnSync(`npm ${words}`, { stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}

if (!existsSync('node_modules/.package-lock.json')) npm('ci --include=dev --ignore-scripts --loglevel=error');
if (Math.max(...BUILD_INPUTS.map(changedMs)) > changedMs(BUILD_STAMP)) {
  npm('run --silent build');
  writeFileSync(BUILD_STAMP, '');
}
