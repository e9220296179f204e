import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import { parseTime } from '../time/parse';
import { columnsOf, hasPart, readTime, type TimeColumns } from '../time/parts';
import type { Columns } from './columns';
import { patternColumns } from './head';
import { calendarColumns, isName, plainName, stemOf } from './names';
import { isUniversal, zoneInTitle } from './stated';
import { describeTime, holdsDatesOnly } from './time-parts';

/** Times written as numbers belong to one period when they are this close, as a share of their size. */
const SAME_PERIOD = 0.01;

const firstNumber = (columns: Columns, column: number): number => Number(columns.cells(column)[0]?.replace(',', '.'));

/** Whether columns of times each belong to the readings on their right, or are more times of the same row. */
function arePairs({ names }: Columns, starts: number[]): boolean {
  const headers = starts.map((column) => names[column]);
  if (headers.some((header) => isName('recorded', header))) return false;
  if (new Set(headers.map((header) => /utc|gmt|local/i.exec(header)?.[0].toLowerCase())).size > 1) return false;
  const widths = starts.map((start, index) => (starts[index + 1] ?? names.findLastIndex(Boolean) + 1) - start);
  const isRegular = widths.slice(0, -1).every((width) => width === widths[0]) && (widths.at(-1) ?? 0) <= widths[0];
  const firstWords = headers.map((header) => plainName(header.split(/[ ._]/)[0]).replace(/\d+$/, ''));
  return (
    (isRegular && (starts.length > 2 || widths[0] <= 3)) ||
    new Set(firstWords).size === 1 ||
    starts.every((column) => names[column + 1] === '' || stemOf(names[column]) !== names[column])
  );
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
  return (starts.every(hasValue) && arePairs(columns, starts)) || options.layout === 'pairs' ? starts : [];
}

function givenTime(context: FileContext, columns: Columns, wanted: string[]): TimeColumns {
  const given = wanted.map((name) => columns.find('--time-column', name));
  const byName = calendarColumns(given.map((column) => columns.names[column])).map((index) => given[index]);
  const isWhole =
    columns.contents[given[0]] === 'time' || !/^\d{1,4}(?:[.,]0+)?$|^\p{L}+$/u.test(columns.cells(given[0])[0]);
  let dates = byName.length > 0 ? byName : given.slice(0, isWhole || context.options.timeUnit ? 1 : 3);
  if (context.pattern) dates = patternColumns(context, given);
  // Naming the date is enough: its time of day and zone are still looked for.
  return describeTime(context, columns, dates, {
    among: columns.all,
    given: given.filter((column) => !dates.includes(column)),
  });
}

/** Of several columns of times, one that names its zone is safest, and one with only dates least use. */
function bestTime(context: FileContext, columns: Columns): TimeColumns {
  const { all, names, contents, head } = columns;
  const calendar = context.pattern ? [] : calendarColumns(names);
  const candidates = all
    .filter((column) => (column === head.timeColumn || contents[column] === 'time') && column !== calendar[0])
    .slice(0, 8)
    .map((column) => [column])
    .concat(calendar.length > 0 ? [calendar] : [])
    .map((dates) => describeTime(context, columns, dates, { among: all }));
  if (candidates.length === 1) return candidates[0];
  const merit = (time: TimeColumns): number => {
    const [date] = time.dates;
    const namesZone = isUniversal(time.stated.zone) || parseTime(columns.cells(date)[0] ?? '')?.zone !== undefined;
    const isAdded = hasPart(time, 'clock', 'hhmm', 'hour', 'period');
    return (
      0.1 * Number(!isAdded) +
      0.2 * Number(Boolean(time.stated.ending) === (context.options.stampAt === 'end') && !isAdded) +
      (namesZone ? 1 : time.stated.zone ? 0.5 : 0) +
      2 * Number(isAdded || !holdsDatesOnly(columns, time)) +
      4 * Number(columns.distinctCount(...columnsOf(time)) > 1 && columns.cells(date).length === head.sample.length) -
      8 * Number(isName('recorded', names[date]))
    );
  };
  const chosen = candidates.reduce((best, time) => (merit(time) > merit(best) ? time : best));
  const differs = ({ dates: [date] }: TimeColumns): boolean =>
    head.sample.some(({ cells }) => cells[date] !== cells[chosen.dates[0]]);
  const rival = candidates.find((time) => merit(time) === merit(chosen) && differs(time));
  if (rival) {
    const [taken, other] = [chosen, rival].map(({ dates: [date] }) => quoted(columns.label(date)));
    context.warn(`column ${taken} was taken for the time, and not ${other}. If that is wrong, give --time-column.`);
  }
  return chosen;
}

function locate(context: FileContext, columns: Columns): TimeColumns[] {
  const { layout, timeColumn } = context.options;
  if (timeColumn?.length && layout !== 'pairs') return [givenTime(context, columns, timeColumn)];
  const starts = layout === undefined || layout === 'pairs' ? pairStarts(context, columns) : [];
  if (starts.length === 0) return [bestTime(context, columns)];
  return starts.map((start, index) =>
    describeTime(context, columns, [start], { among: columns.all.slice(start + 1, starts[index + 1]), mayBeTag: true }),
  );
}

/** One entry for a wide, long or daily layout, and one a tag for pairs. */
export function findTimeColumns(context: FileContext, columns: Columns): TimeColumns[] {
  const times = locate(context, columns);
  const [first] = times;
  const example = readTime((column) => columns.head.sample[0].cells[column] ?? '', first);
  if ((example?.zone ?? first.stated.zone) === undefined) {
    const zone = zoneInTitle(
      context,
      columns.head,
      columnsOf(first).map((column) => columns.names[column]),
    );
    for (const { stated } of times) stated.zone ??= zone;
  }
  return times;
}
