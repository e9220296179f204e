import { Hono } from 'hono';
import { z } from 'zod';
import { calibrationView } from '../results/calibration-view';
import { BRANCH_QUANTITIES, BUS_QUANTITIES } from '../results/series';
import { drawingOf } from '../results/stations';
import { workListWorkbook } from '../results/work-list-workbook';
import { fileOf } from '../results/outputs';
import { commandLine } from '../results/command';
import { replay, SNAPSHOT_FILES, snapshotCsv, tablesOf, writeTable } from '../results/csv-export';
import { differenceOf } from '../results/difference';
import { overviewOf } from '../results/overview';
import { WORKBOOK } from '../results/result-folder';
import { writeWorkbook } from '../results/run-workbook';
import { windowAt } from '../results/run';
import { snapshotCase } from '../results/snapshot-case';
import { type SnapshotView, viewSnapshot } from '../results/snapshot-view';
import { viewSpectrum } from '../results/spectrum';
import { readTrend } from '../results/trend';
import { groupFigures, removedShare } from '../results/verdict';
import { type Errors, readTruth, trueChanges, truthScorer } from '../study/compare';
import { historyInMemory } from '../formats/history/history';
import { attachment } from './attachment';
import { safeFileName } from './given-files';
import { studyInputs } from './import/session';
import { body, notFound } from './requests';
import type { Services } from './services';
import { inputsKey, isReadable, type KeptRun, runOf as runIn } from './study';

const index = z.int().nonnegative();
const ofRun = z.object({ id: z.string() });
const ofSnapshot = ofRun.extend({ snapshot: index });
const ofTrend = ofRun.extend({
  of: z.union([
    z.object({ meter: index }),
    z.object({ bus: index, quantity: z.enum(BUS_QUANTITIES).optional() }),
    z.object({ branch: index, quantity: z.enum(BRANCH_QUANTITIES).optional() }),
  ]),
  ...{ first: index, last: index, pixels: z.int().min(1).max(8000) },
});

/** A run from before calibration has no such setting, and today `auto` would calibrate. */
const commandOf = ({ record: { files, settings }, importOptions, workers }: KeptRun, redisUrl?: string): string =>
  commandLine({
    name: 'estimate',
    files,
    importOptions,
    settings: { ...settings, calibrate: settings.calibrate ?? 'off' },
    workers,
    redisUrl,
  });

function within(position: number, list: unknown[], what: string): number {
  if (!(Number.isInteger(position) && position in list)) throw notFound(what);
  return position;
}

/** The arrays end to end, which is far cheaper than JSON at 92,000 meters. A header gives their names and lengths. */
function packed(view: SnapshotView): Response {
  const arrays = Object.entries(view);
  const bytes = Buffer.concat(
    arrays.map(([, values]) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength)),
  );
  const layout = JSON.stringify(arrays.map(([name, values]) => [name, values.length]));
  return new Response(bytes, { headers: { 'Content-Type': 'application/octet-stream', 'Gridsieve-Arrays': layout } });
}

export function resultRoutes(services: Services) {
  const { workspace, activity, preferences } = services;
  const scored = new WeakMap<KeptRun, { truthSha256: string; errors: Errors }>();

  const runOf = (id: string): KeptRun => runIn(workspace.study, id);

  async function errorsAgainstTruth(run: KeptRun): Promise<Errors | null> {
    const file = workspace.study.inputs.find((input) => input.role === 'truth' && isReadable(input));
    if (!file) return null;
    const known = scored.get(run);
    if (known?.truthSha256 === file.sha256) return known.errors;
    const { network, timesMs, controlTags } = run.record;
    const history = historyInMemory([], Float64Array.from(timesMs), []);
    const truth = await activity.quietly((job) => readTruth(job, file.path, { network, history }));
    // A run keeps the network as it was solved, so what its tags logged has to come from the export.
    const needsLog = !truth.planted && controlTags.length > 0;
    if (needsLog && run.inputsKey !== inputsKey(workspace.study)) return null;
    const logs = needsLog ? await studyInputs(services) : { network, history, controlTags };
    const scorer = truthScorer(run.record, truth, trueChanges(truth, logs));
    for await (const result of replay(run)) scorer.add(result);
    scored.set(run, { truthSha256: file.sha256, errors: scorer.errors() });
    return scorer.errors();
  }

  return new Hono()
    .post('/overview', body(ofRun), (c) => {
      const run = runOf(c.req.valid('json').id);
      const { id, startedMs, workers, onCluster, record } = run;
      const command = commandOf(run, onCluster ? preferences.values.redisUrl : undefined);
      return c.json({ id, startedMs, workers, onCluster, command, ...overviewOf(record) });
    })
    .post('/snapshot', body(ofSnapshot), async (c) => {
      const { id, snapshot } = c.req.valid('json');
      const run = runOf(id);
      const reply = packed(await viewSnapshot(run, within(snapshot, run.record.timesMs, 'snapshot')));
      reply.headers.set('Gridsieve-Verdict', JSON.stringify(run.record.verdicts[snapshot]));
      return reply;
    })
    .post('/trend', body(ofTrend), async (c) => {
      const { id, ...question } = c.req.valid('json');
      const run = runOf(id);
      const { meters, network, timesMs } = run.record;
      for (const end of [question.first, question.last]) within(end, timesMs, 'snapshot');
      if ('meter' in question.of) within(question.of.meter, meters, 'meter');
      else if ('bus' in question.of) within(question.of.bus, network.buses, 'bus');
      else within(question.of.branch, network.branches, 'branch');
      return c.json(await readTrend(run, question));
    })
    .post('/drawing', body(ofRun), async (c) => {
      const { network } = runOf(c.req.valid('json').id).record;
      return c.json(await activity.quietly((job) => drawingOf(job, network)));
    })
    .post('/calibration', body(ofRun), (c) => c.json(calibrationView(runOf(c.req.valid('json').id).record)))
    .post('/spectrum', body(ofSnapshot.extend({ matrix: index })), (c) => {
      const { id, snapshot, matrix } = c.req.valid('json');
      const { spectra } = windowAt(runOf(id).record, snapshot);
      const matrices = spectra.map(({ label, meters, snapshots }) => ({ label, meters, snapshots }));
      const shown = Math.min(matrix, spectra.length - 1);
      return c.json({ matrices, shown, spectrum: shown < 0 ? null : viewSpectrum(spectra[shown]) });
    })
    .post('/figures', body(ofRun), (c) => {
      const { workers, record } = runOf(c.req.valid('json').id);
      const { settings, totals, meters, findings } = record;
      const groups = groupFigures(record);
      return c.json({
        settings,
        totals,
        workers,
        groups,
        removedShare: removedShare(meters),
        findings: findings.length,
      });
    })
    .post('/errors', body(ofRun), async (c) =>
      c.json({ errors: await errorsAgainstTruth(runOf(c.req.valid('json').id)) }),
    )
    .post('/difference', body(z.object({ ids: z.tuple([z.string(), z.string()]) })), async (c) => {
      const [one, other] = c.req.valid('json').ids.map(runOf);
      return c.json(await differenceOf(one, other));
    })
    .post('/remove', body(ofRun), async (c) => {
      await workspace.edit(async (study) => {
        const run = runOf(c.req.valid('json').id);
        study.runs = study.runs.filter((kept) => kept !== run);
        await run.table.close();
      });
      return c.json({});
    })
    .get('/:id/:file', async (c) => {
      const run = runOf(c.req.param('id'));
      const { name } = workspace.study;
      const isAsked = (file: string): boolean => file === c.req.param('file');
      const atOneTime = c.req.query('snapshot') !== undefined && SNAPSHOT_FILES.find(isAsked);
      if (atOneTime) {
        const snapshot = within(Number(c.req.query('snapshot')), run.record.timesMs, 'snapshot');
        return attachment(atOneTime, async (write) => write(await snapshotCsv(run, snapshot, atOneTime)));
      }
      const table = tablesOf(run.record).find((one) => isAsked(fileOf(one)));
      if (table)
        return attachment(fileOf(table), (write) => activity.quietly((job) => writeTable(job, run, table, write)));
      const solvedCase = ['case.m', 'case.raw'].find(isAsked);
      if (solvedCase) {
        const snapshot = within(Number(c.req.query('snapshot')), run.record.timesMs, 'snapshot');
        const { fileName, text } = await snapshotCase(run, snapshot, solvedCase);
        return attachment(fileName, (write) => write(text));
      }
      if (isAsked(WORKBOOK)) {
        const fileName = safeFileName(`${name} run ${run.number}.xlsx`);
        return attachment(fileName, (write) => activity.quietly((job) => writeWorkbook(job, run, write)));
      }
      if (isAsked('work-list.xlsx'))
        return attachment(safeFileName(`${name} run ${run.number} work list.xlsx`), async (write) => {
          for await (const bytes of workListWorkbook(run.record)) await write(bytes);
        });
      if (!isAsked('report.html')) throw notFound('export');
      const { runReport } = await import('../report/run-report');
      const fileName = safeFileName(`${name} run ${run.number}.html`);
      const about = { title: name, command: commandOf(run), zone: preferences.values.timeZone };
      return attachment(fileName, async (write) => write(await activity.quietly((job) => runReport(job, run, about))));
    });
}
