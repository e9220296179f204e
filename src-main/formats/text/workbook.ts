import { setImmediate } from 'node:timers/promises';
import { InputError } from '../../../src-workers/errors';
import type { WorkbookFault } from '../../../src-workers/parsing/read-workbook';
import { type Job, WorkerPool } from '../../pool/pool';
import { type ByteSource, readWhole } from './byte-source';
import { isBlank, type Row } from './delimited';
import { grouped, inMegabytes, LIMITS, quoted } from './limits';

/** Numbers are spelled with a decimal point, and dates in ISO 8601 with no zone. Blank rows are left out. */
export interface Sheet {
  name: string;
  rows: Row[];
}

const SAVE_AS_CSV = 'Save the sheet as CSV, which has no such limit.';

export const isWorkbook = ({ start }: ByteSource): boolean => start.toString('latin1', 0, 4) === 'PK\x03\x04';

function refusal(path: string, fault: WorkbookFault, cause: string): InputError {
  const wording: Record<WorkbookFault, [problem: string, remedy: string]> = {
    'too-many-bytes': [`it unpacks to more than ${inMegabytes(LIMITS.wholeFileBytes)}`, SAVE_AS_CSV],
    'too-many-cells': [`a sheet spans more than ${grouped(LIMITS.sheetCells)} cells`, SAVE_AS_CSV],
    'no-workbook': ['this zip archive is not an .xlsx workbook', 'Unpack it, or save it as .xlsx or CSV.'],
    damaged: [`the workbook is damaged or cut short (${cause})`, 'Save it again as .xlsx or CSV.'],
  };
  return new InputError(path, ...wording[fault]);
}

async function allSheets(job: Job, source: ByteSource): Promise<Sheet[]> {
  const reply = await job.run('readWorkbook', { bytes: await readWhole(source), limits: LIMITS }, 'read workbook');
  if ('fault' in reply) throw refusal(source.path, reply.fault, reply.cause);
  const sheets: Sheet[] = [];
  for (const { name, batches } of reply.sheets) {
    const rows: Row[] = [];
    for (let batch; (batch = batches.shift());) {
      for (const row of JSON.parse(batch) as Row[]) if (!isBlank(row)) rows.push(row);
      await setImmediate();
      job.checkpoint();
    }
    sheets.push({ name, rows });
  }
  return sheets;
}

function onOwnThread(source: ByteSource): Promise<Sheet[]> {
  const pool = new WorkerPool(1);
  return pool.withJob({}, (job) => allSheets(job, source)).finally(() => pool.close());
}

/**
 * The sheets that hold anything, or only the one that `wanted` names or numbers from 1. A worker reads them: one of
 * `job`, which can cancel it, or else one that is started for this.
 */
export async function readSheets(source: ByteSource, wanted?: string, job?: Job): Promise<Sheet[]> {
  const { path } = source;
  const sheets = await (job ? allSheets(job, source) : onOwnThread(source));
  if (wanted === undefined) return sheets.filter(({ rows }) => rows.length > 0);
  const sheet = sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1];
  if (sheet) return [sheet];
  const names = sheets.map(({ name }) => quoted(name)).join(', ');
  throw new InputError(path, `it has no sheet ${quoted(wanted)}`, `Give --sheet one of ${names}.`);
}
