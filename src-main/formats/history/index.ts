import { InputError } from '../../../src-workers/errors';
import type { Job } from '../../pool/pool';
import { type History, historyInMemory } from '../../study/history';
import type { InputFile } from '../../study/types';
import { readTable } from '../text';
import type { ImportOptions, ImportReport } from './types';

export type { FileReport, ImportOptions, ImportReport } from './types';

/** Reads one plain wide CSV file with ISO times. */
export async function readHistory(
  job: Job,
  paths: string[],
  options: ImportOptions = {},
): Promise<{ history: History; report: ImportReport; files: InputFile[] }> {
  const [path] = paths;
  const {
    rows: [header, ...rows],
    sha256,
    warnings,
  } = await readTable(path, options);
  job.checkpoint();
  const timesMs = Float64Array.from(rows, ({ cells }) => Date.parse(cells[0]));
  if (paths.length > 1 || rows.length === 0 || timesMs.some(isNaN))
    throw new InputError(path, 'it is not one plain wide table', 'Give a time column, then one column a tag.');
  const tags = header.cells.slice(1);
  const readings = new Float64Array(rows.length * tags.length);
  rows.forEach(({ cells }, row) => readings.set(cells.slice(1).map(parseFloat), row * tags.length));
  const missing = readings.reduce((count, value) => count + Number(isNaN(value)), 0);
  const report: ImportReport = {
    files: [],
    tags: tags.length,
    snapshots: rows.length,
    firstMs: timesMs[0],
    lastMs: timesMs[rows.length - 1],
    units: tags.map(() => ''),
    missing,
    missingByCause: [{ cause: 'empty', count: missing }],
    held: 0,
    duplicates: 0,
    conflicts: 0,
    conflictExamples: [],
    preview: { tags: [], rows: [] },
    warnings,
  };
  return { history: historyInMemory(tags, timesMs, readings), report, files: [{ role: 'measurements', path, sha256 }] };
}
