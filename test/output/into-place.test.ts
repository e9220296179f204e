// Windows is played by a `rename` that refuses the paths in `held`.
import { linkSync, mkdirSync, readdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { basename, join } from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { writeFilesAtomically } from '../../src-main/formats/output/files';
import { Journal } from '../../src-main/formats/output/journal';
import { removeLeftovers, stagingFolder } from '../../src-main/formats/output/temporary';
import { SnapshotTable } from '../../src-main/results/snapshot-table';
import { scratchFolder } from '../support/cli';

const windows = vi.hoisted(() => ({ held: () => false, afterRename: () => {}, code: 'EPERM' }));
vi.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));
vi.mock('node:fs/promises', async (original) => {
  const fs = await original();
  async function rename(from, to) {
    if (windows.held(from) || windows.held(to)) throw Object.assign(new Error('held'), { code: windows.code });
    await fs.rename(from, to);
    windows.afterRename();
  }
  return { ...fs, rename };
});
beforeEach(() => void Object.assign(windows, { held: () => false, afterRename: () => {}, code: 'EPERM' }));

const NAMES = ['state.csv', 'cleaned.csv', 'summary.json'];
const run = (text) => Object.fromEntries(NAMES.map((name) => [name, text]));
const filesIn = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { withFileTypes: true }).map((entry) => {
      const path = join(folder, entry.name);
      return [entry.name, entry.isDirectory() ? filesIn(path) : readFileSync(path, 'utf8')];
    }),
  );

async function throughJournal(folder, files) {
  const journal = new Journal(folder, 'one');
  await journal.open([], false);
  try {
    await journal.checkpoint({});
    await journal.seal([], files);
    await journal.publish();
  } finally {
    await journal.close();
  }
}

async function earlierRun() {
  const folder = scratchFolder();
  await writeFilesAtomically(folder, run('old'));
  return folder;
}

const WRITERS = [writeFilesAtomically, throughJournal].map((write) => ({ write, name: write.name }));

test.each(WRITERS)('$name waits for a scanner, and at no moment mixes two runs', async ({ write }) => {
  const folder = await earlierRun();
  let refusals = 0;
  windows.held = () => refusals++ < 3;
  const runsSeen = new Set();
  windows.afterRename = () => {
    refusals = 0;
    runsSeen.add([...new Set(NAMES.flatMap((name) => filesIn(folder)[name] ?? []))].join());
  };
  await write(folder, run('new'));
  expect([filesIn(folder), [...runsSeen]]).toEqual([run('new'), ['old', '', 'new']]);
});

test.each(WRITERS)('$name names a file that stays held, and keeps both runs whole', async ({ write }) => {
  for (const [code, isHeld] of [
    ['EPERM', (folder, path) => path === join(folder, 'cleaned.csv')],
    ['EBUSY', (_, path) => /\.gridsieve-[^/\\]*.cleaned\.csv$/.test(path)],
  ]) {
    const folder = await earlierRun();
    Object.assign(windows, { code, held: (path) => isHeld(folder, path) });
    await expect(write(folder, run('new'))).rejects.toThrow(/cleaned\.csv: another program.*results-new/);
    expect(filesIn(folder)).toEqual({ ...run('old'), 'results-new': run('new') });
    windows.held = () => false;
  }
});

test('a single file that is held gets a neighbour, and never loses an earlier one', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'a.gridsieve'), '0');
  windows.held = (path) => path === join(folder, 'a.gridsieve');
  for (const text of ['1', '2']) await expect(writeFilesAtomically(folder, { 'a.gridsieve': text })).rejects.toThrow();
  expect(filesIn(folder)).toEqual({ 'a.gridsieve': '0', 'a-new.gridsieve': '1', 'a-new-2.gridsieve': '2' });
});

test('an input is known by whatever way it is named', async () => {
  const root = scratchFolder();
  const [data, input] = [join(root, 'data'), join(root, 'data', 'cleaned.csv')];
  mkdirSync(data);
  writeFileSync(input, 'mine');
  symlinkSync(data, join(root, 'link'), 'junction');
  // A second name for the file, as another letter case is on Windows.
  linkSync(input, join(data, 'CLEANED too.csv'));
  for (const [folder, given] of [
    [join(root, 'link'), input],
    [data, join(root, 'link', 'cleaned.csv')],
    [`${root}/not-there/../data`, input],
    [data, join(data, 'CLEANED too.csv')],
  ])
    await expect(writeFilesAtomically(folder, run('new'), [given])).rejects.toThrow(/would replace this input/);
  expect(filesIn(data)).toEqual({ 'cleaned.csv': 'mine', 'CLEANED too.csv': 'mine' });
});

test('the next write removes the hidden folder of a killed process, and not that of a live one', async () => {
  const folder = scratchFolder();
  const live = basename(await stagingFolder(folder));
  mkdirSync(join(folder, live.replace(`-${process.pid}-`, `-${spawnSync(process.execPath, ['-v']).pid}-`)));
  await writeFilesAtomically(folder, { 'a.csv': '' });
  expect(readdirSync(folder).sort()).toEqual([live, 'a.csv']);
});

test('a run’s numbers leave nothing in the temporary folder on Windows either, and old leftovers go', async () => {
  const folder = scratchFolder();
  vi.stubEnv('TMPDIR', folder).stubEnv('TEMP', folder);
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('win32');
  onTestFinished(() => void (vi.unstubAllEnvs(), platform.mockRestore()));
  const table = await SnapshotTable.create(1);
  expect(readdirSync(folder)).toEqual([]);
  await table.close();

  for (const name of ['gridsieve-run-aaaaaa', 'gridsieve-run-recent', 'gridsieve-run-notes'])
    mkdirSync(join(folder, name));
  for (const name of ['gridsieve-run-aaaaaa', 'gridsieve-run-notes']) utimesSync(join(folder, name), 1, 1);
  await removeLeftovers();
  expect(readdirSync(folder).sort()).toEqual(['gridsieve-run-notes', 'gridsieve-run-recent']);
});
