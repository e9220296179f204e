import { realpath, stat } from 'node:fs/promises';
import { InputError } from '../../../src-workers/errors';

/** The same for every way to one file or folder: links, `..`, letter case, short names. Undefined if there is none. */
export async function identityOf(path: string): Promise<string | undefined> {
  try {
    const { dev, ino } = await stat(path, { bigint: true });
    // Some network drives number no files.
    return ino > 0n ? `${dev}:${ino}` : await realpath(path);
  } catch {
    return undefined;
  }
}

/** The first of `paths` that is one of `others`, however either is spelled. */
export async function firstAmong(paths: readonly string[], others: readonly string[]): Promise<string | undefined> {
  const identities = new Set(await Promise.all(others.map(identityOf)));
  identities.delete(undefined);
  for (const path of identities.size > 0 ? paths : []) if (identities.has(await identityOf(path))) return path;
  return undefined;
}

export async function refuseToReplaceInputs(
  inputs: readonly string[],
  outputs: readonly string[],
  remedy = 'Use another --out.',
): Promise<void> {
  const input = await firstAmong(inputs, outputs);
  if (input !== undefined) throw new InputError(input, 'the results would replace this input', remedy);
}
