import { InputError } from '../../../../src-workers/errors';
import { groupBy } from '../../../../src-workers/shared/collections';
import { grouped } from '../../text/limits';
import type { FileContext } from '../context';
import type { FileReport } from '../types';
import { DAY_MS } from './parse';
import type { Instants } from './instants';

/** The time given to a reading that is left out. It sorts last. */
export const DROPPED_MS = Infinity;

/** Above this share of steps against the usual direction, the order of the rows says nothing. */
const UNSORTED_SHARE = 0.2;

interface Entry {
  index: number;
  series: number;
  stamp: number;
}

/** Counts the steps forward and back in a sequence of stamps, apart for those within a repeated hour. */
class Steps {
  forward = 0;
  back = 0;
  trend = 0;

  count({ earlyMs, lateMs }: Instants, from: number | undefined, to: number): void {
    if (from === undefined) return;
    this.trend += Math.sign(earlyMs[to] - earlyMs[from]);
    if (earlyMs[to] > lateMs[from]) this.forward++;
    if (lateMs[to] < earlyMs[from]) this.back++;
  }
}

/**
 * Gives each reading of a file its instant. The clock shows the times of one hour twice when summer time ends, and the
 * place where it steps back in the order of the rows tells the first pass from the second.
 */
export class Placement {
  private readonly bySeries = new Steps();
  private readonly byRow = new Steps();
  private readonly lastStamps: number[] = [];
  private lastStamp?: number;
  private firstMs = Infinity;
  private lastMs = -Infinity;
  private readonly repeated: Entry[] = [];
  private readonly chosenMs = new Map<number, number>();

  constructor(
    private readonly context: FileContext,
    private readonly instants: Instants,
    private readonly lines: Float64Array,
  ) {}

  /** Call it for every reading in the order of the file, and then `settle`. */
  see(index: number, series: number, stamp: number, hasReading: boolean): void {
    const { instants } = this;
    if (this.isSkipped(stamp)) {
      if (hasReading) throw instants.refusal(stamp);
      return;
    }
    this.bySeries.count(instants, this.lastStamps[series], stamp);
    this.byRow.count(instants, this.lastStamp, stamp);
    this.lastStamps[series] = this.lastStamp = stamp;
    const ms = instants.earlyMs[stamp];
    if (ms !== instants.lateMs[stamp]) this.repeated.push({ index, series, stamp });
    else {
      this.firstMs = Math.min(this.firstMs, ms);
      this.lastMs = Math.max(this.lastMs, ms);
    }
  }

  /** Some exports list the hour that the clocks skip, with nothing in it. */
  isSkipped(stamp: number): boolean {
    return Number.isNaN(this.instants.earlyMs[stamp]);
  }

  settle(): FileReport['rowOrder'] {
    const { forward, back, trend } = this.bySeries;
    const newestFirst = back === forward ? trend < 0 : back > forward;
    const sorted = Math.min(forward, back) <= UNSORTED_SHARE * (forward + back);
    const sortedAsWhole = (newestFirst ? this.byRow.forward : this.byRow.back) === 0;
    if (newestFirst) this.repeated.reverse();
    // The repeated hours of different years are placed apart.
    const hours = groupBy(this.repeated, ({ stamp }) => Math.round(this.instants.earlyMs[stamp] / DAY_MS / 7));
    for (const hour of hours.values()) {
      if (sortedAsWhole && this.splitAtStepBack(hour)) continue;
      for (const series of groupBy(hour, (entry) => entry.series).values())
        if (!sorted || !(this.splitAtStepBack(series) || this.placeByNeighbours(series))) this.placeByRule(series);
    }
    const dropped = [...this.chosenMs.values()].filter((ms) => ms === DROPPED_MS).length;
    if (dropped > 0)
      this.context.warn(`${grouped(dropped)} rows in the repeated hour were left out, as --repeated-hour asks.`);
    if (forward > 0 && back > 0) return 'unsorted';
    return newestFirst ? 'newest first' : 'oldest first';
  }

  timeMs(index: number, stamp: number): number {
    if (this.isSkipped(stamp)) return DROPPED_MS;
    const ms = this.instants.earlyMs[stamp];
    return ms === this.instants.lateMs[stamp] ? ms : (this.chosenMs.get(index) ?? ms);
  }

  private choose(entries: Entry[], isLate: (position: number, entry: Entry) => boolean): true {
    const { earlyMs, lateMs } = this.instants;
    entries.forEach((entry, position) =>
      this.chosenMs.set(entry.index, (isLate(position, entry) ? lateMs : earlyMs)[entry.stamp]),
    );
    return true;
  }

  private stepsBack(entries: Entry[]): number[] {
    const timesMs = entries.map(({ stamp }) => this.instants.earlyMs[stamp]);
    return timesMs.flatMap((ms, position) => (ms < timesMs[position - 1] ? [position] : []));
  }

  private splitAtStepBack(entries: Entry[]): boolean {
    const steps = this.stepsBack(entries);
    return steps.length === 1 && this.choose(entries, (position) => position >= steps[0]);
  }

  /** With no step back: a file that ends or starts in the hour has one pass, and hourly readings have one time twice. */
  private placeByNeighbours(entries: Entry[]): boolean {
    if (this.stepsBack(entries).length > 0) return false;
    const timesMs = entries.map(({ stamp }) => this.instants.earlyMs[stamp]);
    const [before, after] = [this.firstMs < timesMs[0], this.lastMs > timesMs[0]];
    if (before !== after) return this.choose(entries, () => after);
    return (
      before && timesMs.length === 2 && timesMs[0] === timesMs[1] && this.choose(entries, (position) => position === 1)
    );
  }

  private placeByRule(entries: Entry[]): void {
    const { path, options } = this.context;
    const rule = options.repeatedHour;
    if (rule === undefined)
      throw new InputError(
        `${path}, line ${this.lines[entries[0].stamp]}`,
        'this time occurs twice, as summer time ends, and the order of the rows does not tell which is meant',
        'Give --repeated-hour first, second or skip; or listed, if of two rows with one time the earlier is listed first.',
      );
    const seenMs = new Set<number>();
    const isRepeat = ({ stamp }: Entry): boolean => seenMs.size === seenMs.add(this.instants.earlyMs[stamp]).size;
    if (rule === 'skip') for (const { index } of entries) this.chosenMs.set(index, DROPPED_MS);
    else this.choose(entries, (_, entry) => (rule === 'listed' ? isRepeat(entry) : rule === 'second'));
  }
}
