import { quoted } from '../../text/limits';
import type { Block } from '../cells/block';
import type { FileContext } from '../context';
import { NumberList } from '../store/number-list';
import type { OpenDay } from './date-order';
import { DAY_MS, HOUR_MS } from './parse';
import { columnsOf, hasPart, readTime, type RowTime, type TimeColumns } from './parts';
import { periodLengthMs } from './periods';

export const NO_STAMP = -1;
const REMEMBERED_TEXTS = 200_000;

/** What many stamps share. The date is empty unless it is open. */
export interface Form extends OpenDay {
  statedZone?: string;
  marked: boolean;
}

/** The time of a row as it is written, for a message. */
export function timeText(block: Block, row: number, time: TimeColumns): string {
  const cells = columnsOf(time).map((column) => block.text(row, column));
  return cells.filter(Boolean).join(' ');
}

/** The times written in one file. They become instants at its end, when the order of its dates is known. */
export class Stamps {
  example = '';
  /** Present where the times are numbered periods. */
  periodMs?: number;
  /** Periods of the day count the time that has passed since midnight, whatever the clock does meanwhile. */
  countsFromMidnight = false;
  readonly forms: Form[] = [];
  // One a stamp.
  readonly formOf = new NumberList();
  readonly wallMs = new NumberList();
  /** Added to `wallMs`. */
  readonly clockMs = new NumberList();
  readonly lines = new NumberList();
  readonly rowCounts = new NumberList();
  private readonly periods = new NumberList();
  private readonly ids = new Map<string, number>();
  private readonly formIds = new Map<string, number>();

  /** `time` is that of the file's first readings. */
  constructor(
    readonly context: FileContext,
    readonly time: TimeColumns,
  ) {}

  get openDays(): OpenDay[] {
    return this.forms.filter(({ date }) => date !== '');
  }

  get needsZone(): boolean {
    return this.forms.some(({ zone, statedZone }) => (zone ?? statedZone) === undefined);
  }

  idAt(block: Block, row: number, time: TimeColumns): number {
    const { dates, parts, heading, stated } = time;
    let key = block.text(row, dates[0]);
    for (let index = 1; index < dates.length; index++) key += `\n${block.text(row, dates[index])}`;
    for (const [, column] of parts) key += `\n${block.text(row, column)}`;
    if (heading) key += `\n${heading.text}\n${heading.days}`;
    if (stated.zone !== this.time.stated.zone) key += `\n${stated.zone}`;
    let id = this.ids.get(key);
    if (id === undefined) {
      const read = readTime((column) => block.text(row, column), time, this.context.options.stampAt);
      if (!read) return NO_STAMP;
      this.example ||= `${timeText(block, row, time)} ${heading?.text ?? ''}`.trim();
      if (this.ids.size >= REMEMBERED_TEXTS) this.ids.clear();
      this.ids.set(key, (id = this.add(read, stated.zone, block.line(row))));
    }
    this.rowCounts.increment(id);
    return id;
  }

  /** Called after the last row. Settles what only the whole file tells of the times of day. */
  finish(): void {
    const [wallMs, clockMs, formOf] = [this.wallMs.values, this.clockMs.values, this.formOf.values];
    const isAdded = hasPart(this.time, 'clock', 'hhmm', 'hour', 'period') && !this.time.pattern;
    const timed =
      isAdded && this.context.options.period === undefined ? wallMs.findIndex((ms) => ms % DAY_MS !== 0) : -1;
    if (timed >= 0) {
      // The first rows may all be at midnight, and so have passed for dates.
      const sentence = `its dates hold times of day (line ${this.lines.values[timed]}), so the rest of ${quoted(this.example)} was not used.`;
      this.context.warn(sentence);
      clockMs.fill(0);
    } else if (this.periods.length > 0) this.addPeriods();
    else this.moveMidnights();
    formOf.forEach((formId, id) => {
      const form = this.forms[formId];
      form.firstClockMs = Math.min(form.firstClockMs, wallMs[id] + clockMs[id]);
      form.lastClockMs = Math.max(form.lastClockMs, wallMs[id] + clockMs[id]);
    });
  }

  /** Some meters write the end of a day as 00:00 of that day, after its 23:45. */
  private moveMidnights(): void {
    const { context, forms, wallMs, clockMs, formOf, lines, rowCounts } = this;
    if (this.time.heading) return;
    const timeMs = (id: number): number => wallMs.at(id) + clockMs.at(id);
    const endsDay = (id: number, side: number): boolean => {
      const [last, earlier] = [id + side, id + 2 * side];
      if (earlier < 0 || earlier >= wallMs.length || forms[formOf.at(last)].date !== forms[formOf.at(id)].date)
        return false;
      const stepMs = timeMs(last) - timeMs(earlier);
      return stepMs > 0 && stepMs <= HOUR_MS && timeMs(last) + stepMs === timeMs(id) + DAY_MS;
    };
    for (let id = 0; id < wallMs.length; id++) {
      if (timeMs(id) % DAY_MS !== 0 || !(endsDay(id, -1) || endsDay(id, 1))) continue;
      // In a file sorted by tag, the first tag may only lack that time.
      if (rowCounts.at(id) < rowCounts.at(id + (endsDay(id, -1) ? -1 : 1)) && !this.time.stated.ending) continue;
      if (rowCounts.at(id) > 1 && !this.time.stated.ending) {
        context.warn(`midnight follows the end of its own day on line ${lines.at(id)}. If it means 24:00, write that.`);
        return;
      }
      clockMs.values[id] += DAY_MS;
      context.warn('where 00:00 comes after the end of its own day, it was read as 24:00.');
    }
  }

  private addPeriods(): void {
    const { context, forms } = this;
    const [periods, wallMs, clockMs, formOf] = [this.periods, this.wallMs, this.clockMs, this.formOf].map(
      ({ values }) => values,
    );
    const ofHour = hasPart(this.time, 'hour');
    const lowest = periods.reduce((least, period) => Math.min(least, period));
    const highest = periods.reduce((most, period) => Math.max(most, period));
    const restart = wallMs.some(
      (ms, id) => ms + clockMs[id] !== wallMs[0] + clockMs[0] || forms[formOf[id]].date !== forms[0].date,
    );
    const lengthMs = (this.periodMs = periodLengthMs(context, { lowest, highest, ofHour, restart }));
    // Markets that number the intervals of an hour number the hours from 1 as well.
    const firstHourMs = ofHour && !clockMs.includes(0) ? HOUR_MS : 0;
    if (firstHourMs > 0 && !clockMs.includes(DAY_MS) && !this.time.stated.ending)
      context.warn('its hours were taken to be numbered from 1, so that hour 1 starts at midnight.');
    const first = Math.min(lowest, 1) - Number(context.options.stampAt === 'end');
    periods.forEach((period, id) => (clockMs[id] += (period - first) * lengthMs - firstHourMs));
    this.countsFromMidnight = !ofHour;
  }

  private add(time: RowTime, statedZone: string | undefined, line: number): number {
    const { openDate: date = '', zone, marked = false } = time;
    const key = `${date}\n${zone}\n${statedZone}\n${marked}`;
    let formId = this.formIds.get(key);
    if (formId === undefined) {
      formId =
        this.forms.push({ date, zone, statedZone, marked, line, firstClockMs: Infinity, lastClockMs: -Infinity }) - 1;
      this.formIds.set(key, formId);
    }
    if (!Number.isNaN(time.period)) this.periods.push(time.period);
    this.formOf.push(formId);
    this.lines.push(line);
    this.rowCounts.push(0);
    this.clockMs.push(time.clockMs);
    return this.wallMs.push(time.wallMs);
  }
}
