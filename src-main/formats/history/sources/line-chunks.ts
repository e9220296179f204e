import type { ReadBytes } from '../../text/byte-source';
import { LIMITS } from '../../text/limits';

const CHUNK_BYTES = 2 * 2 ** 20;
const HEAD_BYTES = 2 ** 17;
const HEAD_LONG_LINES = 6;
const [LF, CR, SPACE, QUOTE] = [10, 13, 32, 34];
const BEFORE_A_CELL = [...Buffer.from('\t;|,\r\n')];

export class LineTooLong extends Error {}

/** Shared memory for one chunk and its cells. */
export class Slot {
  bytes = Buffer.from(new SharedArrayBuffer(0));
  cells = new Float64Array(new SharedArrayBuffer(0));

  /** Growing loses the contents. Pages of `cells` that are never written cost nothing. */
  reserve(byteCount: number): void {
    if (byteCount <= this.bytes.length) return;
    this.bytes = Buffer.from(new SharedArrayBuffer(byteCount));
    this.cells = new Float64Array(new SharedArrayBuffer(8 * (byteCount + 1)));
  }
}

/** The end of the last whole line before `end`. A CR in the last place may be half of a CRLF, and does not count. */
function lastLineEnd(bytes: Buffer, end: number): number {
  if (end < 1) return 0;
  const feed = bytes.lastIndexOf(LF, end - 1);
  return 1 + (feed >= 0 || bytes.length < 2 ? feed : bytes.lastIndexOf(CR, Math.min(end - 1, bytes.length - 2)));
}

/** The end of the last whole row, which is a line end outside quotes; or 0. */
function lastRowEnd(bytes: Buffer): number {
  const lineEnd = lastLineEnd(bytes, bytes.length);
  let at = bytes.indexOf(QUOTE);
  if (at < 0) return lineEnd;
  let [rowEnd, previous] = [lastLineEnd(bytes, at), LF];
  for (at = rowEnd; at < lineEnd; at++) {
    const byte = bytes[at];
    if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) rowEnd = at + 1;
    else if (byte === QUOTE && (previous === QUOTE || BEFORE_A_CELL.includes(previous))) {
      for (at++; at < lineEnd && bytes[at] !== QUOTE;) at++;
    } else if (byte === QUOTE) {
      // A quote inside a bare cell is an ordinary character.
      previous = 0;
      continue;
    }
    if (byte !== SPACE) previous = byte;
  }
  return rowEnd;
}

/** Where each line ends, its line end included. */
function lineEnds(bytes: Buffer): number[] {
  return Array.from(bytes.toString('latin1').matchAll(/\r\n?|\n/g), (match) => match.index + match[0].length);
}

/** Enough to tell the layout by: 128 kB, and in a very wide file a few rows past the header. */
function headEnd(bytes: Buffer): number | undefined {
  const ends = lineEnds(bytes);
  const lengths = ends.map((end, line) => end - (ends[line - 1] ?? 0));
  const longest = lengths.reduce((most, length) => Math.max(most, length), bytes.length - (ends.at(-1) ?? 0));
  let longLines = 0;
  return ends.find(
    (end, line) => (longLines += Number(lengths[line] > longest / 64)) >= HEAD_LONG_LINES && end >= HEAD_BYTES,
  );
}

/** Cuts a stream into chunks of whole rows, at places that depend on the text alone. */
export class LineChunks {
  private unread = Buffer.alloc(0);
  private ended = false;

  constructor(private readonly read: ReadBytes) {}

  get done(): boolean {
    return this.ended && this.unread.length === 0;
  }

  /** The first rows, which stay unread. */
  async head(): Promise<Buffer> {
    for (let size = 2 * HEAD_BYTES; ; size *= 2) {
      this.unread = await this.fill(Buffer.allocUnsafe(size));
      const end = headEnd(this.unread);
      if (end === undefined && this.ended) return this.unread;
      const rowEnd = lastRowEnd(this.unread.subarray(0, end === undefined ? size : end + 1));
      if (end !== undefined) return this.unread.subarray(0, rowEnd || end);
      if (size - rowEnd > LIMITS.lineBytes) throw new LineTooLong();
      if (size > LIMITS.lineBytes) return this.unread.subarray(0, rowEnd);
    }
  }

  /** Drops lines of the head. */
  skip(lineCount: number): void {
    if (lineCount > 0) this.unread = this.unread.subarray(lineEnds(this.unread)[lineCount - 1]);
  }

  async next(slot: Slot): Promise<Buffer> {
    for (let size = CHUNK_BYTES; ; size *= 2) {
      if (size <= this.unread.length) continue;
      slot.reserve(size);
      const bytes = await this.fill(slot.bytes.subarray(0, size));
      const end = this.ended ? bytes.length : lastRowEnd(bytes);
      this.unread = Buffer.from(bytes.subarray(end));
      if (end > 0 || this.ended) return bytes.subarray(0, end);
      if (size >= LIMITS.lineBytes) throw new LineTooLong();
    }
  }

  private async fill<Bytes extends ArrayBufferLike>(bytes: Buffer<Bytes>): Promise<Buffer<Bytes>> {
    let length = this.unread.copy(bytes);
    if (!this.ended) length += await this.read(bytes.subarray(length));
    this.ended = length < bytes.length;
    return bytes.subarray(0, length);
  }
}
