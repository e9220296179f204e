import type { IntervalEnd } from '../types';

export const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];

/** A time as it is written, before its zone and the order of its date are applied. */
export interface WrittenTime {
  /** Since 1970 as if the clock showed UTC; or since midnight, where the date is open. */
  wallMs: number;
  /** A date like 03/02/2026, whose order the rest of the file has to settle. */
  openDate?: string;
  zone?: string;
  /** Flagged as DST, or as 2B: in summer time, or in the second pass of the hour that repeats. */
  marked?: boolean;
}

/** How each month starts in English, German, French, Spanish, Italian, Dutch and Portuguese. */
const MONTHS =
  'jan|jän|ene|gen f[eé][bv] m[aä]r|mrz|mrt apr|avr|abr ma[yig]|mei jun|juin|giu jul|juil|lug aug|ao[uû]|ago se[pt] o[ckut]t nov d[eé][cz]|dic'
    .split(' ')
    .map((starts) => new RegExp(`^(?:${starts})`, 'i'));

const MONTH = '([a-zäéû]{3,10})';
const YEAR = '(\\d{4}|\\d\\d)(?!\\d)';
/** Each form of date, with the groups that hold its year, month and day. */
const DATES: [RegExp, number, number, number][] = [
  [/^(\d{4})(?:[-/_ 年]|\. ?)(\d\d?)(?:[-/_ 月]|\. ?)(\d\d?)(?!\d)[日.]?/, 1, 2, 3],
  [/^((?:19|20)\d\d)(\d\d)(\d\d)(?=$|[T _-]|(?:[01]\d|2[0-4])$|\d{4}(?:\d\d)?(?:$|[Z +-])|\d{6}[.,]\d)/, 1, 2, 3],
  [new RegExp(`^(\\d\\d?)(?:st|nd|rd|th)?[-/. ]*${MONTH}[-/., ]*${YEAR}`, 'i'), 3, 2, 1],
  [new RegExp(`^${MONTH}[-/. ]+(\\d\\d?)(?:st|nd|rd|th)?[-/, ]+${YEAR}`, 'i'), 3, 1, 2],
  [new RegExp(`^(\\d{4})[-/ ]${MONTH}[-/ ](\\d\\d?)(?!\\d)`, 'i'), 1, 2, 3],
];
const OPEN_DATE = new RegExp(`^\\d\\d?(?:([-/_]|\\. ?)\\d\\d?\\1${YEAR}| \\d\\d? \\d{4}(?!\\d))`);
const ORDINAL_DATE = /^(\d{4})[-/](\d{3})(?=$|[T :])/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;

const ZONE = '(?:UTC|GMT)? ?[+-]\\d\\d?(?::?\\d\\d)?|[A-Z]{1,5}|[A-Z]+(?:/[\\w+-]+)+';
const AFTER_CLOCK = `(?: ?([ap])\\.? ?m\\.?)?(?: ?\\(?(${ZONE})\\)?(?: ?\\[.+\\]| \\(.+\\)| [A-Z]{3,5})?)?$`;
const CLOCK = new RegExp(
  `^(\\d\\d?)(?:[:.h](\\d\\d)(?:[:.](\\d\\d)(?:[.,:](\\d{1,9}))?)?|(?= ?[ap]\\.?m))${AFTER_CLOCK}`,
  'i',
);
const COMPACT_CLOCK = new RegExp(`^(\\d\\d)(\\d\\d)(?:(\\d\\d)(?:[.,](\\d{1,9}))?)?${AFTER_CLOCK}`, 'i');
/** Access, Excel and Delphi put their day 0 before a time of day that has no date. */
const DAY_ZERO = /^(?:1899[-/]12[-/]3[01]|12\/3[01]\/1899|3[01][-/.]12[-/.]1899)[T ]/;
const LONGEST_TIME = 100;
const BETWEEN_ENDS = / (?:-|to|bis) | ?[–—~] ?|\/(?=\d{4}-)/gi;
/** Other orders of the fields, and how each is put as a date and then a time. */
const REORDERINGS: [RegExp, string][] = [
  [/^(\d\d?:\d\d[\d:.]*(?: ?[ap]m)?),? (.*\d{4}.*)$/i, '$2 $1'],
  [/^([a-z]{3} \d\d?) (\d\d:\d\d.*) (\d{4})$/i, '$1 $3 $2'],
];

/** NaN if there is no such day. Two-digit years run from 1970 to 2069. */
export function dayMs(year: number, month: number, day: number): number {
  const fullYear = year >= 100 ? year : year + (year < 70 ? 2000 : 1900);
  const ms = Date.UTC(fullYear, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && ms < Date.UTC(fullYear, month, 1);
  return exists && fullYear >= 1900 && fullYear < 2200 ? ms : NaN;
}

export const singleSpaced = (text: string): string => text.replace(/\s+/g, ' ');

/** Parts 10:00-10:15 as an interval, where it is known to be no time with an offset. */
export const spacedInterval = (text: string): string => text.replace(/(?<=:\d\d)-(?=\d\d?:)/, ' - ');

function parseOneClock(written: string): WrittenTime | undefined {
  // German meters write the hour that repeats as 2A and 2B.
  const pass = /^\d\d?([AB]):/.exec(written)?.[1];
  const text = (pass ? written.replace(pass, '') : written).replace(/ Uhr$/, '');
  const match = CLOCK.exec(text) ?? COMPACT_CLOCK.exec(text);
  if (!match) return undefined;
  const [, hours, minutes = '0', seconds = '0', fraction = '0', half, zone] = match as (string | undefined)[];
  if (Number(minutes) > 59 || Number(seconds) > 59 || (half && Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const wallMs =
    hour * HOUR_MS + Number(minutes) * MINUTE_MS + Number(seconds) * 1000 + Math.round(Number(`0.${fraction}`) * 1000);
  if (wallMs > DAY_MS) return undefined;
  return /^DST$/i.test(zone ?? '') || pass === 'B' ? { wallMs, marked: true } : { wallMs, zone };
}

/** One end of an interval like "24.10.2026 23:30 - 23:35", whose last time may leave out the date. */
function parseInterval(
  text: string,
  parse: (text: string) => WrittenTime | undefined,
  end: IntervalEnd,
): WrittenTime | undefined {
  for (const { index, 0: between } of text.matchAll(BETWEEN_ENDS)) {
    const [left, right] = [text.slice(0, index), text.slice(index + between.length)];
    const [from, clock] = [parse(left), parseOneClock(right)];
    const to = clock ?? parse(right);
    if (!from || !to || /[ap]\.?m/i.test(right) !== /[ap]\.?m/i.test(left)) continue;
    if (clock) {
      const dayMs = Math.floor(from.wallMs / DAY_MS) * DAY_MS;
      // An end up to an hour before the start is the clock's stepping back; an earlier one is past midnight.
      to.wallMs += dayMs + (dayMs + to.wallMs < from.wallMs - HOUR_MS ? DAY_MS : 0);
      to.openDate = from.openDate;
      if (to.wallMs - from.wallMs > DAY_MS / 2) continue;
    }
    if (end === 'end') return to;
    return { ...from, zone: from.zone ?? (clock && to.zone), marked: from.marked ?? (clock && to.marked) };
  }
  return undefined;
}

/** A time of day, or an interval. 24:00 is the end of the day. */
export function parseClock(written: string, end: IntervalEnd = 'start'): WrittenTime | undefined {
  if (written.length > LONGEST_TIME) return undefined;
  const text = singleSpaced(written).replace(DAY_ZERO, '');
  return parseOneClock(text) ?? parseInterval(text, parseOneClock, end);
}

function parseDate(text: string): (WrittenTime & { length: number }) | undefined {
  for (const [pattern, year, month, day] of DATES) {
    const match = pattern.exec(text);
    if (!match) continue;
    const monthNumber = Number(match[month]) || 1 + MONTHS.findIndex((name) => name.test(match[month]));
    const wallMs = dayMs(Number(match[year]), monthNumber, Number(match[day]));
    return Number.isNaN(wallMs) ? undefined : { wallMs, length: match[0].length };
  }
  const [ordinal, year, day] = ORDINAL_DATE.exec(text) ?? [];
  if (ordinal) {
    const wallMs = dayMs(Number(year), 1, 1) + (Number(day) - 1) * DAY_MS;
    return new Date(wallMs).getUTCFullYear() === Number(year) ? { wallMs, length: ordinal.length } : undefined;
  }
  const openDate = OPEN_DATE.exec(text)?.[0];
  return openDate === undefined ? undefined : { wallMs: 0, openDate, length: openDate.length };
}

function parseOneTime(text: string): WrittenTime | undefined {
  const date = parseDate(text);
  if (!date) return undefined;
  const rest = text
    .slice(date.length)
    .replace(/^(?:,? (?:at |- )?|[T_:-])/i, '')
    .replace(/^(?:HE ?(\d\d?)|(\d\d))$/i, '$1$2:00')
    .replace(/^(\d\d)([-_ ])(\d\d)(?:\2(\d\d))?$/, (_, h: string, __, m: string, s = '00') => `${h}:${m}:${s}`);
  const clock = rest === '' ? { wallMs: 0 } : parseOneClock(rest);
  return clock && { ...clock, wallMs: date.wallMs + clock.wallMs, openDate: date.openDate };
}

/** A date, with or without a time of day and a zone; or an interval. */
export function parseTime(written: string, end: IntervalEnd = 'start'): WrittenTime | undefined {
  if (written.length < 6 || written.length > LONGEST_TIME || DAY_ZERO.test(written)) return undefined;
  const text = singleSpaced(written)
    .replace(WEEKDAY, '')
    .replace(/^'|^="(.*)"$/, '$1');
  const reordered = REORDERINGS.find(([order]) => order.test(text));
  return parseOneTime(reordered ? text.replace(...reordered) : text) ?? parseInterval(text, parseOneTime, end);
}
