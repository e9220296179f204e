import { mkdir, open, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { InputError } from '../../../src-workers/errors';
import { refuseToReplaceInputs } from './identity';
import { discard, moveIntoPlace, StrandedFilesError } from './into-place';
import { stagingFolder } from './temporary';

const FULL = ['the disk is full', 'Free some space'];
const DENIED = [
  'writing there is not allowed, or another program has the file open',
  'Close it or choose another place',
];
const NOT_A_FOLDER = ['a file stands where a folder is needed', 'Choose another place'];
const WRITE_FAULTS: Record<string, string[] | undefined> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EFBIG: ['a file has reached the largest size allowed there', 'Raise the limit or choose another disk'],
  EACCES: DENIED,
  EPERM: DENIED,
  EBUSY: DENIED,
  EROFS: ['the disk is read-only', 'Choose another place'],
  EEXIST: NOT_A_FOLDER,
  ENOTDIR: NOT_A_FOLDER,
  EISDIR: ['a folder stands where a file has to be written', 'Move it or choose another place'],
  ENOENT: ['the folder cannot be made, or was removed meanwhile', 'Choose another place'],
  ENAMETOOLONG: ['the name is too long', 'Choose a shorter one'],
};

/** Runs `write`, turning the file system's refusals into errors that a user can act on. */
export async function explainingWriteFaults<Result>(
  place: string,
  write: () => Promise<Result>,
  then = 'run again',
): Promise<Result> {
  try {
    return await write();
  } catch (error) {
    const fault = WRITE_FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
    throw fault ? new InputError(place, fault[0], `${fault[1]}, then ${then}.`) : error;
  }
}

export type FileContent = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** Returns once the content is on the disk, so that a rename after it cannot expose an empty file after a power cut. */
export async function writeDurably(path: string, content: FileContent): Promise<void> {
  const file = await open(path, 'w');
  try {
    await writeFile(file, content);
    await file.datasync();
  } finally {
    await file.close();
  }
}

/** Writes every file in a hidden folder, and only then moves them into place, all or none, and never over an input. */
export async function writeFilesAtomically(
  place: string,
  files: Record<string, FileContent>,
  inputs: readonly string[] = [],
): Promise<void> {
  const [folder, names] = [resolve(place), Object.keys(files)];
  await refuseToReplaceInputs(
    inputs,
    names.map((name) => join(folder, name)),
  );
  await explainingWriteFaults(place, async () => {
    await mkdir(folder, { recursive: true });
    const staging = await stagingFolder(folder);
    try {
      for (const name of names) await writeDurably(join(staging, name), files[name]);
      await moveIntoPlace(staging, folder, names);
    } catch (error) {
      if (!(error instanceof StrandedFilesError)) await discard(staging);
      throw error;
    }
    await discard(staging);
  });
}
