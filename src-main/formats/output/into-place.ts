import { existsSync } from 'node:fs';
import { copyFile, mkdir, open, rename, rm } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../src-workers/errors';

/** What Windows answers while Excel, a virus scanner or the indexer has a file open. */
const HELD_CODES = ['EPERM', 'EBUSY', 'EACCES'];
/** A scanner or the indexer lets go within this. Excel never does. */
const PAUSES_MS = [10, 20, 50, 100, 200, 400, 600, 600];

const isHeld = (error: unknown): boolean => HELD_CODES.includes((error as NodeJS.ErrnoException).code ?? '');

async function patiently(act: () => Promise<void>): Promise<void> {
  for (const pauseMs of PAUSES_MS) {
    try {
      return await act();
    } catch (error) {
      if (!isHeld(error)) throw error;
    }
    await sleep(pauseMs);
  }
  return act();
}

export const renamePatiently = (from: string, to: string): Promise<void> => patiently(() => rename(from, to));

/** For our own temporary files, which are never worth failing for. */
export const discard = (path: string): Promise<void> =>
  patiently(() => rm(path, { recursive: true, force: true })).catch(() => {});

/** A file could not be replaced. The earlier files are as they were, and the new ones are out of their hidden folder. */
export class HeldFileError extends InputError {
  constructor(path: string, keptAt: string) {
    const remedy = `Nothing was replaced, and what is new is in ${keptAt}. Close the file and move that into place.`;
    super(path, 'another program has the file open, or it is write-protected', remedy);
  }
}

/** Gives the new files a visible place in `folder`: one file a name of its own, and several a folder. */
async function keepInSight(staging: string, folder: string, names: readonly string[]): Promise<string> {
  const { name, ext } = parse(names.length === 1 ? names[0] : 'results');
  let place = join(folder, `${name}-new${ext}`);
  for (let count = 2; existsSync(place); count++) place = join(folder, `${name}-new-${count}${ext}`);
  if (names.length > 1) await mkdir(place);
  for (const file of names) {
    const [from, to] = [join(staging, file), names.length > 1 ? join(place, file) : place];
    // The file that is held may be the new one, which can still be read.
    await rename(from, to).catch(() => copyFile(from, to));
  }
  return place;
}

/**
 * Moves the named files from `staging` to `folder`, all or none. One file replaces the earlier in a single step. With
 * several, the earlier ones all leave first, so that not even a kill leaves files of two runs side by side.
 *
 * @param renamed earlier files that have no successor, each with the name that it is to have from now on
 */
export async function moveIntoPlace(
  staging: string,
  folder: string,
  names: readonly string[],
  renamed: Record<string, string> = {},
): Promise<void> {
  const earlier = names.length > 1 ? names.filter((name) => existsSync(join(folder, name))).reverse() : [];
  const moves = [
    ...earlier.map((name) => ({ name, from: join(folder, name), to: join(staging, `${name}.earlier`) })),
    ...Object.entries(renamed).map(([name, to]) => ({ name, from: join(folder, name), to: join(folder, to) })),
    ...names.map((name) => ({ name, from: join(staging, name), to: join(folder, name) })),
  ];
  const made: typeof moves = [];
  let current = '';
  try {
    // This finds most obstacles, and a folder in a file's place, before anything has moved.
    for (current of earlier) await patiently(async () => (await open(join(folder, current), 'r+')).close());
    for (const move of moves) {
      current = move.name;
      await renamePatiently(move.from, move.to);
      made.unshift(move);
    }
  } catch (error) {
    await undo(made, staging, folder);
    throw isHeld(error) ? new HeldFileError(join(folder, current), await keepInSight(staging, folder, names)) : error;
  }
}

/** A move could be neither finished nor undone, so the hidden folder holds files that must not be discarded. */
export class StrandedFilesError extends InputError {}

async function undo(made: { from: string; to: string }[], staging: string, folder: string): Promise<void> {
  for (const { from, to } of made) {
    await renamePatiently(to, from).catch(() => {
      const remedy = `The files that ${folder} lacks are in ${staging}, the earlier ones ending in .earlier. Move them by hand.`;
      throw new StrandedFilesError(to, 'it cannot be moved, so the results are only partly in place', remedy);
    });
  }
}
