import { basename } from 'node:path';
import { InputError } from '../../../../src-workers/errors';
import type { TaskOutput } from '../../../pool/thread';
import type { Job } from '../../../pool/pool';
import type { ByteSource } from '../../text/byte-source';
import { type Delimiter, detectDelimiter, type Row, splitRows, unclosedQuote } from '../../text/delimited';
import { FALLBACK_ENCODING, FALLBACK_WARNING, openUtf8, repairUtf8 } from '../../text/encoding';
import { inMegabytes, LIMITS } from '../../text/limits';
import { Block } from '../cells/block';
import type { FileContext } from '../context';
import { LineChunks, LineTooLong, Slot } from './line-chunks';
import type { BlockRequest, CellSource } from './source';

/** The reading thread keeps about this many workers busy. */
const MOST_WORKERS = 4;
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
    const { textColumns, watched } = request;
    const input = { text, delimiter, decimal: request.decimal(), textColumns, watched, cells: slot.cells };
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

export async function openText({ job, options, path, warn }: FileContext, source: ByteSource): Promise<CellSource> {
  const { read, encoding = 'utf-8' } = await openUtf8(source, options.encoding);
  const form: CellSource['form'] = { format: 'text', encoding };
  const asUtf8 = async (bytes: Buffer): Promise<Buffer> => {
    const repaired = await repairUtf8(bytes);
    if (repaired && form.encoding !== FALLBACK_ENCODING) warn(FALLBACK_WARNING);
    if (repaired) form.encoding = FALLBACK_ENCODING;
    return repaired ?? bytes;
  };
  const chunks = new LineChunks(read);
  let unreadLine = 1;
  const skipTo = (line: number): void => {
    chunks.skip(line - unreadLine);
    unreadLine = line;
  };
  const headText = async (): Promise<string> => {
    const bytes = await chunks.head().catch((error: unknown) => {
      throw error instanceof LineTooLong ? lineTooLong(path, unreadLine) : error;
    });
    return (await asUtf8(bytes)).toString();
  };
  const text = await headText();
  const delimiter = (form.delimiter = options.delimiter ?? detectDelimiter(text));
  return {
    form,
    head: await splitRows(path, text, delimiter),
    async headFrom(line): Promise<Row[]> {
      skipTo(line);
      const rows = await splitRows(path, await headText(), delimiter);
      return rows.map((row) => ({ ...row, line: row.line + line - 1 }));
    },
    blocks(request) {
      skipTo(request.firstLine);
      return splitInPool(job, source, chunks, delimiter, request, asUtf8);
    },
  };
}
