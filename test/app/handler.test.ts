import { cpSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { readStudyFile, writeStudyFile } from '../../src-main/saved-study/study-file';
import { hasRedis, startRedis } from '../cluster/redis';
import { CLI, scratchFolder } from '../support/cli';
import { background } from '../support/process';
import { desktopApp } from './handler';
import { plantSpike, readCsv, rewrite, smallStudy } from './support';

const simulated = mkdtempSync(join(tmpdir(), 'gridsieve-test-'));
let simulatedFiles;
beforeAll(() => void (simulatedFiles = smallStudy(simulated, { snapshots: 40 })));
afterAll(() => rmSync(simulated, { recursive: true }));

/** An app that has been given a copy of the small study. */
async function prepared() {
  const folder = scratchFolder();
  const project = join(folder, 'project');
  cpSync(simulated, project, { recursive: true });
  const files = Object.fromEntries(
    Object.entries(simulatedFiles).map(([role, path]) => [role, path.replace(simulated, project)]),
  );
  const desktop = await desktopApp(folder);
  await desktop.add(files);
  return { ...desktop, folder, project, files, saved: join(project, 'study.gridsieve') };
}

const statesOf = ({ inputs }) => inputs.map(({ state }) => state);

describe('a saved study', () => {
  test('reopens with the same results, and notices an input that has changed or gone', async () => {
    const { run, saveAs, open, study, ask, files, saved, statuses } = await prepared();
    expect((await run()).state).toBe('finished');
    const overview = async () => ({ ...(await ask('results/overview', { id: (await study()).runs[0].id })), id: '' });
    const before = await overview();
    expect(await saveAs(undefined)).toEqual({ saved: false });
    await saveAs(saved.replace('.gridsieve', ''));
    expect(statuses.at(-1)).toEqual({ studyName: 'study', unsaved: false, progress: null, recent: [saved] });
    expect(statuses.some(({ progress }) => progress !== null)).toBe(true);

    utimesSync(files.network, 1, 1);
    await open(saved);
    expect(await overview()).toEqual(before);
    expect(await study()).toMatchObject({ choices: { method: 'optimal' }, runs: [{ outdated: false }] });

    plantSpike(files, 3);
    rmSync(files.meters);
    await open(saved);
    expect(statesOf(await study())).toEqual(['ready', 'changed', 'missing', 'ready']);
    expect((await study()).runs[0].outdated).toBe(true);
    expect(await overview()).toEqual(before);
    await expect(ask('run', {})).rejects.toThrow(/meters\.csv.*Choose it again/);
  });

  test('that is damaged or newer is refused and left as it is, and the open study stays', async () => {
    const { run, saveAs, open, study, saved } = await prepared();
    await run();
    await saveAs(saved);
    const good = readFileSync(saved);
    const flipped = (at) => good.map((byte, index) => (index === at ? byte ^ 1 : byte));
    const cases = [
      [Buffer.from(good.toString('latin1').replace('study 2', 'study 3'), 'latin1'), /a newer gridsieve saved it/],
      [Buffer.from('time,Vm_1\n'), /not a gridsieve study/],
      [Buffer.alloc(0), /not a gridsieve study/],
      [Buffer.concat([good, Buffer.from('\n')]), /damaged/],
      ...[19, 100, good.length >> 1, good.length - 1].flatMap((at) => [
        [flipped(at), /damaged/],
        [good.subarray(0, at), /damaged/],
      ]),
    ];
    for (const [bytes, message] of cases) {
      writeFileSync(saved, bytes);
      await expect(open(saved)).rejects.toThrow(message);
      expect(readFileSync(saved).equals(bytes)).toBe(true);
    }
    expect((await study()).runs).toHaveLength(1);
  });

  test('survives a later save that fails half-way', async () => {
    const { run, saveAs, saved, project } = await prepared();
    await run();
    await saveAs(saved);
    const [bytes, names] = [readFileSync(saved), readdirSync(project)];
    const contents = await readStudyFile(saved);
    await contents.tables[0].close();
    await expect(writeStudyFile(saved, contents)).rejects.toThrow();
    expect(readFileSync(saved).equals(bytes)).toBe(true);
    expect(readdirSync(project)).toEqual(names);
  });

  test('finds its inputs when their folder is moved, and reads none that this user never gave', async () => {
    const { saveAs, saved, folder, project } = await prepared();
    await saveAs(saved);
    const colleague = await desktopApp(scratchFolder());
    cpSync(saved, join(folder, 'alone.gridsieve'));
    await colleague.open(join(folder, 'alone.gridsieve'));
    expect(statesOf(await colleague.study())).toEqual(Array(4).fill('not-given'));
    await expect(colleague.ask('plan')).rejects.toThrow(/Choose it again/);

    const moved = join(folder, 'moved');
    renameSync(project, moved);
    rewrite(join(moved, 'truth.csv'), () => 'something else');
    await colleague.open(join(moved, 'study.gridsieve'));
    expect(statesOf(await colleague.study())).toEqual(['ready', 'ready', 'ready', 'not-given']);
    expect((await colleague.ask('plan')).snapshots).toBe(40);
  });

  test('of format 1 still opens', async () => {
    const { open, study, ask, request } = await desktopApp(scratchFolder());
    await open('test/app/format-1.gridsieve');
    const { runs, choices, comparison } = await study();
    expect([comparison.rows.length, comparison.shares]).toEqual([3, undefined]);
    expect(await (await request('compare.csv')).text()).toMatch(/^method,.*^none,whole,0\.\d+,1,/ms);
    expect(choices).toMatchObject({ method: 'optimal', at: 'newest' });
    expect((await ask('results/overview', { id: runs[0].id })).verdict.solved.headline).toBe('The snapshot is solved');
  });
});

test('the settings that the first release stored are kept', async () => {
  const folder = scratchFolder();
  const recent = [{ path: join(folder, 'Old.gridsieve'), usedMs: 1, inputs: [] }];
  const stored = { theme: 'dark', redisUrl: 'redis://queue.example', recent };
  writeFileSync(join(folder, 'preferences-1.json'), JSON.stringify(stored));
  const { view } = await desktopApp(folder, folder);
  expect(await view()).toMatchObject({
    theme: 'dark',
    timeZone: 'UTC',
    redis: { url: stored.redisUrl },
    recent: [{ name: 'Old', usedMs: 1 }],
  });
});

test('no route takes a path, and an upload stays in the app’s own folder', async () => {
  const { app, request, ask, study, files, folder } = await prepared();
  expect((await request('study/add-inputs', { ids: [files.network] })).status).toBe(404);
  expect((await request('study/open', { id: files.network })).status).toBe(404);
  expect((await request('study/choices', { method: 'best' })).status).toBe(400);
  const upload = new Request('http://app/api/files/upload?name=../../../outside.m', { method: 'POST', body: 'text' });
  await ask('study/add-inputs', { ids: [(await (await app.fetch(upload)).json()).id] });
  expect((await study()).inputs[0].path.startsWith(join(folder, 'data', 'files'))).toBe(true);
});

test('a file that changes on disk is read again for the next run', async () => {
  const { run, ask, study, files } = await prepared();
  await run();
  rewrite(files.measurements, (text) => `${text.split('\n').slice(0, 31).join('\n')}\n`);
  await run();
  const { runs } = await study();
  expect(runs.map((kept) => kept.outdated)).toEqual([true, false]);
  expect((await ask('results/difference', { ids: runs.map((kept) => kept.id) })).snapshots).toBe(30);
});

test('the flows of the branch table are the estimates at the meters, and the share of noise removed is near the truth', async () => {
  const { run, request, ask, study, folder } = await prepared();
  await run();
  const [{ id }] = (await study()).runs;
  const exported = async (name) => {
    writeFileSync(join(folder, 'export'), await (await request(`results/${id}/${name}?snapshot=7`)).text());
    return readCsv(join(folder, 'export'));
  };
  const estimated = (await exported('estimated.csv'))[7];
  for (const { branch, pf_mw, qt_mvar } of await exported('branches.csv')) {
    expect(Number(pf_mw)).toBeCloseTo(Number(estimated[`Pf_${branch}`]), 5);
    expect(Number(qt_mvar)).toBeCloseTo(Number(estimated[`Qt_${branch}`]), 5);
  }
  const { removedShare } = await ask('results/figures', { id });
  const { cleaned } = (await ask('results/errors', { id })).errors;
  await run({ method: 'none' });
  const raw = (await ask('results/errors', { id: (await study()).runs[1].id })).errors.cleaned;
  expect(Math.abs(removedShare - (1 - (cleaned / raw) ** 2))).toBeLessThan(0.1);
});

test('menu commands and opened files reach a window that is waiting', async () => {
  const { app, ask, files } = await prepared();
  const { revision } = await ask('view');
  const [ofReloadedPage, waiting] = [ask('next-change', { revision }), ask('next-change', { revision })];
  await setImmediate();
  app.command('view:results');
  expect([(await ofReloadedPage).commands, (await waiting).commands]).toEqual([[], ['view:results']]);
  await app.open([files.network]);
  expect((await ask('next-change', { revision: -1 })).commands).toMatchObject([{ dropped: [{ name: 'network.m' }] }]);
});

test.skipIf(!hasRedis)(
  'a run on a cluster shows remote lanes, and its password is nowhere (needs redis-server)',
  async () => {
    const password = 'p@ss/word%41';
    const { port } = await startRedis({ flags: ['--requirepass', password] });
    const url = `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`;
    const worker = background(process.execPath, [CLI, 'worker', '--redis', url, '--name', 'north', '--workers', 1]);
    const { run, ask, view, study, saveAs, saved, folder } = await prepared();
    await worker.prints(/north/);

    await ask('redis', { url: `redis://127.0.0.1:${port}`, password: 'wrong' });
    expect((await run()).problem.problem).toMatch(/password/i);
    await ask('redis', { url, password: '' });
    const monitor = await run();
    expect(monitor).toMatchObject({ state: 'finished', lanes: expect.arrayContaining(['north worker 1']) });

    await saveAs(saved);
    const overview = await ask('results/overview', { id: (await study()).runs[0].id });
    expect(overview.command).toContain(`--redis redis://127.0.0.1:${port}`);
    const file = readFileSync(saved);
    const header = gunzipSync(file.subarray(22, 22 + file.readUInt32LE(18)));
    const kept = [
      JSON.stringify([await view(), monitor, overview]),
      header,
      readFileSync(join(folder, 'data', 'preferences-1.json')),
    ];
    expect(kept.join()).not.toMatch(/word%|ss%2F|ss\/w/);
  },
);
