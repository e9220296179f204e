import { basename } from 'node:path';
import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import { HOUR_MS, MINUTE_MS, parseClock, spacedInterval } from '../time/parse';
import { columnsOf, hasPart, type TimeColumns } from '../time/parts';
import { lengthFillingDay } from '../time/periods';
import type { Columns } from './columns';
import type { Channel } from './channel';
import { findTagColumns } from './long';
import { isName, plainName, stemOfFile } from './names';
import { holdsDatesOnly } from './time-parts';

type Slot = { column: number; heading: NonNullable<TimeColumns['heading']> };

const FEWEST_SLOTS = 3;
const HOUR_PREFIX = /^(?:h|he|hr|hour(?:ending)?|stunde)$/;
const PERIOD_PREFIX = /^(?:hh|sp|tp|qh|period|int(?:erval)?|slot|block)$/;
/** These may as well be tags with a reading a day. */
const LIKELY_PREFIX = /^(?:|p|t|v|val(?:ue)?|reading|[km]wh?)$/;
const NUMBERED_OWNER = /id$|customer|account|meter|nmi|mpan|site|zone/;

/** Gives headers like 0030 or E_0030 their colon, if they go through a whole day in even steps. */
function withColons(names: string[]): string[] {
  const pattern = /^(\D*)([01]\d|2[0-4])([0-5]\d)$/;
  const minutes = names.flatMap((name) => {
    const match = pattern.exec(name);
    return match ? [60 * Number(match[2]) + Number(match[3])] : [];
  });
  const step = (lengthFillingDay(minutes.length, [24]) ?? NaN) / MINUTE_MS;
  const isDay = step > 0 && minutes.every((minute, index) => (minute - minutes[0] - index * step) % (24 * 60) === 0);
  return isDay ? names.map((name) => name.replace(pattern, '$1$2:$3')) : names;
}

/** Headers like 00:30, "kW 00:30" or 00:00-00:30. */
function clockSlots({ options }: FileContext, names: string[]): Slot[] {
  const found = withColons(names).flatMap((name, column) => {
    const [, before = '', clock = '', after = ''] = /^(\D*?)(\d\d?[AB]?:\d\d.*?)( ?[([].*)?$/.exec(name) ?? [];
    const text = spacedInterval(clock);
    const wallMs = parseClock(text, options.stampAt)?.wallMs;
    return wallMs === undefined ? [] : [{ column, text, wallMs, rest: before + after }];
  });
  const slots = found.filter(({ rest }) => rest === found[0].rest);
  const falls = slots.flatMap(({ wallMs }, index) => (wallMs < slots[index - 1]?.wallMs ? [index] : []));
  const [midnight, ...others] = falls.filter((index) => slots[index].wallMs < slots[index - 1].wallMs - HOUR_MS);
  // Columns in no order are all of one day. In order, the clock falls at midnight, and perhaps as summer time ends.
  const wraps =
    midnight !== undefined &&
    others.length === 0 &&
    falls.length <= 2 &&
    slots[slots.length - 1].wallMs <= slots[0].wallMs;
  return slots.map(({ column, text }, index) => ({
    column,
    heading: { part: 'clock', text, days: Number(wraps && index >= midnight) },
  }));
}

/** Headers like HE1 to HE24, or 1 to 48. */
function numberedSlots({ options, warn }: FileContext, names: string[]): Slot[] {
  const found = names.flatMap((name, column) => {
    const [, prefix, text] = /^(\D*)(\d{1,4}[X*]?)$/i.exec(name) ?? [];
    return text === undefined ? [] : [{ column, text, prefix: plainName(prefix) }];
  });
  const prefix = found.at(-1)?.prefix ?? '';
  const slots = found.filter((slot) => slot.prefix === prefix);
  const numbers = slots.filter(({ text }) => /\d$/.test(text)).map(({ text }) => Number(text));
  if (!(numbers[0] <= 1) || numbers.some((number, index) => number !== numbers[0] + index)) return [];
  const lengthMs = lengthFillingDay(numbers.length, [23, 24, 25]);
  const isHour = HOUR_PREFIX.test(prefix) && options.period === undefined && numbers.length <= 25;
  if (options.layout !== 'daily') {
    if (lengthMs === undefined) return [];
    if (!HOUR_PREFIX.test(prefix) && !PERIOD_PREFIX.test(prefix)) {
      if (!LIKELY_PREFIX.test(prefix)) return [];
      warn(
        `its ${slots.length} numbered columns were taken for the periods of a day. If they are tags, give --layout wide.`,
      );
    }
  }
  return slots.map(({ column, text }) => ({ column, heading: { part: isHour ? 'hour' : 'period', text, days: 0 } }));
}

function tagColumns({ options }: FileContext, columns: Columns, time: TimeColumns, free: number[]): number[] {
  if (options.tagColumn?.length) return options.tagColumn.map((name) => columns.find('--tag-column', name));
  const { names, contents } = columns;
  const tag = findTagColumns(columns, free, time, true);
  const isNamed = tag.some((column) => isName('tag', names[column]) || isName('owner', names[column]));
  const known = [...columnsOf(time), ...tag];
  const numbered = free.filter(
    (column) =>
      contents[column] === 'number' &&
      !tag.includes(column) &&
      NUMBERED_OWNER.test(plainName(names[column])) &&
      columns.distinctCount(column) < Math.max(2, columns.head.sample.length) &&
      (!isNamed || columns.distinctCount(...known, column) > columns.distinctCount(...known)),
  );
  return [...numbered.slice(0, 1), ...tag].sort((a, b) => a - b);
}

/** The channels of a file with a row for each tag and day, and a column for each time of day; undefined if it is not one. */
export function dailyChannels(context: FileContext, columns: Columns, time: TimeColumns): Channel[] | undefined {
  const { path, options, warn } = context;
  const { names } = columns;
  if (options.layout !== undefined && options.layout !== 'daily') return undefined;
  // Beside the columns of a day, one called Interval gives their length.
  const day = { ...time, parts: time.parts.filter(([part]) => part !== 'period') };
  const isDated = !hasPart(day, 'clock', 'hhmm', 'hour') && holdsDatesOnly(columns, day);
  const byClock = isDated ? clockSlots(context, names) : [];
  const hasRowsPerDay =
    hasPart(time, 'period') && columns.distinctCount(...columnsOf(time)) > columns.distinctCount(...columnsOf(day));
  const slots = byClock.length >= FEWEST_SLOTS || !isDated || hasRowsPerDay ? byClock : numberedSlots(context, names);
  if (slots.length < FEWEST_SLOTS) {
    if (options.layout !== 'daily') return undefined;
    const problem = 'it does not have a date in each row and the times of day, or their numbers, in its header';
    throw new InputError(path, problem, 'Check --layout, --header-line and --time-column.');
  }

  const taken = new Set([...columnsOf(time), ...slots.map(({ column }) => column)]);
  const others = columns.all.filter((column) => !taken.has(column) && !isName('calendar', names[column]));
  const unitColumn = others.find((column) => isName('unit', names[column]) || columns.holdsUnits(column));
  const qualities = others.filter((column) => isName('quality', names[column]) || columns.holdsQuality(column));
  if (qualities.length > 1 && options.qualityColumn === undefined)
    throw new InputError(
      path,
      'it has a day a row and several columns of quality',
      'Give --quality-column one of them, or none.',
    );
  const tag = tagColumns(
    context,
    columns,
    day,
    others.filter((column) => column !== unitColumn && !qualities.includes(column)),
  );
  const name = tag.length > 0 ? '' : stemOfFile(basename(path));
  if (name !== '') warn(`no column names a tag, so it is called ${quoted(name)}. If one does, give --tag-column.`);
  const ending = slots.some(({ column }) => /^(?:he|hour ?ending)/i.test(names[column]));
  return slots.map(({ column, heading }) => ({
    time: { ...day, heading, stated: { ...day.stated, ending } },
    ...{ tag, name, value: column, quality: qualities.slice(0, 1), unit: '', unitColumn },
  }));
}
