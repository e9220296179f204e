import { cellsWithin, type Intervals } from '../../../../src-workers/parsing/cells-within';
import { InputError } from '../../../../src-workers/errors';
import { grouped, LIMITS, quoted } from '../../text/limits';
import type { Block } from '../cells/block';
import { Cause, CAUSE_LIMIT } from '../cells/missing';
import { QUALITY_LIMIT, QualityCodes } from '../cells/quality';
import type { RowGuard } from '../cells/row-guard';
import type { ValueReader } from '../cells/values';
import type { FileContext, Pacer } from '../context';
import type { Layout } from '../layout';
import type { Channel } from '../layout/channel';
import { readTime } from '../time/parts';
import type { Placement } from '../time/placement';
import { NO_STAMP, type Stamps, timeText } from '../time/stamps';
import type { FileReport } from '../types';
import type { Cursor, FileStore } from './source';

/**
 * A sample is three numbers. As it is read: its stamp, its value, and (series, quality, cause) packed into one.
 * Once it is placed: its time, its value, and (series, cause).
 */
const SAMPLE = 3;
/** Samples are sorted in runs of this many, which the cursors merge, so memory does not grow with the file. */
const RUN_SAMPLES = 2 ** 17;
const BUFFER_SAMPLES = 2 ** 11;
/** WinCC logs $RT_OFF$ and the like as if they were tags. */
const MARKER_TAG = /^\$\w+\$$/;

const seriesOf = (packed: number): number => Math.floor(packed / (QUALITY_LIMIT * CAUSE_LIMIT));

interface Series {
  id: number;
  isStatus: boolean;
}

/** Readings that each come with their own tag, time or quality. */
export class SampleLog implements FileStore {
  private readonly start: number;
  private count = 0;
  private readonly buffer = new Float64Array(SAMPLE * BUFFER_SAMPLES);
  private buffered = 0;
  /** For each channel, by the text of its tag and unit. */
  private readonly series: Map<string, Series>[];
  private readonly quality: QualityCodes;
  private qualityCauses: number[] = [];

  constructor(
    private readonly context: FileContext,
    private readonly layout: Layout,
    private readonly stamps: Stamps,
    private readonly guard: RowGuard,
    private readonly values: ValueReader,
  ) {
    this.start = context.spool.length;
    // The columns of a day are all the same tag's.
    const ofDay = layout.kind === 'daily' ? new Map<string, Series>() : undefined;
    this.series = layout.channels.map(() => ofDay ?? new Map<string, Series>());
    const qualityColumns = layout.channels.find(({ quality }) => quality.length > 0)?.quality ?? [];
    const names = qualityColumns.map((column) => layout.names[column] || layout.label(column));
    this.quality = new QualityCodes(context, names, layout.names);
    // A tag in the header exists even if it has no readings.
    if (layout.kind !== 'long' && !ofDay)
      layout.channels.forEach(({ unit }, index) => this.register(index, '', '', unit));
  }

  add(block: Block): void {
    const { channels } = this.layout;
    const [{ time: firstTime, tag }] = channels;
    for (let row = 0; row < block.rowCount; row++) {
      if (tag.length > 0 && MARKER_TAG.test(block.text(row, tag[0]))) {
        this.guard.skippedRows++;
        continue;
      }
      if (this.layout.kind === 'daily') {
        this.addDay(block, row);
        continue;
      }
      let time = firstTime;
      let stamp = this.stamps.idAt(block, row, time);
      if (
        stamp === NO_STAMP &&
        (this.layout.kind !== 'pairs' ||
          channels.every((other) => this.stamps.idAt(block, row, other.time) === NO_STAMP))
      ) {
        this.guard.skip(block, row, time.dates[0], timeText(block, row, time));
        continue;
      }
      this.guard.accept(block, row);
      for (let index = 0; index < channels.length; index++) {
        const channel = channels[index];
        if (channel.time !== time) stamp = this.stamps.idAt(block, row, (time = channel.time));
        if (stamp !== NO_STAMP) this.addSample(block, row, index, stamp);
        else if (/^\d/.test(timeText(block, row, time)) || /^-?\d/.test(block.text(row, channel.value)))
          throw this.guard.noTime(block, row, time.dates[0], timeText(block, row, time));
      }
    }
  }

  async revise(intervals: Intervals, visit: (series: number, value: number) => number, pacer: Pacer): Promise<void> {
    this.flush();
    await this.eachRun(pacer, (run) => {
      for (const cell of cellsWithin(run, intervals)) {
        const cause = cell % SAMPLE === 1 ? visit(seriesOf(run[cell + 1]), run[cell]) : Cause.none;
        if (cause === Cause.none) continue;
        run[cell] = NaN;
        run[cell + 1] += cause;
      }
      return run;
    });
  }

  finish(): Pick<FileReport, 'columnsLeftOut' | 'goodQuality'> {
    this.flush();
    const { causes, good } = this.quality.settle();
    this.qualityCauses = causes;
    return { columnsLeftOut: [], goodQuality: causes.length > 0 ? good : undefined };
  }

  async place(placement: Placement, pacer: Pacer): Promise<FileReport['rowOrder']> {
    const sorted = new Float64Array(SAMPLE * Math.min(this.count, RUN_SAMPLES));
    await this.eachRun(pacer, (run, first) => {
      for (let at = 0; at < run.length; at += SAMPLE)
        placement.see(first + at / SAMPLE, seriesOf(run[at + 2]), run[at], !Number.isNaN(run[at + 1]));
    });
    const order = placement.settle();
    await this.eachRun(pacer, (run, first) => {
      const count = run.length / SAMPLE;
      const indices: number[] = [];
      for (let index = 0; index < count; index++) {
        run[SAMPLE * index] = placement.timeMs(first + index, run[SAMPLE * index]);
        indices.push(index);
      }
      indices.sort((a, b) => (run[SAMPLE * a] < run[SAMPLE * b] ? -1 : Number(run[SAMPLE * a] > run[SAMPLE * b])));
      indices.forEach((index, place) => {
        const packed = run[SAMPLE * index + 2];
        const series = seriesOf(packed);
        const rest = (packed - series * QUALITY_LIMIT * CAUSE_LIMIT) | 0;
        const quality = Math.floor(rest / CAUSE_LIMIT);
        const cause = (quality > 0 && this.qualityCauses[quality - 1]) || rest % CAUSE_LIMIT;
        sorted[SAMPLE * place] = run[SAMPLE * index];
        sorted[SAMPLE * place + 1] = cause === Cause.none ? run[SAMPLE * index + 1] : NaN;
        sorted[SAMPLE * place + 2] = series * CAUSE_LIMIT + cause;
      });
      return sorted.subarray(0, run.length);
    });
    return order;
  }

  cursors(tagOf: Int32Array): Cursor[] {
    return Array.from({ length: Math.ceil(this.count / RUN_SAMPLES) }, (_, run) =>
      this.runCursor(run * RUN_SAMPLES, Math.min(this.count, (run + 1) * RUN_SAMPLES), tagOf),
    );
  }

  /** What `visit` gives is stored in place of the run. */
  private async eachRun(pacer: Pacer, visit: (run: Float64Array, first: number) => Float64Array | void): Promise<void> {
    const { spool } = this.context;
    const room = new Float64Array(SAMPLE * Math.min(this.count, RUN_SAMPLES));
    for (let first = 0; first < this.count; first += RUN_SAMPLES) {
      const run = room.subarray(0, SAMPLE * (this.count - first));
      spool.read(this.start + SAMPLE * first, run);
      const changed = visit(run, first);
      if (changed) spool.write(this.start + SAMPLE * first, changed);
      if (pacer.due) await pacer.rest();
    }
  }

  /** An empty cell makes no sample, since the first and the last day are padded with them. */
  private addDay(block: Block, row: number): void {
    const { channels } = this.layout;
    const day = { ...channels[0].time, heading: undefined };
    if (!readTime((column) => block.text(row, column), day))
      return this.guard.skip(block, row, day.dates[0], timeText(block, row, day));
    this.guard.accept(block, row);
    channels.forEach(({ time, value }, index) => {
      if (Number.isNaN(block.number(row, value)) && block.text(row, value) === '') return;
      const stamp = this.stamps.idAt(block, row, time);
      if (stamp === NO_STAMP) throw this.guard.noTime(block, row, value, this.layout.names[value]);
      this.addSample(block, row, index, stamp);
    });
  }

  private runCursor(first: number, end: number, tagOf: Int32Array): Cursor {
    const buffer = new Float64Array(SAMPLE * Math.min(BUFFER_SAMPLES, end - first));
    let [unread, at, filled] = [first, 0, 0];
    const nextTimeMs = (): number => {
      if (at < filled) return buffer[at];
      if (unread === end) return Infinity;
      const count = Math.min(BUFFER_SAMPLES, end - unread);
      this.context.spool.read(this.start + SAMPLE * unread, buffer.subarray(0, SAMPLE * count));
      [unread, at, filled] = [unread + count, 0, SAMPLE * count];
      return buffer[0];
    };
    const cursor: Cursor = {
      timeMs: nextTimeMs(),
      drain(sink) {
        do {
          const series = Math.floor(buffer[at + 2] / CAUSE_LIMIT);
          sink.take(tagOf[series], buffer[at + 1], buffer[at + 2] - series * CAUSE_LIMIT);
          at += SAMPLE;
        } while (nextTimeMs() === cursor.timeMs);
        cursor.timeMs = nextTimeMs();
      },
    };
    return cursor;
  }

  private addSample(block: Block, row: number, channelIndex: number, stamp: number): void {
    const channel = this.layout.channels[channelIndex];
    const series = this.seriesAt(block, row, channelIndex, channel);
    let value = block.number(row, channel.value);
    let cause: number = Cause.none;
    if (Number.isNaN(value)) {
      ({ value, cause } = this.values.read(
        block.text(row, channel.value),
        series.isStatus,
        block.line(row),
        channel.value,
      ));
      if (
        cause === Cause.blank &&
        this.layout.kind !== 'wide' &&
        (this.layout.kind === 'pairs' || this.series.length === 1)
      )
        cause = Cause.noValue;
    }
    const quality =
      channel.quality.length === 0
        ? 0
        : 1 + this.quality.idOf(channel.quality.map((column) => block.text(row, column)));
    const at = SAMPLE * this.buffered;
    this.buffer[at] = stamp;
    this.buffer[at + 1] = value;
    this.buffer[at + 2] = (series.id * QUALITY_LIMIT + quality) * CAUSE_LIMIT + cause;
    this.count++;
    if (++this.buffered === BUFFER_SAMPLES) this.flush();
  }

  private seriesAt(block: Block, row: number, channelIndex: number, { tag, unit, unitColumn }: Channel): Series {
    const name =
      tag.length === 1
        ? block.text(row, tag[0])
        : tag
            .map((column) => block.text(row, column))
            .filter(Boolean)
            .join('.');
    const rowUnit = unitColumn === undefined ? '' : block.text(row, unitColumn);
    const key = rowUnit === '' ? name : `${name}\n${rowUnit}`;
    const known = this.series[channelIndex].get(key);
    if (known) return known;
    if (name === '' && tag.length > 0)
      throw this.guard.fault(block, row, 'the row has no tag', 'Correct or remove it, or give --tag-column.');
    if (/[\r\n].*\d[,;\t|]/s.test(name))
      throw this.guard.fault(
        block,
        row,
        `${quoted(name)} runs over several rows`,
        'Close or remove its opening quote.',
      );
    return this.register(channelIndex, key, name, rowUnit || unit);
  }

  private register(channelIndex: number, key: string, rowName: string, unit: string): Series {
    const { tags, path } = this.context;
    if (this.series[channelIndex].size >= LIMITS.columns)
      throw new InputError(
        path,
        `it has more than ${grouped(LIMITS.columns)} tags, which is the limit`,
        'Check --tag-column.',
      );
    const { name } = this.layout.channels[channelIndex];
    const id = name === '' ? tags.add(rowName, unit) : tags.add(name, unit, rowName);
    const series = { id, isStatus: [name, rowName, `${rowName}.${name}`].some((tag) => tags.isStatus(tag)) };
    this.series[channelIndex].set(key, series);
    return series;
  }

  private flush(): void {
    this.context.spool.append(this.buffer.subarray(0, SAMPLE * this.buffered));
    this.buffered = 0;
  }
}
