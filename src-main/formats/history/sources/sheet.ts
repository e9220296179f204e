import { InputError } from '../../../../src-workers/errors';
import type { ByteSource } from '../../text/byte-source';
import { quoted } from '../../text/limits';
import { readSheets } from '../../text/workbook';
import { blockOfRows } from '../cells/block';
import type { FileContext } from '../context';
import { parseTime } from '../time/parse';
import { BLOCK_CELLS, type CellSource, headRowCount } from './source';

export async function openSheet({ job, options, path, warn }: FileContext, source: ByteSource): Promise<CellSource> {
  const sheets = await readSheets(source, options.sheet, job);
  // Notes, tag lists and cover pages have few rows with a time, if any.
  const timedRows = sheets.map(
    ({ rows }) => rows.slice(0, 100).filter(({ cells }) => cells.slice(0, 8).some((cell) => parseTime(cell))).length,
  );
  const most = Math.max(...timedRows);
  const sheet = sheets[timedRows.findIndex((count) => count >= most / 2)];
  if (!sheet) throw new InputError(path, 'the workbook is empty', 'Check that it is the right file.');
  const others = sheets.filter((other) => other !== sheet).map(({ name }) => quoted(name));
  if (others.length > 0)
    warn(`sheet ${quoted(sheet.name)} was read, and not ${others.join(', ')}. --sheet picks another.`);
  const { rows } = sheet;
  const width = rows[0]?.cells.length ?? 1;
  return {
    form: { format: 'xlsx', sheet: sheet.name },
    head: rows.slice(0, headRowCount(width)),
    *blocks({ firstLine, textColumns }) {
      const data = rows.filter(({ line }) => line >= firstLine);
      const size = Math.ceil(BLOCK_CELLS / width);
      for (let first = 0; first < data.length; first += size)
        yield blockOfRows(data.slice(first, first + size), textColumns);
    },
  };
}
