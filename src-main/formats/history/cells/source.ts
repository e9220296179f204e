import { basename } from 'node:path';
import { InputError } from '../../../../src-workers/errors';
import type { TaskOutput } from '../../../../src-workers/tasks';
import type { Job } from '../../../pool/pool';
import type { ByteSource } from '../../text/byte-source';
import { type Delimiter, detectDelimiter, type Row, splitRows, unclosedQuote } from '../../text/delimited';
import { FALLBACK_ENCODING, FALLBACK_WARNING, openUtf8, repairUtf8 } from '../../text/encoding';
import { inMegabytes, LIMITS, quoted } from '../../text/limits';
import type { DecimalMark } from '../../text/numbers';
import { isWorkbook, readSheets } from '../../text/workbook';
import type { FileContext } from '../context';
import { parseTime } from '../time/parse';
import type { FileReport } from '../types';
import { Block, blockOfRows } from './block';
import { LineChunks, LineTooLong, Slot } from './line-chunks';

export interface BlockRequest {
  firstLine: number;
  textColumns: number[];
  /** Asked again for each chunk, since a file may show its mark late. */
  decimal(): DecimalMark | undefined;
}

/** A text file or a sheet, as rows of cells. */
export interface CellSource {
  /** The encoding may change as the file is read. */
  form: Pick<FileReport, 'format' | 'encoding' | 'delimiter' | 'sheet'>;
  head: Row[];
  blocks(request: BlockRequest): AsyncIterable<Block> | Iterable<Block>;
}

/** The reading thread keeps about this many workers busy. */
const MOST_WORKERS = 4;
const SHEET_BLOCK_CELLS = 200_000;
const SHEET_HEAD_CELLS = 50_000;
const END_OF_FILE_MARK = 0x1a;

/** Shared buffers are collected late, so those of one file serve the next. */
const spareSlots: Slot[] = [];

function lineTooLong(path: string, line: number): InputError {
  const problem = `the row is longer than ${inMegabytes(LIMITS.lineBytes)}, which is the limit`;
  return new InputError(
    `${path}, line ${line}`,
    problem,
    'Check that it is the right file, and that its quotes close.',
  );
}

function openEndOf(text: Buffer, delimiter: Delimiter): string | undefined {
  const cell =
    text
      .toString('utf8', Math.max(0, text.length - 64))
      .split(delimiter)
      .at(-1) ?? '';
  return /[\r\n"]\s*$/.test(cell) ? undefined : cell.trim();
}

/** Workers split the next few chunks while the caller takes in this one. */
async function* splitInPool(
  job: Job,
  source: ByteSource,
  chunks: LineChunks,
  delimiter: Delimiter,
  request: BlockRequest,
  asUtf8: (bytes: Buffer) => Promise<Buffer>,
): AsyncGenerator<Block> {
  const label = `Read ${basename(source.path)}`;
  const queue: { slot: Slot; rows: Promise<TaskOutput<'splitCells'>>; openEnd?: string }[] = [];
  const startNext = async (): Promise<void> => {
    const slot = spareSlots.pop() ?? new Slot();
    const chunk = await chunks.next(slot);
    let text = await asUtf8(chunk);
    if (text !== chunk) {
      slot.reserve(text.length);
      text = slot.bytes.subarray(0, text.copy(slot.bytes));
    }
    if (chunks.done && text.at(-1) === END_OF_FILE_MARK) text = text.subarray(0, -1);
    const input = { text, delimiter, decimal: request.decimal(), textColumns: request.textColumns, cells: slot.cells };
    const openEnd = chunks.done ? openEndOf(text, delimiter) : undefined;
    queue.push({ slot, rows: job.run('splitCells', input, label), openEnd });
  };

  let line = request.firstLine;
  let tooLong = false;
  for (;;) {
    try {
      while (!tooLong && !chunks.done && queue.length < Math.min(job.workers, MOST_WORKERS) + 2) await startNext();
    } catch (error) {
      if (!(error instanceof LineTooLong)) throw error;
      // Its line number is known once the chunks before it are in.
      tooLong = true;
    }
    const next = queue.shift();
    if (!next) break;
    const rows = await next.rows;
    job.checkpoint();
    if ('wrongQuoteLine' in rows) throw unclosedQuote(source.path, line + rows.wrongQuoteLine);
    yield new Block(next.slot.cells, rows, line, next.openEnd);
    line += rows.lineCount;
    spareSlots.push(next.slot);
  }
  if (tooLong) throw lineTooLong(source.path, line);
}

async function openText({ job, options, path, warn }: FileContext, source: ByteSource): Promise<CellSource> {
  const { read, encoding = 'utf-8' } = await openUtf8(source, options.encoding);
  const form: CellSource['form'] = { format: 'text', encoding };
  const asUtf8 = async (bytes: Buffer): Promise<Buffer> => {
    const repaired = await repairUtf8(bytes);
    if (repaired && form.encoding !== FALLBACK_ENCODING) warn(FALLBACK_WARNING);
    if (repaired) form.encoding = FALLBACK_ENCODING;
    return repaired ?? bytes;
  };
  const chunks = new LineChunks(read);
  const headBytes = await chunks.head().catch((error: unknown) => {
    throw error instanceof LineTooLong ? lineTooLong(path, 1) : error;
  });
  const text = (await asUtf8(headBytes)).toString();
  const delimiter = (form.delimiter = options.delimiter ?? detectDelimiter(text));
  return {
    form,
    head: await splitRows(path, text, delimiter),
    blocks(request) {
      chunks.skip(request.firstLine - 1);
      return splitInPool(job, source, chunks, delimiter, request, asUtf8);
    },
  };
}

async function openSheet({ job, options, path, warn }: FileContext, source: ByteSource): Promise<CellSource> {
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
    head: rows.slice(0, Math.max(40, SHEET_HEAD_CELLS / width)),
    *blocks({ firstLine, textColumns }) {
      const data = rows.filter(({ line }) => line >= firstLine);
      const size = Math.ceil(SHEET_BLOCK_CELLS / width);
      for (let first = 0; first < data.length; first += size)
        yield blockOfRows(data.slice(first, first + size), textColumns);
    },
  };
}

export function openCells(context: FileContext, source: ByteSource): Promise<CellSource> {
  return isWorkbook(source) ? openSheet(context, source) : openText(context, source);
}
