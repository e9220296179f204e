import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../../src-workers/errors';
import { firstAmong, refuseToReplaceInputs } from '../formats/output/identity';
import type { Header } from '../saved-study/schema';
import { readStudyFile, type SavedStudy, STUDY_EXTENSION, studyBytes, writeStudyFile } from '../saved-study/study-file';
import { safeFileName } from './given-files';
import type { Services } from './services';
import { isReadable, lookAgain, newInput, type Study, type StudyInput } from './study';

export const STUDY_FILTER = { name: 'gridsieve study', extensions: [STUDY_EXTENSION.slice(1)] };

export const isStudyPath = (path: string): boolean => path.toLowerCase().endsWith(STUDY_EXTENSION);
export const studyNameOf = (path: string): string => basename(path).replace(/\.gridsieve$/i, '');

/** The path as seen from the folder, if it lies in it or below. */
function pathWithin(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  return isAbsolute(way) || way.split(sep)[0] === '..' ? undefined : way.split(sep).join('/');
}

async function savedForm(study: Study, folder?: string): Promise<SavedStudy> {
  const inputs = study.inputs.map(async (input) => ({
    role: input.role,
    path: input.path,
    relativePath: folder && isReadable(input) ? pathWithin(folder, input.path) : undefined,
    sha256: input.sha256,
    content: input.edited && isReadable(input) ? await readFile(input.path, 'utf8') : undefined,
  }));
  const runs = study.runs.map(({ number, startedMs, workers, onCluster, inputsKey, importOptions, record, table }) => ({
    ...{ number, startedMs, workers, onCluster, inputsKey, importOptions, record },
    blockRows: table.blockRows,
  }));
  const { importOptions, choices, workers, comparison } = study;
  const tables = study.runs.map((run) => run.table);
  const header = { inputs: await Promise.all(inputs), importOptions, choices, workers, comparison, runs };
  return { header, tables };
}

export async function sendStudy(study: Study, write: (bytes: Uint8Array) => Promise<void>): Promise<void> {
  for await (const bytes of studyBytes(await savedForm(study))) await write(bytes);
}

/** With no dialog to ask in, a study goes by its name into the app's own folder, and never over another. */
async function placeByName({ host, workspace }: Services, name: string): Promise<string> {
  const path = resolve(host.dataFolder, 'studies', safeFileName(name) + STUDY_EXTENSION);
  const own = workspace.study.path;
  if (existsSync(path) && !(own && (await firstAmong([path], [own]))))
    throw new InputError(basename(path), 'another study has this name', 'Choose a different name.');
  await mkdir(dirname(path), { recursive: true });
  return path;
}

async function placeByDialog({ host, workspace: { study } }: Services): Promise<string | undefined> {
  const defaultPath = study.path ?? safeFileName(study.name) + STUDY_EXTENSION;
  const chosen = await host.dialogs?.save({ title: 'Save the study', filters: [STUDY_FILTER], defaultPath });
  if (chosen === undefined || isStudyPath(chosen)) return chosen;
  // The dialog has asked about replacing only the name as it was typed.
  if (!existsSync(chosen + STUDY_EXTENSION)) return chosen + STUDY_EXTENSION;
  throw new InputError(basename(chosen) + STUDY_EXTENSION, 'it exists already', 'Pick it in the dialog to replace it.');
}

const givenPaths = (study: Study): string[] =>
  study.inputs.filter((input) => input.state !== 'not-given').map((input) => input.path);

/** False when the user cancels the dialog. */
export function saveStudy(services: Services, { as = false, name }: { as?: boolean; name?: string }): Promise<boolean> {
  const { host, workspace, preferences } = services;
  return workspace.inTurn(async (study) => {
    let path = as ? undefined : study.path;
    path ??= host.dialogs ? await placeByDialog(services) : await placeByName(services, name ?? study.name);
    if (path === undefined) return false;
    await refuseToReplaceInputs(givenPaths(study), [path], 'Save the study under another name.');
    await writeStudyFile(path, await savedForm(study, dirname(path)));
    Object.assign(study, { path, name: studyNameOf(path), unsaved: false });
    await preferences.remember(path, givenPaths(study));
    return true;
  });
}

/**
 * A study file can name any path, so naming one is not enough to have it read. It must be a file that this user gave
 * before, or lie beside the study with the very content that was saved.
 */
async function findInput(services: Services, studyPath: string, saved: Header['inputs'][number]): Promise<StudyInput> {
  const { role, path, relativePath, sha256, content } = saved;
  if (content !== undefined)
    return {
      ...(await newInput(role, await services.files.keepCopy(`${role}.csv`, [Buffer.from(content)]))),
      edited: true,
    };
  const unread = { role, path, sha256, bytes: 0, modifiedMs: NaN };
  const given = services.preferences.givenInputs;
  const beside = relativePath === undefined ? undefined : join(dirname(studyPath), relativePath);
  if (beside !== undefined && pathWithin(dirname(studyPath), beside) !== undefined) {
    const found = await lookAgain({ ...unread, path: beside, state: 'ready' });
    if (found.state === 'ready' || given.includes(beside)) return found;
  }
  return lookAgain({ ...unread, state: given.includes(path) ? 'ready' : 'not-given' });
}

/** The study that is open stays so if the file cannot be read. */
export function openStudy(services: Services, path: string): Promise<void> {
  return services.workspace.replace(async () => {
    const { header, tables } = await readStudyFile(path);
    const study: Study = {
      ...header,
      name: studyNameOf(path),
      // An upload is a copy that is kept under its checksum, so Save must not write to it.
      path: services.files.isCopy(path) ? undefined : path,
      unsaved: false,
      inputs: await Promise.all(header.inputs.map((input) => findInput(services, path, input))),
      runs: header.runs.map((run, index) => ({ ...run, id: randomUUID(), table: tables[index] })),
    };
    if (study.path) await services.preferences.remember(path, givenPaths(study));
    return study;
  });
}
