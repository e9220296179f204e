import { changesWithin } from '../../src-workers/network/schedule';
import { csvRow, isoTime } from '../formats/output/csv';
import type { Job } from '../pool/pool';
import type { WindowResult } from '../study/types';
import { elementName, namesOf } from './names';
import { isSnapshotOutput, type Table, TABLES } from './outputs';
import { type KeptWindow, readSnapshot, type Run, type RunRecord, type Snapshot } from './run';
import { runTable } from './run-tables';
import { type Append, SnapshotTables } from './snapshot-tables';
import { viewSnapshot } from './snapshot-view';

const CELLS_AT_ONCE = 2 ** 18;

function stacked(snapshots: Snapshot[], part: keyof Snapshot): Float64Array {
  const width = snapshots[0]?.[part].length ?? 0;
  const matrix = new Float64Array(new SharedArrayBuffer(8 * width * snapshots.length));
  for (const [row, snapshot] of snapshots.entries()) matrix.set(snapshot[part], row * width);
  return matrix;
}

async function piece(run: Run, first: number, count: number, window: KeptWindow): Promise<WindowResult> {
  const snapshots: Snapshot[] = [];
  for (let row = first; row < first + count; row++) snapshots.push(await readSnapshot(run, row));
  const changes = changesWithin(window.changes, first - window.first, count);
  return {
    firstSnapshot: first,
    timesMs: Float64Array.from(run.record.timesMs.slice(first, first + count)),
    verdicts: run.record.verdicts.slice(first, first + count),
    changes,
    sigmaPu: Float64Array.from(window.sigmaPu),
    rawPu: stacked(snapshots, 'rawPu'),
    cleanedPu: stacked(snapshots, 'cleanedPu'),
    estimatedPu: stacked(snapshots, 'estimatedPu'),
    vmPu: stacked(snapshots, 'vmPu'),
    vaRad: stacked(snapshots, 'vaRad'),
    tieFlowsPu: stacked(snapshots, 'tieFlowsPu'),
    vmSigmaPu: new Float32Array(stacked(snapshots, 'vmSigmaPu')),
    vaSigmaRad: new Float32Array(stacked(snapshots, 'vaSigmaRad')),
    flowSigmaPu: new Float32Array(stacked(snapshots, 'flowSigmaPu')),
    ...{ calibration: [], findings: [], spectra: [], warnings: [] },
  };
}

/** A kept run's numbers, a few snapshots at a time, in the form that the engine gave them. */
export async function* replay(run: Run): AsyncGenerator<WindowResult> {
  const step = Math.ceil(CELLS_AT_ONCE / run.table.columnCount);
  for (const window of run.record.windows)
    for (let done = 0; done < window.count; done += step)
      yield await piece(run, window.first + done, Math.min(step, window.count - done), window);
}

/** The command's tables that a kept run can give. */
export function tablesOf(record: RunRecord): Table[] {
  const lacking: Table[] = record.assessment ? [] : ['uncertainty', 'violations', 'calibration'];
  return TABLES.filter((table) => !lacking.includes(table));
}

/** One of the command's tables, by the command's own writer, so the bytes are the same. */
export async function writeTable(job: Job, run: Run, table: Table, write: Append): Promise<void> {
  const { record } = run;
  const { violations = [], calibration = [] } = record.assessment ?? {};
  if (!isSnapshotOutput(table))
    return write(runTable(table, record, { findings: record.findings, violations, calibration }));
  const tables = new SnapshotTables(job, record);
  await write(tables.header(table));
  for await (const result of replay(run)) await tables.writeRows(table, result, write);
}

export const SNAPSHOT_FILES = ['buses.csv', 'branches.csv', 'residuals.csv'] as const;

/** A table of the Results view, at one time. */
export async function snapshotCsv(run: Run, snapshot: number, file: (typeof SNAPSHOT_FILES)[number]): Promise<string> {
  const { network, meters, timesMs } = run.record;
  const view = await viewSnapshot(run, snapshot);
  const tables: Record<typeof file, () => Record<string, ArrayLike<string | number>>> = {
    'buses.csv': () => ({
      bus: network.buses.map((bus) => bus.id),
      name: network.buses.map((bus) => bus.name),
      ...{ vm_pu: view.vmPu, va_deg: view.vaDeg, p_mw: view.pMw, q_mvar: view.qMvar },
    }),
    'branches.csv': () => ({
      branch: network.branches.map((_, index) => index + 1),
      name: namesOf(network).branches,
      ...{ closed: view.closed, pf_mw: view.pfMw, qf_mvar: view.qfMvar, pt_mw: view.ptMw, qt_mvar: view.qtMvar },
      loading_percent: view.loadingPercent,
    }),
    'residuals.csv': () => ({
      tag: meters.map((meter) => meter.tag),
      kind: meters.map((meter) => meter.kind),
      element: meters.map((meter) => elementName(network, meter)),
      unit: meters.map((meter) => meter.unit),
      ...{ raw: view.raw, cleaned: view.cleaned, estimated: view.estimated, sigma: view.sigma },
      residual_sigmas: view.residual,
    }),
  };
  const table = tables[file]();
  const [columns, time] = [Object.values(table), isoTime(timesMs[snapshot])];
  const rows = Array.from(columns[0], (_, row) => csvRow([time, ...columns.map((column) => column[row])]));
  return csvRow(['time', ...Object.keys(table)]) + rows.join('');
}
