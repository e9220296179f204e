import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import { DATE_ORDERS, type DateOrder } from '../types';
import { DAY_MS, dayMs, HOUR_MS } from './parse';
import { fixedOffsetMs, placeZone, seasonOf } from './zones';

/** The times of a file that share a date like 03/02/2026 and a zone. */
export interface OpenDay {
  date: string;
  zone?: string;
  line: number;
  firstClockMs: number;
  lastClockMs: number;
}

const ORDER_NAMES = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };
const LONGEST_PAUSE_AT_MIDNIGHT_MS = 2 * HOUR_MS;

export function openDayMs(date: string, order: DateOrder): number {
  const [a, b, c] = date.split(/\D+/).map(Number);
  if (order === 'ymd') return dayMs(a, b, c);
  return order === 'dmy' ? dayMs(c, b, a) : dayMs(c, a, b);
}

const fits = (days: OpenDay[], order: DateOrder): boolean =>
  days.every(({ date }) => !Number.isNaN(openDayMs(date, order)));

/** The order that the dates themselves prove, by a day past the 12th. */
export function provenOrder(days: OpenDay[]): DateOrder | undefined {
  const orders = (['dmy', 'mdy'] as const).filter((order) => fits(days, order));
  return orders.length === 1 ? orders[0] : undefined;
}

/** Whether the readings run on through every midnight, where the wrong order would have them jump a month. */
function runsOn(days: OpenDay[], order: DateOrder): boolean {
  const spans = days
    .map(({ date, firstClockMs, lastClockMs }) => [firstClockMs, lastClockMs].map((ms) => ms + openDayMs(date, order)))
    .sort((a, b) => a[0] - b[0]);
  const crossesMidnight = new Set(spans.map(([startMs]) => Math.floor(startMs / DAY_MS))).size > 1;
  return (
    crossesMidnight &&
    spans.every(([startMs], index) => index === 0 || startMs - spans[index - 1][1] <= LONGEST_PAUSE_AT_MIDNIGHT_MS)
  );
}

/** The orders in which names like EDT and EST fall in their seasons. Some keep standard time all year, so it alone proves nothing. */
async function inSeason(days: OpenDay[], orders: DateOrder[]): Promise<DateOrder[]> {
  const place = days.map(({ zone = '' }) => seasonOf(zone)).find((season) => season?.summer)?.place;
  const zone = place && (await placeZone(place));
  if (!zone) return orders;
  return orders.filter((order) =>
    days.every(({ date, zone: name = '', firstClockMs, lastClockMs }) =>
      [firstClockMs, lastClockMs].every((clockMs) => {
        const wallMs = openDayMs(date, order) + clockMs;
        return seasonOf(name)?.place !== place || zone(wallMs).includes(wallMs - (fixedOffsetMs(name) ?? 0));
      }),
    ),
  );
}

function noOrderFits(path: string, days: OpenDay[], given?: DateOrder): InputError {
  const misfit = (order: DateOrder): OpenDay => days.find((day) => !fits([day], order)) ?? days[0];
  const [earlier, later] = [misfit(given ?? 'dmy'), misfit(given ?? 'mdy')].sort((a, b) => a.line - b.line);
  const [place, date] = [`${path}, line ${later.line}`, quoted(later.date)];
  if (given)
    return new InputError(place, `${date} is not a date with the ${ORDER_NAMES[given]}`, 'Check --date-order.');
  if (!fits([later], 'dmy') && !fits([later], 'mdy'))
    return new InputError(
      place,
      `${date} is not a date`,
      'Correct it, or give --date-order ymd if the year comes first.',
    );
  const problem = `${date} has day and month in the other order than ${quoted(earlier.date)} on line ${earlier.line}`;
  return new InputError(place, problem, 'Write all dates in one order; --date-order holds for the whole file.');
}

/** `stated` is the order that the header gives, and `ofOthers` the one that the other files prove, if they agree. */
export async function settleDateOrder(
  { path, options, warn }: FileContext,
  days: OpenDay[],
  stated?: DateOrder,
  ofOthers?: DateOrder,
): Promise<DateOrder> {
  const assume = (order: DateOrder, reason: string): DateOrder => {
    warn(
      `dates like ${quoted(days[0].date)} were read with the ${ORDER_NAMES[order]}, ${reason}. If that is wrong, give --date-order.`,
    );
    return order;
  };
  const possible = DATE_ORDERS.filter((order) => order === (options.dateOrder ?? order) && fits(days, order));
  if (options.dateOrder && possible.length > 0) return options.dateOrder;
  if (stated && possible.includes(stated)) return stated;
  // A two-digit year seldom comes first, so that is taken only on evidence.
  const usual = possible.filter((order) => order !== 'ymd');
  const unbroken = possible.filter((order) => runsOn(days, order));
  const RUNS_ON = 'since only then do the readings run on past midnight';
  if (unbroken.length === 1 && unbroken[0] === 'ymd') return assume('ymd', RUNS_ON);
  if (usual.length === 0) throw noOrderFits(path, days, options.dateOrder);
  if (usual.length === 1 || days.every(({ date }) => openDayMs(date, 'dmy') === openDayMs(date, 'mdy'))) {
    const yearMayLead = possible.includes('ymd') && days[0].date.includes('-') && unbroken.length !== 1;
    return yearMayLead ? assume(usual[0], 'and the year last') : usual[0];
  }
  const seasonal = await inSeason(days, usual);
  if (seasonal.length === 1) return seasonal[0];
  if (unbroken.length === 1) return assume(unbroken[0], RUNS_ON);
  if (ofOthers) return assume(ofOthers, 'as in the other files');
  if (days[0].date.includes('.')) return assume('dmy', 'as is usual with dots');
  const { date, line } = days.find((day) => openDayMs(day.date, 'dmy') !== openDayMs(day.date, 'mdy')) ?? days[0];
  throw new InputError(
    `${path}, line ${line}`,
    `the date ${quoted(date)} is ambiguous: nothing in the file tells whether the day or the month comes first`,
    'Give --date-order dmy or --date-order mdy.',
  );
}
