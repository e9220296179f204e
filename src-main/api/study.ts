import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { InputError } from '../../src-workers/errors';
import type { ImportOptions } from '../formats/history/types';
import type { Run } from '../results/run';
import type { Choices, Header, InputRole, KeptComparison } from '../saved-study/schema';
import { sha256Of } from './given-files';

export interface StudyInput {
  role: InputRole;
  path: string;
  sha256: string;
  bytes: number;
  /** With `bytes`, it tells when the checksum has to be taken again. */
  modifiedMs: number;
  /** `not-given`: a study from elsewhere names it, but this user never chose it, so it has not been read. */
  state: 'ready' | 'changed' | 'missing' | 'not-given';
  /** A meter table that was edited in the app, or corrections that were kept there. */
  edited?: boolean;
}

export interface KeptRun extends Run, Omit<Header['runs'][number], 'record' | 'blockRows'> {
  /** Unique among all the studies that this process opens. */
  id: string;
}

/** The study that is open. */
export interface Study {
  name: string;
  /** The file that Save writes. */
  path?: string;
  unsaved: boolean;
  inputs: StudyInput[];
  importOptions: ImportOptions;
  choices: Choices;
  workers?: number;
  runs: KeptRun[];
  comparison?: KeptComparison;
}

export const UNTITLED = 'Untitled study';

export function emptyStudy(): Study {
  // The app draws trends, so unlike the command it estimates every snapshot unless told otherwise.
  const choices: Choices = { method: 'auto', partition: 'whole', at: 'all', zeroInjection: false };
  return { name: UNTITLED, unsaved: false, inputs: [], importOptions: {}, choices, runs: [] };
}

export const isReadable = ({ state }: StudyInput): boolean => state === 'ready' || state === 'changed';

export async function newInput(role: InputRole, path: string): Promise<StudyInput> {
  const { size, mtimeMs } = await stat(path);
  return { role, path, sha256: await sha256Of(path), bytes: size, modifiedMs: mtimeMs, state: 'ready' };
}

/** The input as it now stands on disk: the same object if nothing has happened to it. */
export async function lookAgain(input: StudyInput): Promise<StudyInput> {
  if (input.state === 'not-given') return input;
  const stats = await stat(input.path).catch(() => undefined);
  if (!stats?.isFile()) return input.state === 'missing' ? input : { ...input, state: 'missing' };
  if (input.state !== 'missing' && stats.size === input.bytes && stats.mtimeMs === input.modifiedMs) return input;
  const now = await newInput(input.role, input.path).catch(() => undefined);
  if (!now) return { ...input, state: 'missing' };
  return { ...input, ...now, state: now.sha256 !== input.sha256 || input.state === 'changed' ? 'changed' : 'ready' };
}

/** Equal for two studies, or a study at two times, when the same bytes are read in the same way. */
export function inputsKey({ inputs, importOptions }: Study): string {
  const files = ['network', 'measurements', 'meters'].map((role) =>
    inputs.filter((input) => input.role === role).map((input) => input.sha256),
  );
  const options = Object.entries(importOptions).filter(([, value]) => value !== undefined);
  return createHash('sha256')
    .update(JSON.stringify([files, options.sort()]))
    .digest('hex');
}

/** Whether a run was made from other inputs or other corrections than the study has now. */
export function isOutdated(study: Study, run: KeptRun): boolean {
  const [now, then] = [study.inputs, run.record.files].map((files) => files.find(({ role }) => role === 'calibration'));
  return run.inputsKey !== inputsKey(study) || now?.sha256 !== then?.sha256;
}

export function runOf({ runs }: Study, id: string): KeptRun {
  const run = runs.find((candidate) => candidate.id === id);
  if (!run) throw new InputError('The run', 'it is no longer in the study', 'Choose another.');
  return run;
}
