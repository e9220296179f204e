import type { Intervals } from '../../../../src-workers/parsing/cells-within';
import { labelAt, setLabel, wordsOf } from '../../../../src-workers/parsing/labelled-nan';
import { numbersWithin } from '../../../pool/stored-rows';
import { piecesOf, type Range } from '../../../../src-workers/shared/stretches';
import { allEnded } from '../../../pool/together';
import type { Block } from '../cells/block';
import { Cause } from '../cells/missing';
import type { RowGuard } from '../cells/row-guard';
import type { ValueReader } from '../cells/values';
import type { FileContext, Pacer } from '../context';
import type { Layout } from '../layout';
import { DROPPED_MS, type Placement } from '../time/placement';
import { NO_STAMP, type Stamps, timeText } from '../time/stamps';
import type { FileReport } from '../types';
import { NumberList } from './number-list';
import type { Cursor, FileStore } from './source';
import type { StoredRows } from './stored-history';

const SEARCHED_NUMBERS = 2 ** 20;
type Found = ReturnType<typeof numbersWithin>;
const [UNUSED, METER, STATUS] = [0, 1, 2];

/** A column a tag. Rows go to the spool as the workers parsed them, with each missing reading labelled by its cause. */
export class WideTable implements FileStore {
  /** Ascending, and perhaps with repeats. */
  timesMs = new Float64Array(0);
  /** Its rows fall at odd times and are mostly empty: each tag was logged when it changed. */
  loggedOnChange = false;
  private rowOf = new Int32Array(0);
  private columns = new Int32Array(0);
  private series = new Int32Array(0);
  private readonly start: number;
  private readonly width: number;
  private readonly roles: Uint8Array;
  private readonly stampOfRow = new NumberList();
  /** For each cause, a count a column. */
  private readonly missing: (Int32Array | undefined)[] = [];

  constructor(
    private readonly context: FileContext,
    private readonly layout: Layout,
    private readonly stamps: Stamps,
    private readonly guard: RowGuard,
    private readonly values: ValueReader,
  ) {
    this.start = context.spool.length;
    this.width = layout.names.length;
    this.roles = new Uint8Array(this.width);
    for (const { value, name } of layout.channels) this.roles[value] = context.tags.isStatus(name) ? STATUS : METER;
  }

  add(block: Block): void {
    const { width, roles } = this;
    const { cells, words, rows } = block;
    const { rowStarts, textCells, texts } = rows;
    const { time } = this.layout.channels[0];
    let [unwritten, nextText] = [rowStarts[0], 0];
    const writeUpTo = (cell: number): void => this.context.spool.append(cells.subarray(unwritten, cell));
    for (let row = 0; row < block.rowCount; row++) {
      const [start, end] = [rowStarts[row], rowStarts[row + 1]];
      const stamp = this.stamps.idAt(block, row, time);
      if (stamp === NO_STAMP) {
        this.guard.skip(block, row, time.dates[0], timeText(block, row, time));
        writeUpTo(start);
        unwritten = end;
        continue;
      }
      this.guard.accept(block, row);
      this.stampOfRow.push(stamp);
      for (; nextText < textCells.length && textCells[nextText] < end; nextText++) {
        const cell = textCells[nextText];
        const column = cell - start;
        if (column < 0 || column >= width || roles[column] === UNUSED) continue;
        const { value, cause } = this.values.read(
          texts[labelAt(words, cell)],
          roles[column] === STATUS,
          block.line(row),
          column,
        );
        if (cause === Cause.none) cells[cell] = value;
        else this.markMissing(words, cell, column, cause);
      }
      if (end - start === width) continue;
      writeUpTo(Math.min(end, start + width));
      unwritten = end;
      if (end - start < width) this.pad(end - start);
    }
    writeUpTo(rowStarts[block.rowCount]);
  }

  async revise(intervals: Intervals, visit: (series: number, value: number) => number, pacer: Pacer): Promise<void> {
    const { width, start } = this;
    const { spool, job } = this.context;
    const search = async ({ first: from, count }: Range): Promise<Found> => {
      const file = spool.fileFrom(from);
      if (file) return job.run('searchNumberFile', { file, from, to: from + count, intervals });
      return numbersWithin((at, into) => spool.read(at, into), from, from + count, intervals);
    };
    const pieces = piecesOf({ first: start, count: width * this.stampOfRow.length }, SEARCHED_NUMBERS);
    while (pieces.length > 0) {
      const round = pieces.splice(0, 2 * job.workers);
      const found = await allEnded(round.map(search));
      round.forEach((piece, at) => this.revisePiece(piece, found[at], visit));
      if (pacer.due) await pacer.rest();
    }
  }

  finish(): Pick<FileReport, 'columnsLeftOut'> {
    const { causes, tags } = this.context;
    const [absent, unknown] = [new Int32Array(this.width), new Int32Array(this.width)];
    this.missing.forEach((counts, cause) =>
      counts?.forEach((count, column) => {
        absent[column] += count;
        if (causes.unknown.has(cause)) unknown[column] += count;
      }),
    );
    const isText = (column: number): boolean => unknown[column] > 0 && absent[column] === this.stampOfRow.length;
    const { channels } = this.layout;
    const kept = channels.filter(({ value }) => !isText(value));
    this.columns = Int32Array.from(kept, ({ value }) => value);
    this.series = Int32Array.from(kept, ({ name, unit }) => tags.add(name, unit));
    return {
      columnsLeftOut: channels
        .filter(({ value }) => isText(value))
        .map(({ name }) => ({ column: name, reason: 'it holds text and no numbers' })),
    };
  }

  place(placement: Placement): FileReport['rowOrder'] {
    const stamps = this.stampOfRow.values;
    stamps.forEach((stamp, row) => placement.see(row, 0, stamp, !placement.isSkipped(stamp) || this.hasReading(row)));
    const order = placement.settle();
    const rowTimesMs = stamps.map((stamp, row) => placement.timeMs(row, stamp));
    const rows = Array.from(rowTimesMs.keys()).filter((row) => rowTimesMs[row] !== DROPPED_MS);
    this.rowOf = Int32Array.from(rows.sort((a, b) => rowTimesMs[a] - rowTimesMs[b]));
    const timesMs = (this.timesMs = Float64Array.from(this.rowOf, (row) => rowTimesMs[row]));
    if (this.missingCounts()[Cause.blank] > (stamps.length * this.columns.length) / 2) {
      const gapsMs = timesMs
        .subarray(1)
        .map((ms, index) => ms - timesMs[index])
        .sort();
      const usualMs = gapsMs[gapsMs.length >> 1];
      this.loggedOnChange = gapsMs.filter((ms) => ms === usualMs).length < 0.8 * gapsMs.length;
    }
    return order;
  }

  /** By cause, in the columns that were kept. */
  missingCounts(): number[] {
    return Array.from(this.missing, (counts) =>
      counts ? this.columns.reduce((sum, column) => sum + counts[column], 0) : 0,
    );
  }

  /** The rows as they lie, if they are the history already: no time or tag twice, and nothing to hold. */
  asHistory(tagCount: number, isStatus: Uint8Array): StoredRows | undefined {
    const { timesMs, columns, missing } = this;
    if (this.loggedOnChange || tagCount !== columns.length || timesMs.length !== this.stampOfRow.length)
      return undefined;
    if (timesMs.some((ms, index) => ms === timesMs[index - 1])) return undefined;
    if (columns.some((column, tag) => isStatus[tag] && missing[Cause.blank]?.[column])) return undefined;
    return { spool: this.context.spool, start: this.start, width: this.width, columnOf: columns, rowOf: this.rowOf };
  }

  cursors(tagOf: Int32Array): Cursor[] {
    const { timesMs, rowOf, columns, start, width, loggedOnChange } = this;
    const { spool } = this.context;
    const tags = this.series.map((series) => tagOf[series]);
    const cells = new Float64Array(width);
    const words = wordsOf(cells);
    let next = 0;
    const cursor: Cursor = {
      timeMs: timesMs[0] ?? Infinity,
      drain(sink) {
        spool.read(start + rowOf[next] * width, cells);
        for (let index = 0; index < columns.length; index++) {
          const value = cells[columns[index]];
          const cause = Number.isNaN(value) ? labelAt(words, columns[index]) : Cause.none;
          if (cause !== Cause.blank || !loggedOnChange) sink.take(tags[index], value, cause);
        }
        cursor.timeMs = timesMs[++next] ?? Infinity;
      },
    };
    return [cursor];
  }

  private revisePiece(
    { first, count }: Range,
    { places, values }: Found,
    visit: (series: number, value: number) => number,
  ) {
    const columns = places.map((place) => (place - this.start) % this.width);
    const causes = columns.map((column, at) =>
      this.roles[column] === UNUSED ? Cause.none : visit(column, values[at]),
    );
    if (causes.every((cause) => cause === Cause.none)) return;
    const cells = new Float64Array(count);
    const words = wordsOf(cells);
    this.context.spool.read(first, cells);
    causes.forEach(
      (cause, at) => cause === Cause.none || this.markMissing(words, places[at] - first, columns[at], cause),
    );
    this.context.spool.write(first, cells);
  }

  private hasReading(row: number): boolean {
    const cells = new Float64Array(this.width);
    this.context.spool.read(this.start + row * this.width, cells);
    return this.columns.some((column) => !Number.isNaN(cells[column]));
  }

  private markMissing(words: Uint32Array, cell: number, column: number, cause: number): void {
    setLabel(words, cell, cause);
    (this.missing[cause] ??= new Int32Array(this.width))[column]++;
  }

  private pad(from: number): void {
    const blanks = new Float64Array(this.width - from);
    const words = wordsOf(blanks);
    for (let cell = 0; cell < blanks.length; cell++) this.markMissing(words, cell, from + cell, Cause.blank);
    this.context.spool.append(blanks);
  }
}
