import { InputError } from '../../../../src-workers/errors';
import type { FileContext } from '../context';
import { durationMs, durationText } from './duration';
import { DAY_MS, HOUR_MS, MINUTE_MS } from './parse';

/** The lengths of markets' and meters' periods. */
const LENGTHS_MS = [60, 30, 15, 10, 5, 1].map((minutes) => minutes * MINUTE_MS);

/** The length of which `count` make a day, or a day of 25 hours. */
export const lengthFillingDay = (count: number, hours = [24, 25]): number | undefined =>
  LENGTHS_MS.find((ms) => hours.includes((count * ms) / HOUR_MS));

/** What the period numbers of a file span. */
export interface PeriodRange {
  lowest: number;
  highest: number;
  /** They count through each hour, and not through the day. */
  ofHour: boolean;
  /** They start again in the file, with a new day or hour. */
  restart: boolean;
}

/** The length of a period: as --period gives it, or else that at which the highest number ends the day or the hour. */
export function periodLengthMs({ path, options, warn }: FileContext, range: PeriodRange): number {
  const { lowest, highest, ofHour, restart } = range;
  const count = highest + Number(lowest === 0);
  if (options.period !== undefined) {
    const givenMs = durationMs('--period', options.period);
    if (count * givenMs <= (ofHour ? HOUR_MS : DAY_MS + HOUR_MS)) return givenMs;
    const problem = `period ${highest} of ${options.period} is past the end of the ${ofHour ? 'hour' : 'day'}`;
    throw new InputError(path, problem, 'Check --period.');
  }
  const lengthMs = ofHour
    ? LENGTHS_MS.find((ms) => count * ms === HOUR_MS && count > 1)
    : lengthFillingDay(count, restart ? [23, 24, 25] : [24, 25]);
  if (lengthMs === undefined || lowest > 1)
    throw new InputError(
      path,
      `its periods are numbered from ${lowest} to ${highest}, which does not tell how long one is`,
      'Give their length, such as --period 30m.',
    );
  if (!restart)
    warn(`its ${count} periods were taken to last ${durationText(lengthMs)} each. If that is wrong, give --period.`);
  return lengthMs;
}
