import type { FileContext } from '../context';
import { DAY_MS, parseTime, unitOfTimeNumber } from '../time/parse';
import type { TimeUnit } from '../types';
import type { Columns } from './columns';
import { isTimeText } from './head';
import { isName, stemOf } from './names';

/** Where a row's time is. */
export interface TimeColumns {
  /** The whole time, or its date when there is a `clock`. */
  date: number;
  clock?: number;
  clockInHours?: boolean;
  zone?: number;
  /** The zone in a header like "Time (UTC)". */
  headerZone?: string;
  /** Present when the date is a number. */
  unit?: TimeUnit;
}

/** Times written as numbers belong to one period when they are this close, as a share of their size. */
const SAME_PERIOD = 0.01;

/** A fraction of a day, or hhmm or hhmmss. */
const CLOCK_NUMBER = /^(?:[01]|0?[.,]\d+|\d{4}|\d{6})$/;

export const columnsOf = ({ date, clock, zone }: TimeColumns): number[] =>
  [date, clock, zone].filter((column) => column !== undefined);

const firstNumber = (columns: Columns, column: number): number => Number(columns.cells(column)[0]?.replace(',', '.'));

function holdsDatesOnly(columns: Columns, column: number): boolean {
  return columns
    .cells(column)
    .every((cell) => /^\d{5}$/.test(cell) || (parseTime(cell)?.wallMs ?? NaN) % DAY_MS === 0 || !/\d/.test(cell));
}

function describe(
  { options }: FileContext,
  columns: Columns,
  date: number,
  companions: number[],
  given = false,
): TimeColumns {
  const { names, contents } = columns;
  const [example = ''] = columns.cells(date);
  const nearest = companions.toSorted((a, b) => Math.abs(a - date - 0.1) - Math.abs(b - date - 0.1));
  const zone = nearest.find(
    (column) => contents[column] === 'zone' || (contents[column] === 'text' && /time ?zone|^tz$/i.test(names[column])),
  );
  const holdsOnly = (column: number, pattern: RegExp): boolean =>
    contents[column] === 'number' && columns.cells(column).every((cell) => pattern.test(cell));
  const isHours = (column: number): boolean =>
    isName('hour', names[column]) && holdsOnly(column, /^(?:[01]?\d|2[0-4])$/);
  const isClock = (column: number): boolean =>
    contents[column] === 'clock' ||
    isHours(column) ||
    ((given || isName('time', names[column])) && holdsOnly(column, CLOCK_NUMBER));
  const clock = holdsDatesOnly(columns, date)
    ? nearest.find((column) => column !== date && isClock(column))
    : undefined;
  const isNumber = example !== '' && !isTimeText(example) && (options.timeUnit !== undefined || !parseTime(example));
  return {
    date,
    clock,
    clockInHours: clock !== undefined && isHours(clock),
    zone,
    headerZone: /(?:^|[^a-z])((?:UTC|GMT)(?: ?[+-]\d\d?(?::?\d\d)?)?)(?![a-z])/i.exec(
      `${names[date]} ${names[clock ?? date]}`,
    )?.[1],
    unit: isNumber ? (options.timeUnit ?? unitOfTimeNumber(example)) : undefined,
  };
}

/** The columns at which a tag's own times start, if there are several with values between them. */
function pairStarts({ options }: FileContext, columns: Columns): number[] {
  const { all, names, contents, head } = columns;
  const isTime = (column: number): boolean => {
    if (column === head.timeColumn || contents[column] === 'time') return true;
    if (contents[head.timeColumn] !== 'number' || contents[column] !== 'number') return false;
    const alike = Math.abs(firstNumber(columns, column) / firstNumber(columns, head.timeColumn) - 1) < SAME_PERIOD;
    return (
      alike &&
      (options.layout === 'pairs' ||
        names[column] === '' ||
        names[column + 1] === '' ||
        isName('time', names[column]) ||
        /time|zeit|date/i.test(names[column]))
    );
  };
  const found = all.filter(isTime);
  if (found.length < 2 && options.layout !== 'pairs') return [];
  const period = found.length > 1 ? found[1] - found[0] : 2;
  // A tag with no readings leaves its columns empty, so only its place and its headers show it.
  const isUnused = (column: number): boolean => {
    if (contents[column] !== 'empty' || (column - found[0]) % period !== 0 || column + 1 === all.length) return false;
    const [overTimes, overValues] = [names[column], names[column + 1]];
    return (overTimes === '') !== (overValues === '') || isName('time', overTimes) || stemOf(overTimes) !== overTimes;
  };
  const starts = all.filter((column) => isTime(column) || isUnused(column));
  const hasValue = (start: number, index: number): boolean =>
    contents.slice(start + 1, starts[index + 1]).some((content) => content !== 'clock' && content !== 'zone');
  return starts.every(hasValue) || options.layout === 'pairs' ? starts : [];
}

/** One entry for a wide or long layout, and one a tag for pairs. */
export function findTimeColumns(context: FileContext, columns: Columns): TimeColumns[] {
  const { layout, timeColumn } = context.options;
  const { all, contents, head } = columns;
  if (timeColumn?.length && layout !== 'pairs') {
    const [date, ...rest] = timeColumn.map((wanted) => columns.find('--time-column', wanted));
    // Naming the date is enough: its time of day and zone are still looked for.
    const named = describe(context, columns, date, rest, true);
    const found = describe(context, columns, date, all);
    return [{ ...(named.clock === undefined ? found : named), zone: named.zone ?? found.zone }];
  }
  const starts = layout === undefined || layout === 'pairs' ? pairStarts(context, columns) : [];
  if (starts.length > 0)
    return starts.map((start, index) => describe(context, columns, start, all.slice(start + 1, starts[index + 1])));

  // Of several columns of times, one that names its zone is safest, and one with only dates least use.
  const candidates = all
    .filter((column) => column === head.timeColumn || contents[column] === 'time')
    .slice(0, 8)
    .map((date) => describe(context, columns, date, all));
  const merit = (time: TimeColumns): number =>
    Number(time.headerZone !== undefined || parseTime(columns.cells(time.date)[0] ?? '')?.zone !== undefined) +
    2 * Number(time.clock !== undefined || !holdsDatesOnly(columns, time.date)) +
    4 * Number(columns.distinctCount(...columnsOf(time)) > 1 && columns.cells(time.date).length === head.sample.length);
  return [candidates.reduce((best, time) => (merit(time) > merit(best) ? time : best))];
}
