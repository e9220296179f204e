import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  CONFLICT_RULES,
  DATE_ORDERS,
  type ImportOptions,
  INTERVAL_ENDS,
  LAYOUTS,
  REPEATED_HOUR_RULES,
  TIME_UNITS,
} from '../formats/history/types';
import { wholeNumber } from './flag-values';

/** A mark given as itself or by its name, which needs no quoting in a shell. */
function markNamed(marks: Record<string, string>): (text: string) => string {
  return (text) => {
    const mark = Object.entries(marks).find((entry) => entry.includes(text === '\\t' ? '\t' : text))?.[1];
    if (mark) return mark;
    throw new InvalidArgumentError(`Give one of: ${Object.keys(marks).join(', ')}.`);
  };
}

const importFlags = (): Option[] => [
  new Option('--timezone <zone>', 'for times that name no zone, such as Europe/Berlin or +01:00 (default: UTC)'),
  new Option('--date-order <order>', 'for dates like 03/02/2026').choices(DATE_ORDERS),
  new Option('--time-unit <unit>', 'for times written as numbers').choices(TIME_UNITS),
  new Option('--time-format <pattern>', 'how the time columns are written, such as "dd.MM.yyyy HH:mm"'),
  new Option('--period <duration>', 'the length of numbered periods, such as 30m'),
  new Option('--stamp-at <end>', 'which end of an interval or period is its time (default: start)').choices(
    INTERVAL_ENDS,
  ),
  new Option('--repeated-hour <rule>', 'for times that occur twice as summer time ends').choices(REPEATED_HOUR_RULES),
  new Option('--step <duration>', 'align readings to a step such as 30s or 5m; none keeps their own times'),
  new Option('--max-age <duration>', 'how long --step holds a reading (default: ten steps, and at least 15m)'),
  new Option('--conflicts <rule>', 'which of two readings of a tag at one time counts').choices(CONFLICT_RULES),
  new Option('--encoding <name>', 'such as windows-1250'),
  new Option('--delimiter <mark>', 'comma, semicolon, tab or pipe').argParser(
    markNamed({ comma: ',', semicolon: ';', tab: '\t', pipe: '|' }),
  ),
  new Option('--decimal <mark>', 'point or comma').argParser(markNamed({ point: '.', comma: ',' })),
  new Option('--sheet <name>', 'the sheet of a workbook, or the table of an AEMO report'),
  new Option('--header-line <number>', 'the line of the header; 0 if there is none').argParser(wholeNumber(0)),
  new Option('--layout <layout>', 'a column a tag, a row a reading, a time and a value a tag, or a row a day').choices(
    LAYOUTS,
  ),
  new Option('--time-column <column...>', 'by header or number: the time, or all its parts'),
  new Option('--tag-column <column...>', 'the columns that name the tag in a long layout'),
  new Option('--value-column <column...>', 'the columns that hold readings'),
  new Option('--quality-column <column>', 'the column of quality codes; none ignores quality'),
  new Option('--good-quality <code...>', 'the quality codes that mean good, such as 192'),
  new Option('--missing-value <number...>', 'the numbers that mean no reading, such as -9999; none keeps all'),
  new Option('--allow-short-rows', 'take the cells that a short row lacks as empty'),
];

export function addImportFlags(command: Command): Command {
  for (const flag of importFlags()) command.addOption(flag.helpGroup('Reading measurements (detected unless given):'));
  return command;
}

/** Picks the import flags out of all that a command was given. */
export function importOptionsFrom(flags: ImportOptions): ImportOptions {
  const names = importFlags().map((flag) => flag.attributeName());
  return Object.fromEntries(Object.entries(flags).filter(([name]) => names.includes(name)));
}
