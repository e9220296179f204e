import { CancelledError, InputError } from '../../src-workers/errors';
import { WorkerLostError } from '../pool/pool';
import { withFileNames } from '../results/file-names';

/** The one shape of every error that the window shows. */
export interface Problem {
  place: string;
  problem: string;
  remedy: string;
}

const FILE_FAULTS: Record<string, [problem: string, remedy: string]> = {
  ENOENT: ['it is no longer there', 'Choose the file again.'],
  EACCES: ['permission was refused', 'Choose another place, or ask for access.'],
  EPERM: ['permission was refused', 'Close any program that has it open, or choose another place.'],
  EBUSY: ['another program has it open', 'Close it there and try again.'],
  EROFS: ['its disk is read-only', 'Choose another place.'],
  ENOSPC: ['the disk is full', 'Free some space and try again.'],
  EBADF: ['its run was closed meanwhile', 'Try again.'],
  EISDIR: ['it is a folder', 'Choose a file.'],
};

export function namingFiles({ place, problem, remedy }: Problem, files: { path: string }[]): Problem {
  return {
    place: withFileNames(place, files),
    problem: withFileNames(problem, files),
    remedy: withFileNames(remedy, files),
  };
}

/** Describes an error for the user. One that is not theirs to mend is also logged. */
export function problemOf(error: unknown): Problem {
  if (error instanceof InputError) return { place: error.place, problem: error.problem, remedy: error.remedy };
  if (error instanceof CancelledError) return { place: 'The work', problem: 'it was cancelled', remedy: 'Try again.' };
  if (error instanceof WorkerLostError)
    return { place: 'The run', problem: 'a worker was lost', remedy: 'If memory is short, use fewer workers.' };
  const { code = '', path = 'A file', message = String(error) } = error as NodeJS.ErrnoException;
  if (code in FILE_FAULTS) return { place: path, problem: FILE_FAULTS[code][0], remedy: FILE_FAULTS[code][1] };
  console.error(error);
  return { place: 'gridsieve', problem: message, remedy: 'This is a fault in gridsieve, not in your files.' };
}
