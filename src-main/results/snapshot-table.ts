import type { FileHandle } from 'node:fs/promises';
import { openNameless } from '../formats/output/temporary';

/** Small enough to turn or read in a few milliseconds, on the thread that answers the window. */
const BLOCK_BYTES = 2 ** 22;
const MOST_BLOCK_ROWS = 512;

/**
 * A float64 matrix in a temporary file, one row a snapshot. Rows are grouped in blocks that are stored column by
 * column, so a snapshot costs one read, and a trend one short read a block.
 */
export class SnapshotTable {
  readonly blockRows: number[] = [];
  private readonly blockStarts: number[] = [];
  rowCount = 0;
  private cached: { block: number; values: Promise<Float64Array> } | undefined;

  private constructor(
    readonly columnCount: number,
    private readonly file: FileHandle,
  ) {}

  static async create(columnCount: number): Promise<SnapshotTable> {
    return new SnapshotTable(columnCount, await openNameless());
  }

  get byteLength(): number {
    return 8 * this.columnCount * this.rowCount;
  }

  /** `fill` puts `rows` of the new rows, from `first` on, into a block: cell (row, column) is `[column * rows + row]`. */
  async append(count: number, fill: (block: Float64Array, first: number, rows: number) => void): Promise<void> {
    const most = Math.max(1, Math.min(MOST_BLOCK_ROWS, count, Math.floor(BLOCK_BYTES / (8 * this.columnCount))));
    const room = new Float64Array(most * this.columnCount);
    for (let first = 0; first < count; first += most) {
      const rows = Math.min(most, count - first);
      const block = room.subarray(0, rows * this.columnCount);
      fill(block, first, rows);
      await this.appendBlock(new Uint8Array(block.buffer, 0, block.byteLength));
    }
  }

  /** Adds a block in the form that `blocks` gives. */
  async appendBlock(bytes: Uint8Array): Promise<void> {
    const rows = bytes.length / (8 * this.columnCount);
    for (let done = 0; done < bytes.length;)
      done += (await this.file.write(bytes, done, bytes.length - done, this.byteLength + done)).bytesWritten;
    this.blockStarts.push(this.rowCount);
    this.blockRows.push(rows);
    this.rowCount += rows;
  }

  async *blocks(): AsyncGenerator<Uint8Array> {
    for (const block of this.blockRows.keys())
      yield new Uint8Array((await this.read(block, 0, this.columnCount)).buffer);
  }

  async row(index: number): Promise<Float64Array> {
    const block = this.blockStarts.findLastIndex((start) => start <= index);
    if (this.cached?.block !== block) this.cached = { block, values: this.read(block, 0, this.columnCount) };
    const values = await this.cached.values;
    const [rows, offset] = [this.blockRows[block], index - this.blockStarts[block]];
    const row = new Float64Array(this.columnCount);
    for (let column = 0; column < row.length; column++) row[column] = values[column * rows + offset];
    return row;
  }

  /** Neighbouring columns, each over every snapshot. */
  async columns(first: number, count: number): Promise<Float64Array[]> {
    const columns = Array.from({ length: count }, () => new Float64Array(this.rowCount));
    const copies = this.blockRows.map(async (rows, block) => {
      const values = await this.read(block, first, count);
      for (const [index, column] of columns.entries())
        column.set(values.subarray(index * rows, (index + 1) * rows), this.blockStarts[block]);
    });
    await Promise.all(copies);
    return columns;
  }

  async close(): Promise<void> {
    await this.file.close();
  }

  private async read(block: number, firstColumn: number, columnCount: number): Promise<Float64Array> {
    const rows = this.blockRows[block];
    const values = new Float64Array(rows * columnCount);
    const position = 8 * (this.blockStarts[block] * this.columnCount + firstColumn * rows);
    const { bytesRead } = await this.file.read(values, 0, values.byteLength, position);
    if (bytesRead !== values.byteLength) throw new Error('A run’s temporary file was cut short.');
    return values;
  }
}
