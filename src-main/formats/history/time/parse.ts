import type { TimeUnit } from '../types';

export const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];

/** A time as it is written, before its zone and the order of its date are applied. */
export interface WrittenTime {
  /** Since 1970 as if the clock showed UTC; or since midnight, where the date is open. */
  wallMs: number;
  /** A date like 03/02/2026, whose order the rest of the file has to settle. */
  openDate?: string;
  zone?: string;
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
  [/^(\d{4})(?:[-/年]|\. ?)(\d\d?)(?:[-/月]|\. ?)(\d\d?)(?!\d)[日.]?/, 1, 2, 3],
  [/^((?:19|20)\d\d)(\d\d)(\d\d)(?=$|[T _-]|\d{4}(?:\d\d)?(?:$|[Z +-]))/, 1, 2, 3],
  [new RegExp(`^(\\d\\d?)(?:st|nd|rd|th)?[-/. ]*${MONTH}[-/., ]*${YEAR}`, 'i'), 3, 2, 1],
  [new RegExp(`^${MONTH}[-/. ]+(\\d\\d?)(?:st|nd|rd|th)?[-/, ]+${YEAR}`, 'i'), 3, 1, 2],
  [new RegExp(`^(\\d{4})[-/ ]${MONTH}[-/ ](\\d\\d?)(?!\\d)`, 'i'), 1, 2, 3],
];
const OPEN_DATE = new RegExp(`^\\d\\d?([-/]|\\. ?)\\d\\d?\\1${YEAR}`);
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;

const ZONE = '(?:UTC|GMT)? ?[+-]\\d\\d?(?::?\\d\\d)?|[A-Z]{1,5}|[A-Z]+(?:/[\\w+-]+)+';
const AFTER_CLOCK = `(?: ?([ap])\\.? ?m\\.?)?(?: ?\\(?(${ZONE})\\)?(?: ?\\[.+\\]| [A-Z]{3,5})?)?$`;
const CLOCK = new RegExp(
  `^(\\d\\d?)(?:[:.](\\d\\d)(?:[:.](\\d\\d)(?:[.,:](\\d{1,9}))?)?|(?= ?[ap]\\.?m))${AFTER_CLOCK}`,
  'i',
);
const COMPACT_CLOCK = new RegExp(`^(\\d\\d)(\\d\\d)(?:(\\d\\d)(?:[.,](\\d{1,9}))?)?${AFTER_CLOCK}`, 'i');
const LONGEST_TIME = 80;

/** NaN if there is no such day. Two-digit years run from 1970 to 2069. */
export function dayMs(year: number, month: number, day: number): number {
  const fullYear = year >= 100 ? year : year + (year < 70 ? 2000 : 1900);
  const ms = Date.UTC(fullYear, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && ms < Date.UTC(fullYear, month, 1);
  return exists && fullYear >= 1900 && fullYear < 2200 ? ms : NaN;
}

const singleSpaced = (text: string): string => text.replace(/\s+/g, ' ');

/** A time of day. 24:00 is the end of the day. */
export function parseClock(text: string): WrittenTime | undefined {
  if (text.length > LONGEST_TIME) return undefined;
  const match = CLOCK.exec(singleSpaced(text)) ?? COMPACT_CLOCK.exec(text);
  if (!match) return undefined;
  const [, hours, minutes = '0', seconds = '0', fraction = '0', half, zone] = match as (string | undefined)[];
  if (Number(minutes) > 59 || Number(seconds) > 59 || (half && Number(hours) > 12)) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const wallMs =
    hour * HOUR_MS + Number(minutes) * MINUTE_MS + Number(seconds) * 1000 + Math.round(Number(`0.${fraction}`) * 1000);
  return wallMs <= DAY_MS ? { wallMs, zone } : undefined;
}

function parseDate(text: string): (WrittenTime & { length: number }) | undefined {
  for (const [pattern, year, month, day] of DATES) {
    const match = pattern.exec(text);
    if (!match) continue;
    const monthNumber = Number(match[month]) || 1 + MONTHS.findIndex((name) => name.test(match[month]));
    const wallMs = dayMs(Number(match[year]), monthNumber, Number(match[day]));
    return Number.isNaN(wallMs) ? undefined : { wallMs, length: match[0].length };
  }
  const openDate = OPEN_DATE.exec(text)?.[0];
  return openDate === undefined ? undefined : { wallMs: 0, openDate, length: openDate.length };
}

/** A date, with or without a time of day and a zone. */
export function parseTime(written: string): WrittenTime | undefined {
  if (written.length < 6 || written.length > LONGEST_TIME) return undefined;
  const text = singleSpaced(written).replace(WEEKDAY, '').replace(/^'/, '');
  const date = parseDate(text);
  if (!date) return undefined;
  const rest = text.slice(date.length).replace(/^(?:,? (?:at |- )?|[T_:-])/i, '');
  const clock = rest === '' ? { wallMs: 0 } : parseClock(rest);
  return clock && { wallMs: date.wallMs + clock.wallMs, openDate: date.openDate, zone: clock.zone };
}

const EXCEL_DAYS_TO_1970 = 25569;
const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
const TIME_NUMBER = /^\d*[.,]?\d+(?:e\+?\d+)?$/i;

const timeNumber = (text: string): number => (TIME_NUMBER.test(text) ? Number(text.replace(',', '.')) : NaN);

/** The unit in which the number is a time between about 1980 and 2100. */
export function unitOfTimeNumber(text: string): TimeUnit | undefined {
  const value = timeNumber(text);
  if (value >= 29_000 && value < 73_000) return 'excel';
  return (['s', 'ms', 'us', 'ns'] as const).find(
    (unit) => value >= 3e8 * PER_SECOND[unit] && value < 4.1e9 * PER_SECOND[unit],
  );
}

/** A count of days in ms. It is rounded where it is written, so the whole second or minute within that rounding is meant. */
export function daysToMs(text: string): number {
  const ms = timeNumber(text) * DAY_MS;
  const slackMs = Math.max(1, (DAY_MS / 2) * 10 ** -(/[.,](\d+)/.exec(text)?.[1].length ?? 0));
  const nearest = (unitMs: number): number => Math.round(ms / unitMs) * unitMs;
  if (Math.abs(nearest(1000) - ms) <= 1) return nearest(1000);
  return nearest([MINUTE_MS, 1000].find((unitMs) => Math.abs(nearest(unitMs) - ms) <= slackMs) ?? 1);
}

/** Excel's days are on the local clock. The other units count from 1970 in UTC. */
export function parseTimeNumber(text: string, unit: TimeUnit): WrittenTime | undefined {
  const wallMs =
    unit === 'excel'
      ? daysToMs(text) - EXCEL_DAYS_TO_1970 * DAY_MS
      : Math.round((timeNumber(text) / PER_SECOND[unit]) * 1000);
  return wallMs >= 0 && wallMs < Date.UTC(2200, 0) ? { wallMs, zone: unit === 'excel' ? undefined : 'Z' } : undefined;
}
