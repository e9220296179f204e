import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { readHistory } from '../../src-main/formats/history';
import { writeFilesAtomically } from '../../src-main/formats/output/files';
import { xlsxBytes } from '../../src-main/formats/output/xlsx';
import { readTable } from '../../src-main/formats/text';
import { LIMITS } from '../../src-main/formats/text/limits';
import { CancelledError } from '../../src-workers/errors';
import { readWorkbook } from '../../src-workers/parsing/read-workbook';
import { buffer } from 'node:stream/consumers';
import { scratchFolder } from '../support/cli';
import { poolForTests } from '../support/pool';

// This thread's copy of the reader counts its calls. A worker has its own.
const reads = vi.hoisted(() => ({ here: 0 }));
vi.mock('read-excel-file/node', async (original) => {
  const { default: read } = await original();
  return { default: (...words) => (reads.here++, read(...words)) };
});

const pool = poolForTests(1);
const rows = Array.from({ length: 500 }, (_, row) => [new Date(Date.UTC(2026, 0, 1, 0, row)), row + 0.5, -row]);
const workbook = () => xlsxBytes([{ name: 'data', rows: [['time', 'Pf_1', 'Pf_2'], ...rows] }]);

test('a workbook is read by a worker, and a history’s can be cancelled there', async () => {
  const folder = scratchFolder();
  await writeFilesAtomically(folder, { 'a.xlsx': workbook() });
  const path = join(folder, 'a.xlsx');
  const { history } = await pool.withJob({}, (job) => readHistory(job, [path]));
  history.close();
  expect(history.timesMs).toHaveLength(500);
  expect((await readTable(path)).rows[500]).toEqual({ line: 501, cells: ['2026-01-01T08:19:00', '499.5', '-499'] });
  expect(reads.here).toBe(0);

  const abort = new AbortController();
  const onProgress = ({ label }) => label === 'read workbook' && abort.abort();
  const reading = pool.withJob({ signal: abort.signal, onProgress }, (job) => readHistory(job, [path]));
  await expect(reading).rejects.toThrow(CancelledError);
});

test('the reader stops in the middle of a sheet', async () => {
  let cells = 0;
  const checkpoint = () => {
    if (reads.here > 0 && ++cells >= 100) throw new CancelledError();
  };
  const reading = readWorkbook({ bytes: await buffer(workbook()), limits: LIMITS }, { checkpoint });
  await expect(reading).rejects.toThrow(CancelledError);
  expect(cells).toBe(100);
});
