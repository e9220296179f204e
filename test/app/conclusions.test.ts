import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import readWorkbook from 'read-excel-file/node';
import { afterAll, expect, test } from 'vitest';
import { readNetwork } from '../../src-main/formats/network';
import { scratchFolder } from '../support/cli';
import { desktopApp } from './handler';
import { plantConclusions, SIGMAS_PU } from './planted';
import { readCsv, smallStudy } from './support';

const project = mkdtempSync(join(tmpdir(), 'gridsieve-test-'));
const saved = join(project, 'study.gridsieve');
let planted;
afterAll(() => rmSync(project, { recursive: true }));

/** An app with a study open, and the means to question its first run. */
async function opened(path = saved) {
  const folder = scratchFolder();
  const desktop = await desktopApp(folder);
  if (path === saved && !planted) {
    await desktop.add(smallStudy(project, { snapshots: 40 }));
    await desktop.run({ method: 'none' });
    await desktop.saveAs(saved);
    planted = await plantConclusions(saved);
  }
  await desktop.open(path);
  const [{ id }] = (await desktop.study()).runs;
  const overview = await desktop.ask('results/overview', { id });
  const span = { id, first: 0, last: overview.timesMs.length - 1, pixels: 1000 };
  async function exported(name) {
    const file = join(folder, name.replace(/\?.*/, ''));
    const reply = await desktop.request(`results/${id}/${name}`);
    expect(reply.headers.has('Gridsieve-Problem'), name).toBe(false);
    writeFileSync(file, Buffer.from(await reply.arrayBuffer()));
    return file;
  }
  return { ...desktop, id, overview, exported, trend: (of) => desktop.ask('results/trend', { ...span, of }) };
}

test('the trend of a branch or a bus is that of the files, with a band of two σ and its limits', async () => {
  const { trend, exported, overview } = await opened();
  const { branch } = planted.tap;
  const flows = readCsv(await exported('flows.csv')).filter((row) => row.branch === String(branch + 1));
  const [active, apparent] = [await trend({ branch, quantity: 'p' }), await trend({ branch })];
  const ratingMva = Number(readCsv(await exported('branches.csv'))[branch].rating_mva);
  expect(apparent.limits).toEqual([{ name: 'Rating', value: expect.closeTo(ratingMva, 6) }]);
  expect(active.estimated).toEqual(flows.map((row) => [Date.parse(row.time), expect.closeTo(Number(row.pf_mw), 4)]));
  expect(apparent.estimated.map(([, mva]) => (100 * mva) / ratingMva)).toEqual(
    flows.map((row) => expect.closeTo(Number(row.loading_pct), 3)),
  );
  const around = (points, sigma) =>
    points.map(([timeMs, value]) => [timeMs, ...[-2, 2].map((side) => expect.closeTo(value + side * sigma, 6))]);
  expect(active.band).toEqual(around(active.estimated, 100 * SIGMAS_PU.flow));

  const { id, baseKv } = overview.buses;
  const voltage = await trend({ bus: 3, quantity: 'kv' });
  const states = readCsv(await exported('state.csv')).filter(({ bus }) => bus === String(id[3]));
  expect(voltage.estimated.map(([, kv]) => kv)).toEqual(states.map((row) => expect.closeTo(row.vm_pu * baseKv[3], 4)));
  expect(voltage.band).toEqual(around(voltage.estimated, baseKv[3] * SIGMAS_PU.bus));
  expect(overview.verdict.noise).toMatchObject({
    headline: 'Error bars of ±0.2% on voltage',
    detail: expect.stringContaining('±0.8 MW'),
  });
});

test('a tap that moved shows along time, on the slider, and in the case that is exported', async () => {
  const { trend, ask, exported, overview, id } = await opened();
  const { branch, filed, moved, snapshot } = planted.tap;
  const { estimated, limits } = await trend({ branch, quantity: 'tap' });
  expect(estimated.map(([, ratio]) => ratio)).toEqual(planted.timesMs.map((_, at) => (at < snapshot ? filed : moved)));
  expect(limits).toEqual([{ name: 'Network file', value: filed }]);
  expect(overview.timeMarks.event).toEqual([[snapshot, snapshot]]);
  expect((await ask('results/calibration', { id })).settings).toMatchObject([
    { quantity: 'tap', element: branch, moves: 1, differs: true },
  ]);
  for (const [at, ratio] of [
    [snapshot - 1, filed],
    [snapshot, moved],
  ])
    for (const name of ['case.m', 'case.raw'])
      expect(
        (await readNetwork(await exported(`${name}?snapshot=${at}`))).branches.map((one) => one.tapRatio),
      ).toContainEqual(expect.closeTo(ratio, 6));
});

test('the work list goes by effect, in the app, the workbook and the report', async () => {
  const { overview, exported, ask } = await opened();
  const { tap, bay, critical } = planted;
  const names = [tap.branch, 1].map((branch) => overview.branches.label[branch]);
  expect(overview.workList).toMatchObject([
    { name: names[0], corrections: [tap.tag] },
    { name: names[1], corrections: bay },
  ]);
  expect(overview.metering.critical).toMatchObject([{ tag: critical, name: overview.buses.label[0] }]);
  const [work, corrections] = (await readWorkbook(await exported('work-list.xlsx'))).map(({ data }) => data.slice(1));
  expect(work.map((row) => row.slice(2, 4))).toEqual([
    [names[0], tap.tag],
    [names[1], bay[0]],
  ]);
  expect(corrections.map((row) => [row[1], row[4]])).toEqual([[tap.tag, tap.moved], ...bay.map((tag) => [tag, 1.08])]);

  await expect(ask('time-zone', { timeZone: 'Mars/Olympus' })).rejects.toThrow();
  await ask('time-zone', { timeZone: 'Asia/Kolkata' });
  const [firstPage] = readFileSync(await exported('report.html'), 'utf8').split('</section>');
  expect(firstPage).toContain('2026-03-02 05:30 to 06:09. All times are in Asia/Kolkata');
  expect(firstPage).toMatch(new RegExp(`Energy lost.*Work list.*${tap.tag}.*${bay[0]}.*<svg`, 's'));
  expect(readCsv(await exported('state.csv'))[0].time).toBe('2026-03-02T00:00:00Z');
});

test('a kept correction is an input of later runs, is saved with the study, and can be undone', async () => {
  const { ask, study, run, saveAs, id, request } = await opened();
  const { tap, bay } = planted;
  const keptBy = async (ask) => (await ask('corrections/kept')).map(({ subject, estimated }) => [subject, estimated]);
  await expect(ask('corrections/keep', { id, subjects: ['Tap_999'] })).rejects.toThrow();
  await Promise.all([[tap.tag], bay].map((subjects) => ask('corrections/keep', { id, subjects })));
  const all = [[tap.tag, tap.moved], ...bay.map((tag) => [tag, 1.08])];
  expect(await keptBy(ask)).toEqual(all);
  await run({ method: 'none' });
  const { runs } = await study();
  expect(runs.map(({ outdated }) => outdated)).toEqual([true, false]);
  expect((await ask('results/overview', { id: runs[1].id })).command).toMatch(/--calibration \S+calibration\.csv/);
  const reports = await Promise.all(runs.map(async (one) => (await request(`results/${one.id}/report.html`)).text()));
  expect(reports.map((html) => html.includes('Corrections from an earlier run'))).toEqual([false, true]);

  const elsewhere = join(scratchFolder(), 'kept.gridsieve');
  await saveAs(elsewhere);
  const other = await opened(elsewhere);
  expect(await keptBy(other.ask)).toEqual(all);
  await other.ask('corrections/undo', { subjects: bay });
  expect(await keptBy(other.ask)).toEqual(all.slice(0, 1));
  await other.ask('corrections/undo', { subjects: [tap.tag] });
  expect((await other.study()).runs.map(({ outdated }) => outdated)).toEqual([false, true]);
});

test('a study of format 1 gives every view and export that it has numbers for, and says what needs a new run', async () => {
  const { overview, trend, exported, ask, id } = await opened('test/app/format-1.gridsieve');
  expect(overview).toMatchObject({ isAssessed: false, passedLimits: [] });
  expect(overview.verdict.limits).toMatchObject({
    headline: 'Limits not checked',
    detail: expect.stringMatching(/again/),
  });
  expect(overview.command).toContain('--calibrate off');
  for (const table of overview.tables) await exported(`${table}.csv`);
  expect(overview.tables).not.toContain('violations');
  const [{ pf_mw }] = readCsv(await exported('flows.csv'));
  expect(await trend({ branch: 0, quantity: 'p' })).toMatchObject({
    estimated: [[overview.timesMs[0], expect.closeTo(Number(pf_mw), 4)]],
    band: [],
  });
  expect((await ask('results/drawing', { id })).places).toHaveLength(overview.buses.id.length);
  expect(readFileSync(await exported('report.html'), 'utf8')).toContain('Limits not checked');
});
