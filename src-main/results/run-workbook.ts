import type { Job } from '../pool/pool';
import { tablesOf, writeTable } from './csv-export';
import { fileOf } from './outputs';
import type { Run } from './run';
import { tablesWorkbook } from './tables-workbook';

/** A kept run as the workbook that the command writes with --xlsx. */
export async function writeWorkbook(job: Job, run: Run, write: (bytes: Uint8Array) => Promise<void>): Promise<void> {
  const workbook = tablesWorkbook(
    tablesOf(run.record).map((table) => ({
      file: fileOf(table),
      write: (append) => writeTable(job, run, table, append),
    })),
  );
  for await (const bytes of workbook) await write(bytes);
}
