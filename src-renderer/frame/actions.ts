import type { WindowCommand } from '../../src-main/api/changes';
import type { GivenFile, MenuCommand, ViewName } from '../../src-main/api/host';
import type { InputRole } from '../../src-main/saved-study/schema';
import { comparing } from '../compare/part.svelte';
import { api, call } from '../lib/api';
import { app } from '../lib/app.svelte';
import { chooseFiles, giveFiles } from '../lib/files';
import { theme } from '../lib/theme.svelte';
import { exportFile } from '../results/exports';

/** False if the study was not saved. */
export async function save(as = false): Promise<boolean> {
  let name: string | undefined;
  if (!app.view.hasDialogs && (as || app.study.path === null)) {
    const text = 'It is kept on this computer, and listed under recent studies.';
    const answer = await app.ask({ title: 'Save the study', text, entry: app.study.name, choices: ['Save', 'Cancel'] });
    if (answer.choice !== 'Save') return false;
    name = answer.entry.trim() || app.study.name;
  }
  let saved = false;
  await app.attempt(async () => ({ saved } = await call(api.study.save.$post({ json: { as, name } }))), 'Saving…');
  return saved;
}

async function mayLeaveStudy(): Promise<boolean> {
  if (!app.study.unsaved || app.busy) return true;
  const text = `${app.study.name} has changes that no file holds.`;
  const { choice } = await app.ask({ title: 'Save the study first?', text, choices: ['Save', 'Discard', 'Cancel'] });
  return choice === 'Discard' || (choice === 'Save' && (await save()));
}

async function replaceStudy(replace: () => Promise<unknown>, doing: string): Promise<boolean> {
  const replaced = (await mayLeaveStudy()) && (await app.attempt(replace, doing));
  if (replaced) app.page = app.study.runs.length > 0 ? 'results' : 'setup';
  return replaced;
}

export const newStudy = () => replaceStudy(() => call(api.study.new.$post()), '');
export const openStudy = (id: string) => replaceStudy(() => call(api.study.open.$post({ json: { id } })), 'Opening…');

async function withFiles(
  get: () => Promise<GivenFile[]>,
  use: (files: GivenFile[]) => Promise<unknown>,
): Promise<void> {
  let files: GivenFile[] = [];
  await app.attempt(async () => (files = await get()), 'Taking files…');
  if (files.length > 0) await use(files);
}

function addInputs(files: GivenFile[], role?: InputRole): Promise<boolean> {
  const json = { ids: files.map((file) => file.id), role };
  return app.attempt(() => call(api.study['add-inputs'].$post({ json })), 'Reading…');
}

/** A study opens. Other files start a study from the first screen, and elsewhere join the open one. */
async function takeDropped(files: GivenFile[], role?: InputRole): Promise<void> {
  const study = files.find((file) => /\.gridsieve$/i.test(file.name));
  if (study) return void (await openStudy(study.id));
  if (app.page === 'start' && !(await newStudy())) return;
  if (!role) app.page = 'setup';
  await addInputs(files, role);
}

export function drop(event: DragEvent, role?: InputRole): Promise<void> {
  event.preventDefault();
  const files = [...(event.dataTransfer?.files ?? [])];
  return withFiles(
    () => giveFiles(files),
    (given) => takeDropped(given, role),
  );
}

export const chooseInput = (role: InputRole) =>
  withFiles(
    () => chooseFiles(role),
    (files) => addInputs(files, role),
  );

export const commands: Record<Exclude<MenuCommand, `view:${string}`>, () => unknown> = {
  new: newStudy,
  open: () =>
    withFiles(
      () => chooseFiles('study'),
      ([file]) => openStudy(file.id),
    ),
  sample: () => replaceStudy(() => call(api.study.sample.$post()), 'Simulating the sample…'),
  save: () => save(),
  'save-as': () => save(true),
  run: () => app.startWork(() => call(api.run.$post()), 'results'),
  cancel: () => app.attempt(() => call(api.cancel.$post())),
  'export-report': () => exportFile('report.html'),
  'toggle-theme': () =>
    app.attempt(() => call(api.theme.$post({ json: { theme: theme.name === 'dark' ? 'light' : 'dark' } }))),
};

/** On the study that is open, or else on a simulated day with the paper's noise. */
export async function runPaper(): Promise<void> {
  comparing.part = 'methods';
  const simulate = () => replaceStudy(() => call(api.study['paper-sample'].$post()), 'Simulating a day…');
  if (app.hasInputs || (await simulate())) await app.startWork(() => call(api.paper.$post()), 'compare');
}

export function obey(command: WindowCommand): unknown {
  if (typeof command === 'object') return takeDropped(command.dropped);
  if (command.startsWith('view:')) return (app.page = command.slice('view:'.length) as ViewName);
  return commands[command as keyof typeof commands]();
}
