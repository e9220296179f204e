import type { Job } from '../pool/pool';
import { writeTable } from './csv-export';
import { TABLE_FILES } from './folder-tables';
import type { Run } from './run';
import { tablesWorkbook } from './tables-workbook';

/** A kept run as the workbook that the command writes with --xlsx. */
export async function writeWorkbook(job: Job, run: Run, write: (bytes: Uint8Array) => Promise<void>): Promise<void> {
  const workbook = tablesWorkbook(
    TABLE_FILES.map((file) => ({ file, write: (append) => writeTable(job, run, file, append) })),
  );
  for await (const bytes of workbook) await write(bytes);
}
