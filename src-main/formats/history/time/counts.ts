import type { TimeUnit } from '../types';
import { DAY_MS, MINUTE_MS, type WrittenTime } from './parse';

/**
 * Times that are counted from an epoch. `years` are those in which a number is taken for that unit, and the first unit
 * that fits counts: .NET's ticks of today would be nanoseconds of 1990, and LabVIEW's seconds Unix's of 2090.
 */
const COUNTS: Record<TimeUnit, { epochMs: number; perDay: number; zone?: string; years: [number, number] }> = {
  excel: { epochMs: Date.UTC(1899, 11, 30), perDay: 1, years: [1979, 2100] },
  ticks: { epochMs: Date.parse('0001-01-01T00:00Z'), perDay: 864e9, years: [1979, 2100] },
  filetime: { epochMs: Date.UTC(1601, 0), perDay: 864e9, zone: 'Z', years: [1979, 2100] },
  labview: { epochMs: Date.UTC(1904, 0), perDay: 86_400, zone: 'Z', years: [2005, 2040] },
  s: { epochMs: 0, perDay: 86_400, zone: 'Z', years: [1979, 2100] },
  ms: { epochMs: 0, perDay: 864e5, zone: 'Z', years: [1979, 2100] },
  us: { epochMs: 0, perDay: 864e8, zone: 'Z', years: [1979, 2100] },
  ns: { epochMs: 0, perDay: 864e11, zone: 'Z', years: [1979, 2100] },
};
const RANGES = Object.entries(COUNTS).map(([unit, { epochMs, perDay, years }]) => ({
  unit: unit as TimeUnit,
  bounds: years.map((year) => ((Date.UTC(year, 0) - epochMs) / DAY_MS) * perDay),
}));
const TIME_NUMBER = /^\d*[.,]?\d+(?:e\+?\d+)?$/i;

const timeNumber = (text: string): number => (TIME_NUMBER.test(text) ? Number(text.replace(',', '.')) : NaN);

export function unitOfTimeNumber(text: string): TimeUnit | undefined {
  const value = timeNumber(text);
  return RANGES.find(({ bounds }) => value >= bounds[0] && value < bounds[1])?.unit;
}

/** A count of days in ms. It is rounded where it is written, so the whole second or minute within that rounding is meant. */
export function daysToMs(text: string): number {
  const ms = timeNumber(text) * DAY_MS;
  const slackMs = Math.max(1, (DAY_MS / 2) * 10 ** -(/[.,](\d+)/.exec(text)?.[1].length ?? 0));
  const nearest = (unitMs: number): number => Math.round(ms / unitMs) * unitMs;
  if (Math.abs(nearest(1000) - ms) <= 1) return nearest(1000);
  return nearest([MINUTE_MS, 1000].find((unitMs) => Math.abs(nearest(unitMs) - ms) <= slackMs) ?? 1);
}

export function parseTimeNumber(text: string, unit: TimeUnit): WrittenTime | undefined {
  const { epochMs, perDay, zone } = COUNTS[unit];
  const wallMs = epochMs + (unit === 'excel' ? daysToMs(text) : Math.round(timeNumber(text) * (DAY_MS / perDay)));
  return wallMs >= 0 && wallMs < Date.UTC(2200, 0) ? { wallMs, zone } : undefined;
}
