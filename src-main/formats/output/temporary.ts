import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, mkdir, open, readdir, stat, unlink } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { discard } from './into-place';

const DAY_MS = 86_400_000;
/** A process number means something only on its own machine, and a folder may be on a shared drive. */
const STAGING_PREFIX = `.gridsieve-${createHash('sha256').update(hostname()).digest('hex').slice(0, 6)}-`;

export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    // It is another user's.
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** A new hidden folder in `folder`. Those that killed processes left there are removed. */
export async function stagingFolder(folder: string): Promise<string> {
  for (const name of await readdir(folder).catch(() => [])) {
    if (name.startsWith(STAGING_PREFIX) && !isRunning(parseInt(name.slice(STAGING_PREFIX.length))))
      await discard(join(folder, name));
  }
  const staging = join(folder, `${STAGING_PREFIX}${process.pid}-${randomUUID().slice(0, 8)}`);
  await mkdir(staging, { recursive: true });
  return staging;
}

/** A file that has lost its name, and so ends with the process however that ends. Node allows that on Windows too. */
export async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `gridsieve-run-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path).catch(() => {});
  return file;
}

/** Removes what is left of runs all the same: a file that a scanner held, or a folder of version 0.1.0 on Windows. */
export async function removeLeftovers(): Promise<void> {
  for (const name of await readdir(tmpdir()).catch(() => [])) {
    if (!/^gridsieve-run-(\w{6}|[\da-f-]{36})$/.test(name)) continue;
    const stats = await stat(join(tmpdir(), name)).catch(() => undefined);
    const isOwn = stats?.uid === (process.getuid?.() ?? stats?.uid);
    if (stats && isOwn && Date.now() - stats.mtimeMs > DAY_MS) await discard(join(tmpdir(), name));
  }
}
