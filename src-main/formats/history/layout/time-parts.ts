import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import { parseTimeNumber, unitOfTimeNumber } from '../time/counts';
import { durationMs } from '../time/duration';
import { DAY_MS, HOUR_MS, MINUTE_MS, parseClock, parseTime, spacedInterval } from '../time/parse';
import { type Part, readPart, readTime, type TimeColumns } from '../time/parts';
import type { Columns } from './columns';
import { isTimeText, mostCommon } from './head';
import { isName } from './names';
import { isUniversal, statedAbove } from './stated';

/** A column is a part of the time if this share of its cells are. The others are then refused with their lines. */
const MOST = 0.8;
/** Four or six digits, or a fraction of a day. */
const CLOCK_NUMBER = /^(?:[01]|0?[.,]\d+|\d{4}|\d{6})$/;
const OFFSET_UNITS: [RegExp, number][] = [
  [/min/i, MINUTE_MS],
  [/sec|[([]s[)\]]/i, 1000],
  [/hour|hrs?\b|[([]h[)\]]/i, HOUR_MS],
];

export function holdsDatesOnly(columns: Columns, time: TimeColumns): boolean {
  const alone = { ...time, parts: [] };
  return columns.head.sample.every(
    ({ cells }) => (readTime((column) => cells[column] ?? '', alone)?.wallMs ?? 0) % DAY_MS === 0,
  );
}

/** In 10:00-10:15 the two ends keep their distance from row to row, whereas an offset keeps its value. */
function holdsDashedIntervals(columns: Columns, column: number): boolean {
  const cells = [...new Set(columns.cells(column))];
  const lengthsMs = cells.map((cell) => {
    const [, from = '', to = ''] = /(?:^| )(\d\d?(?::\d\d){1,2})-(\d\d?(?::\d\d){1,2})$/.exec(cell) ?? [];
    if (from.split(':').length !== to.split(':').length) return NaN;
    return ((parseClock(to)?.wallMs ?? NaN) - (parseClock(from)?.wallMs ?? NaN) + DAY_MS) % DAY_MS;
  });
  const usualMs = mostCommon(lengthsMs) ?? NaN;
  return usualMs > 0 && usualMs <= HOUR_MS && lengthsMs.filter((ms) => ms === usualMs).length > cells.length / 2;
}

/** Finds the parts of a time among `candidates`, by their headers and what they hold. */
class PartFinder {
  readonly parts: TimeColumns['parts'] = [];

  constructor(
    private readonly columns: Columns,
    private readonly dates: number[],
    public free: number[],
  ) {}

  holds(part: Part, column: number): boolean {
    const cells = this.columns.cells(column);
    if (cells.length === 0) return part === 'mark';
    const text = (cell: string): string => (part === 'clock' ? spacedInterval(cell) : cell);
    return cells.filter((cell) => readPart(part, text(cell))).length >= MOST * cells.length;
  }

  has(...parts: Part[]): boolean {
    return this.parts.some(([part]) => parts.includes(part));
  }

  take(part: Part, test: (column: number, name: string) => boolean = () => true): boolean {
    const found = this.free.find((column) => test(column, this.columns.names[column]) && this.holds(part, column));
    if (found === undefined) return false;
    this.parts.push([part, found]);
    this.free = this.free.filter((column) => column !== found);
    return true;
  }

  takeZone(): void {
    const { contents } = this.columns;
    const isNumbered = (column: number, name: string): boolean =>
      isName('offset', name) ||
      (/^(?:utc|gmt)$/i.test(name) && this.columns.cells(column).every((cell) => /^[+-]/.test(cell))) ||
      (/^(?:zone|offset)$/i.test(name) && this.columns.cells(column).every((cell) => /^[+-][01]\d{3}$/.test(cell))) ||
      (/^offset\b/i.test(name) && Math.abs(column - this.dates[0]) === 1);
    this.take('zone', (column, name) =>
      contents[column] === 'zone'
        ? true
        : isName('zone', name) || (contents[column] !== 'text' && isNumbered(column, name)),
    );
    this.take('mark', (_, name) => isName('mark', name));
  }

  /** `given` columns are the user's, and need no fitting header. */
  takeClock(given: boolean): void {
    const { columns } = this;
    const all = (column: number, pattern: RegExp): boolean => columns.cells(column).every((cell) => pattern.test(cell));
    const some = (column: number, least: number): boolean =>
      columns.cells(column).some((cell) => Number(cell) >= least);
    const isOfTime = (name: string): boolean => isName('time', name) || isName('hour', name) || isName('hhmm', name);
    const isHour = (column: number, name: string): boolean =>
      isName('hour', name) || (isName('time', name) && some(column, 2) && all(column, /^\d\d?$/));
    const found =
      this.take('clock', (column, name) => columns.contents[column] === 'clock' && !isName('duration', name)) ||
      this.take('hour', (column, name) => isHour(column, name) && !some(column, 26)) ||
      this.take(
        'clock',
        (column, name) =>
          (given || isOfTime(name)) &&
          all(column, isName('hour', name) ? /^\d{4}$/ : CLOCK_NUMBER) &&
          !isName('period', name),
      ) ||
      this.take('hhmm', (column, name) => isName('hhmm', name) || (isOfTime(name) && some(column, 100)));
    if (this.has('hour')) this.take('minute', (_, name) => isName('minute', name));
    if (this.has('minute', 'hhmm')) this.take('second', (_, name) => isName('second', name));
    if (this.has('second', 'clock')) this.take('millisecond', (_, name) => isName('millisecond', name));
    if (found) this.take('half', (column) => columns.contents[column] === 'text');
    if (this.has('clock', 'hhmm', 'minute')) return;
    // A column called Interval may give its length, and one called Quarter the season. Neither changes within a day.
    const known = [...this.dates, ...this.parts.map(([, column]) => column)];
    const times = columns.distinctCount(...known);
    const counts = (column: number, name: string): boolean =>
      columns.distinctCount(...known, column) > times || (columns.distinctCount(column) > 1 && !/quarter$/i.test(name));
    this.take(
      'period',
      (column, name) =>
        (isName('period', name) || /^hh$/i.test(name)) && (given || times === 1 || counts(column, name)),
    );
  }

  /** What the user named, and no header explains, runs from the hour down. */
  takeInOrder(): void {
    if (!this.has('clock', 'hhmm', 'hour', 'period') && this.free.length > 1)
      this.take('hour', (column) => column === this.free[0]);
    if (this.has('hour') && !this.has('minute', 'period')) this.take('minute', (column) => column === this.free[0]);
    if (this.has('minute') && !this.has('second')) this.take('second', (column) => column === this.free[0]);
  }
}

/** Whether a column that is named for a part of the time is what the rows of one date differ by. */
function tellsRowsApart(columns: Columns, dates: number[], column: number): boolean {
  if (columns.contents[column] !== 'number' || /^min$/i.test(columns.names[column])) return false;
  // Another column may hold the whole time.
  if (columns.all.some((other) => columns.contents[other] === 'time' && !dates.includes(other))) return false;
  if (!(['time', 'hour', 'minute'] as const).some((kind) => isName(kind, columns.names[column]))) return false;
  return columns.distinctCount(...dates, column) > columns.distinctCount(...dates);
}

function unclearPart({ path }: FileContext, columns: Columns, column: number): InputError {
  return new InputError(
    `${path}, column ${quoted(columns.label(column))}`,
    'it is not clear which part of the time it holds',
    'Name the columns with --time-column, and give --time-format, such as "yyyy-MM-dd HH"; or --period, if the last counts periods.',
  );
}

function dateForm({ options, pattern }: FileContext, columns: Columns, dates: number[]): TimeColumns {
  const time: TimeColumns = { dates, parts: [], pattern, stated: {} };
  if (dates.length > 1) return { ...time, yearFirst: isName('year', columns.names[dates[0]]) };
  const [example = ''] = columns.cells(dates[0]);
  const isNumber = example !== '' && !isTimeText(example) && (options.timeUnit !== undefined || !parseTime(example));
  return { ...time, unit: isNumber && !pattern ? (options.timeUnit ?? unitOfTimeNumber(example)) : undefined };
}

/**
 * The time whose date is in `dates`. Its other parts are all the columns that are `given`, and any more that are found
 * `among` the others. `mayBeTag` is for a header that may name a tag.
 */
export function describeTime(
  context: FileContext,
  columns: Columns,
  dates: number[],
  { among, given = [], mayBeTag = false }: { among: number[]; given?: number[]; mayBeTag?: boolean },
): TimeColumns {
  const { names } = columns;
  const time = dateForm(context, columns, dates);
  time.dashedIntervals = holdsDashedIntervals(columns, dates[0]);
  const finder = new PartFinder(columns, dates, given);
  if (context.options.period !== undefined)
    finder.take(
      'period',
      (column) =>
        column ===
        given.findLast(
          (other) => finder.holds('period', other) && !isName('mark', names[other]) && !isName('offset', names[other]),
        ),
    );
  finder.takeZone();
  finder.takeClock(true);
  finder.takeInOrder();
  if (finder.free.length > 0) throw unclearPart(context, columns, finder.free[0]);

  const distance = (column: number): number => Math.abs(column - dates[0] - 0.1);
  finder.free = among
    .filter((column) => !dates.includes(column) && !given.includes(column))
    .sort((a, b) => distance(a) - distance(b));
  if (!finder.has('zone', 'mark')) finder.takeZone();
  if (!finder.has('clock', 'hhmm', 'hour', 'period') && !time.pattern && holdsDatesOnly(columns, time)) {
    finder.takeClock(false);
    const missed = finder.has('clock', 'hhmm', 'hour', 'period')
      ? undefined
      : finder.free.find((column) => tellsRowsApart(columns, dates, column));
    if (missed !== undefined) throw unclearPart(context, columns, missed);
  }

  // Some markets number the hours through a day of 23 to 25, which only the user can tell.
  const { period } = context.options;
  if (period !== undefined && durationMs('--period', period) === HOUR_MS && !finder.has('minute', 'period'))
    for (const entry of finder.parts) if (entry[0] === 'hour') entry[0] = 'period';

  const columnOf = (...parts: Part[]): number[] =>
    finder.parts.filter(([part]) => parts.includes(part)).map(([, column]) => column);
  time.stated = statedAbove(columns.head, [...dates, ...columnOf('clock', 'hhmm', 'hour')], mayBeTag);
  time.stated.marksRepeat = columnOf('mark').some((column) => /repeat|flag/i.test(names[column]));
  time.parts = finder.parts.filter(([part]) => !(part === 'zone' && isUniversal(time.stated.zone)));
  time.dashedIntervals ||= columnOf('clock').some((column) => holdsDashedIntervals(columns, column));
  time.offsetUnitMs = OFFSET_UNITS.find(([unit]) => columnOf('zone').some((column) => unit.test(names[column])))?.[1];
  return time;
}

/** Says what was only likely. */
export function warnOfGuesses({ options, warn }: FileContext, columns: Columns, time: TimeColumns): void {
  const { dates, parts, unit, stated } = time;
  const { names, contents } = columns;
  const year = new Date((unit && parseTimeNumber(columns.cells(dates[0])[0], unit)?.wallMs) ?? NaN).getUTCFullYear();
  const isNamed = /time|date|zeit|ticks/i.test(names[dates[0]]) || isName('time', names[dates[0]]);
  if (unit && !options.timeUnit && !options.timeColumn?.length && !isNamed)
    warn(`the numbers in column ${dates[0] + 1} were taken for times. If that is wrong, give --time-column.`);
  if (!options.timeUnit && (year < 1995 || year > 2040))
    warn(
      `the numbers in column ${dates[0] + 1} were taken for times in ${year}. If that is wrong, give --time-unit or --time-format.`,
    );
  for (const [part, column] of parts) {
    const label = quoted(columns.label(column));
    // JavaScript's getTimezoneOffset has the other sign.
    if (part === 'zone' && contents[column] === 'number' && !/utc|gmt/i.test(names[column]))
      warn(`column ${label} was taken for how far its clock is ahead of UTC. Check the first time.`);
    if (part === 'hhmm' && !isName('hhmm', names[column]))
      warn(
        `the numbers in column ${label} were read as hours and minutes, 130 as 01:30. If that is wrong, give --time-format or --period.`,
      );
    if (part === 'minute' && stated.ending) warn(`column ${label} was taken to count through the hour that ends.`);
  }
}
