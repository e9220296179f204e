import type { DateOrder, IntervalEnd, TimeUnit } from '../types';
import { daysToMs, parseTimeNumber } from './counts';
import {
  DAY_MS,
  HOUR_MS,
  MINUTE_MS,
  parseClock,
  parseTime,
  singleSpaced,
  spacedInterval,
  type WrittenTime,
} from './parse';
import type { TimePattern } from './pattern';

/** What a column may add to a date. `half` is AM or PM, and `mark` flags summer time or the hour that repeats. */
export type Part =
  'clock' | 'hhmm' | 'hour' | 'minute' | 'second' | 'millisecond' | 'half' | 'period' | 'zone' | 'mark';

/** Where a row's time is, and how it is written. */
export interface TimeColumns {
  /** The whole time, or its date. Several hold the year, month and day, or the fields of a `pattern`. */
  dates: number[];
  parts: [Part, column: number][];
  /** With a day a row: the part that the header of the readings gives, and the midnights that lie before it. */
  heading?: { part: Part; text: string; days: number };
  pattern?: TimePattern;
  /** Present when the date is a number. */
  unit?: TimeUnit;
  /** The first of several `dates` is known to be the year. */
  yearFirst?: boolean;
  /** In 10:00-10:15, the dash parts an interval and is no offset. */
  dashedIntervals?: boolean;
  /** Of a zone that is a bare number, where its header says. */
  offsetUnitMs?: number;
  /** What the header or a title says of the times. */
  stated: { zone?: string; order?: DateOrder; ending?: boolean; marksRepeat?: boolean };
}

/** A row's time. Its `wallMs` is that of the date cells alone. */
export interface RowTime extends WrittenTime {
  clockMs: number;
  /** The number of a period of the day or of the hour, or NaN. */
  period: number;
}

export const columnsOf = ({ dates, parts }: TimeColumns): number[] => [...dates, ...parts.map(([, column]) => column)];

export const hasPart = ({ parts, heading }: TimeColumns, ...wanted: Part[]): boolean =>
  parts.some(([part]) => wanted.includes(part)) || (heading !== undefined && wanted.includes(heading.part));

const wholeNumber = (text: string): number => (/^\d{1,6}(?:[.,]0+)?$/.test(text) ? parseInt(text) : NaN);

type Piece = Partial<WrittenTime> & { period?: number };

const counted = (text: string, below: number, unitMs: number): Piece | undefined =>
  wholeNumber(text) < below ? { wallMs: wholeNumber(text) * unitMs } : undefined;

/** 7, HE07, 02X for the hour that repeats, or 07 - 08. */
function readHour(text: string, end: IntervalEnd): Piece | undefined {
  const [, hour, mark, last] =
    /^(?:HE ?)?(\d\d?)(?:[.,]0+|A| ?([X*B]|DST)| ?- ?(\d\d?))?$/i.exec(singleSpaced(text)) ?? [];
  if (hour === undefined) return undefined;
  return parseClock(`${hour}:00${last ? ` - ${last}:00` : ''}${mark ? ' DST' : ''}`, end);
}

/** A bare number is hours up to 14, then minutes, then seconds, unless `unitMs` says. */
function readZone(text: string, unitMs?: number): Piece | undefined {
  if (/^[+-]?\d\d?:\d\d(?::00)?$/.test(text)) return { zone: text.replace(/^\b/, '+').replace(/(?<=:\d\d):00$/, '') };
  if (!/^[+-]?\d+(?:[.,]\d+)?$/.test(text) || (unitMs === undefined && /^[+-][01]\d\d\d$/.test(text)))
    return { zone: text || undefined };
  const size = Math.abs(Number(text.replace(',', '.')));
  const ms = size * (unitMs ?? (size <= 14 ? HOUR_MS : size <= 14 * 60 ? MINUTE_MS : 1000));
  if (ms > 14 * HOUR_MS || ms % (15 * MINUTE_MS) !== 0) return undefined;
  return { zone: (text[0] === '-' ? '-' : '+') + new Date(ms).toISOString().slice(11, 16) };
}

/** Undefined if the text cannot be that part. */
export function readPart(
  part: Part,
  text: string,
  end: IntervalEnd = 'start',
  offsetUnitMs?: number,
): Piece | undefined {
  switch (part) {
    case 'clock':
      // A spreadsheet's time of day with no format: 0.5 is noon.
      return /^(?:0|1|0?[.,]\d+)$/.test(text) ? { wallMs: daysToMs(text) } : parseClock(text, end);
    case 'hhmm':
      return wholeNumber(text) <= 2400 ? parseClock(String(wholeNumber(text)).padStart(4, '0')) : undefined;
    case 'hour':
      return readHour(text, end);
    case 'minute':
      return counted(text, 60, MINUTE_MS);
    case 'second':
      return /^[0-5]?\d(?:[.,]\d+)?$/.test(text)
        ? { wallMs: Math.round(1000 * Number(text.replace(',', '.'))) }
        : undefined;
    case 'millisecond':
      return counted(text, 1000, 1);
    case 'half':
      return /^[ap]\.?m\.?$/i.test(text) ? { wallMs: /^p/i.test(text) ? 12 * HOUR_MS : 0 } : undefined;
    case 'period':
      return Number.isNaN(wholeNumber(text)) ? undefined : { period: wholeNumber(text) };
    case 'zone':
      return readZone(text, offsetUnitMs);
    case 'mark':
      return /^(?:[yt1]|yes|true|dst|[nf0]|no|false|)$/i.test(text) ? { marked: /^[ytd1]/i.test(text) } : undefined;
  }
}

const spaced = (text: string, { dashedIntervals }: TimeColumns): string =>
  dashedIntervals ? spacedInterval(text) : text;

function readDate(cells: string[], time: TimeColumns, end: IntervalEnd): WrittenTime | undefined {
  if (time.pattern) return time.pattern(cells.join(' '));
  if (cells.length === 1)
    return (time.unit && parseTimeNumber(cells[0], time.unit)) ?? parseTime(spaced(cells[0], time), end);
  const fields = cells.map((cell) => cell.replace(/[.,]0+$/, ''));
  if (time.yearFirst && fields[0].length <= 2)
    fields[0] = (Number(fields[0]) < 70 ? '20' : '19') + fields[0].padStart(2, '0');
  if (fields.length === 2) fields[1] = fields[1].padStart(3, '0');
  return parseTime(fields.join('-'));
}

/** `cellAt` gives the text of a column. */
export function readTime(
  cellAt: (column: number) => string,
  time: TimeColumns,
  end: IntervalEnd = 'start',
): RowTime | undefined {
  const date = readDate(time.dates.map(cellAt), time, end);
  if (!date) return undefined;
  const read: RowTime = { ...date, clockMs: 0, period: NaN };
  const texts = time.parts.map(([part, column]): [Part, string] => [part, cellAt(column)]);
  if (time.heading) texts.push([time.heading.part, time.heading.text]);
  let halfMs: number | undefined;
  for (const [part, text] of texts) {
    const piece = readPart(part, spaced(text, time), end, time.offsetUnitMs);
    if (!piece) return undefined;
    if (part === 'half') halfMs = piece.wallMs;
    else read.clockMs += piece.wallMs ?? 0;
    read.period = piece.period ?? read.period;
    read.zone ??= piece.zone;
    read.marked ||= piece.marked;
  }
  if (halfMs !== undefined && read.clockMs < 13 * HOUR_MS) read.clockMs = (read.clockMs % (12 * HOUR_MS)) + halfMs;
  // Minutes run through the hour that is numbered by its end.
  if (time.stated.ending && hasPart(time, 'hour') && hasPart(time, 'minute')) read.clockMs -= HOUR_MS;
  if (read.clockMs < 0 || (read.clockMs > DAY_MS && !hasPart(time, 'clock'))) return undefined;
  read.clockMs += (time.heading?.days ?? 0) * DAY_MS;
  return read;
}
