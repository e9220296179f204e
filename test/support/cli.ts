import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const CLI = resolve('out/main/cli.js');

/** Runs the built command and gives its status, stdout and stderr. */
export const gridsieve = (...words) =>
  spawnSync(process.execPath, [CLI, ...words.map(String)], { encoding: 'utf8', maxBuffer: 2 ** 28 });

/** A folder that is removed when the current test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'gridsieve-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
