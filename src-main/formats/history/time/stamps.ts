import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import type { Block } from '../cells/block';
import type { FileContext } from '../context';
import type { TimeColumns } from '../layout';
import { NumberList } from '../store/number-list';
import type { DateOrder } from '../types';
import { type OpenDay, openDayMs } from './date-order';
import { DAY_MS, daysToMs, HOUR_MS, parseClock, parseTime, parseTimeNumber, type WrittenTime } from './parse';
import { fixedOffsetMs, fixedZone, givenZone, OTHER_MEANINGS, placeZone, type Zone } from './zones';

export const NO_STAMP = -1;
const REMEMBERED_TEXTS = 200_000;

/** For each stamp. The two differ in the hour that repeats when summer time ends. */
export interface Instants {
  earlyMs: Float64Array;
  lateMs: Float64Array;
}

export const wallText = (wallMs: number): string => new Date(wallMs).toISOString().slice(0, 19).replace('T', ' ');

/** The date and the time of day of a row, for a message. */
export function timeText(block: Block, row: number, { date, clock }: TimeColumns): string {
  return clock === undefined ? block.text(row, date) : `${block.text(row, date)} ${block.text(row, clock)}`.trim();
}

/** The times written in one file. They become instants at its end, when the order of its dates is known. */
export class Stamps {
  example = '';
  private readonly ids = new Map<string, number>();
  private readonly formIds = new Map<string, number>();
  /** What many stamps share. The date is empty unless it is open. */
  private readonly forms: OpenDay[] = [];
  private readonly wallMs = new NumberList();
  private readonly formOf = new NumberList();
  readonly lines = new NumberList();

  constructor(private readonly context: FileContext) {}

  get openDays(): OpenDay[] {
    return this.forms.filter(({ date }) => date !== '');
  }

  get needsZone(): boolean {
    return this.forms.some(({ zone }) => zone === undefined);
  }

  idAt(block: Block, row: number, columns: TimeColumns): number {
    const date = block.text(row, columns.date);
    const clock =
      columns.clock === undefined ? undefined : block.text(row, columns.clock) + (columns.clockInHours ? ':00' : '');
    const zone = (columns.zone === undefined ? '' : block.text(row, columns.zone)) || columns.headerZone;
    const key = clock === undefined && zone === undefined ? date : `${date}\n${clock}\n${zone}`;
    const known = this.ids.get(key);
    if (known !== undefined) return known;

    const time = (columns.unit && parseTimeNumber(date, columns.unit)) ?? parseTime(date);
    const timeOfDay = clock === undefined ? { wallMs: 0 } : (dayFraction(clock) ?? parseClock(clock));
    if (!time || !timeOfDay) return NO_STAMP;
    this.example ||= timeText(block, row, columns);
    if (this.ids.size >= REMEMBERED_TEXTS) this.ids.clear();
    this.ids.set(key, this.wallMs.length);
    const written = { ...time, wallMs: time.wallMs + timeOfDay.wallMs, zone: time.zone ?? timeOfDay.zone ?? zone };
    return this.add(written, block.line(row));
  }

  async instants(order: DateOrder = 'dmy'): Promise<Instants> {
    const [wallMs, formOf] = [this.wallMs.values, this.formOf.values];
    const dayStartsMs = this.forms.map(({ date }) => (date === '' ? 0 : openDayMs(date, order)));
    const zones = new Map<string | undefined, Zone>();
    for (const [id, form] of this.forms.entries())
      if (!zones.has(form.zone)) zones.set(form.zone, await this.zoneOf(form, dayStartsMs[id] + form.firstClockMs));
    const [earlyMs, lateMs] = [new Float64Array(wallMs.length), new Float64Array(wallMs.length)];
    for (let id = 0; id < wallMs.length; id++) {
      const ms = dayStartsMs[formOf[id]] + wallMs[id];
      const name = this.forms[formOf[id]].zone;
      [earlyMs[id], lateMs[id]] = (zones.get(name) as Zone)(ms);
      if (Number.isNaN(earlyMs[id]))
        throw new InputError(
          `${this.context.path}, line ${this.lines.values[id]}`,
          `${wallText(ms)} does not exist in ${name ?? this.context.options.timezone}, whose clocks skip it for summer time`,
          'If the export keeps standard time all year, give --timezone its offset, such as +01:00.',
        );
    }
    return { earlyMs, lateMs };
  }

  private add({ wallMs, openDate = '', zone }: WrittenTime, line: number): number {
    const key = `${openDate}\n${zone}`;
    let formId = this.formIds.get(key);
    if (formId === undefined) {
      formId = this.forms.push({ date: openDate, zone, line, firstClockMs: wallMs, lastClockMs: wallMs }) - 1;
      this.formIds.set(key, formId);
    }
    const form = this.forms[formId];
    form.firstClockMs = Math.min(form.firstClockMs, wallMs);
    form.lastClockMs = Math.max(form.lastClockMs, wallMs);
    this.formOf.push(formId);
    this.lines.push(line);
    return this.wallMs.push(wallMs);
  }

  private async zoneOf({ zone: name, line }: OpenDay, wallMs: number): Promise<Zone> {
    const { path, options, warn } = this.context;
    const given = options.timezone === undefined ? undefined : await givenZone(options.timezone);
    if (name === undefined) {
      if (!given && this.forms.some(({ zone }) => zone !== undefined))
        warn(
          `some times name a zone and some do not (line ${line}). Those were taken as UTC; --timezone gives another zone.`,
        );
      return given ?? fixedZone(0);
    }
    const offsetMs = fixedOffsetMs(name);
    const others = OTHER_MEANINGS.get(name.toUpperCase()) ?? [];
    const meant = others.find((hours) => given?.(wallMs).includes(wallMs - hours * HOUR_MS));
    if (meant !== undefined) return fixedZone(meant * HOUR_MS);
    if (offsetMs !== undefined) {
      if (others.length > 0 && !given)
        warn(
          `${name} was taken as UTC${offsetMs < 0 ? '' : '+'}${offsetMs / HOUR_MS}. If it means another zone, give --timezone.`,
        );
      return fixedZone(offsetMs);
    }
    const zone =
      (name.includes('/') ? await placeZone(name) : undefined) ?? (/^[a-z]{2,5}$/i.test(name) ? given : undefined);
    if (zone) return zone;
    const problem = `the zone ${quoted(name)} ${others.length > 0 ? 'has several meanings' : 'is not known'}`;
    throw new InputError(
      `${path}, line ${line}`,
      problem,
      'Correct it, or name the zone with --timezone, such as Asia/Kolkata.',
    );
  }
}

/** A spreadsheet's time of day with no format: 0.5 is noon. */
function dayFraction(text: string): WrittenTime | undefined {
  const wallMs = /^(?:0|1|0?[.,]\d+)$/.test(text) ? daysToMs(text) : NaN;
  return wallMs <= DAY_MS ? { wallMs } : undefined;
}
