import { InputError } from '../../../../src-workers/errors';
import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import { columnsOf, type TimeColumns } from '../time/parts';
import type { Columns } from './columns';
import type { Channel } from './channel';
import { isName, unitInName } from './names';

/** A long layout has few columns. With more, a column of text is a note beside a wide table. */
const MOST_COLUMNS = 40;
/** With this many first rows the file may go on, and if it is sorted by tag they show only its first. */
const ROWS_OF_A_PARTIAL_HEAD = 1000;

export function findTagColumns(columns: Columns, free: number[], time: TimeColumns, hasValueColumn: boolean): number[] {
  const { names, contents, head } = columns;
  const timeColumns = columnsOf(time);
  const texts = free.filter((column) => contents[column] === 'text');
  const named = (kind: 'tag' | 'owner'): number[] =>
    (hasValueColumn ? [...texts, ...free] : texts).filter((column) => isName(kind, names[column]));
  const mostVaried = (among: number[]): number | undefined =>
    among.toSorted((a, b) => columns.distinctCount(b) - columns.distinctCount(a))[0];
  const first =
    named('tag')[0] ??
    mostVaried(named('owner').filter((column) => texts.includes(column))) ??
    named('owner')[0] ??
    mostVaried(texts);
  if (first === undefined) return [];
  // Further columns join the name while they tell apart rows of one time. Sorted by tag, the first rows may show only one.
  const chosen = [first];
  for (const column of texts.filter((other) => other !== first)) {
    const partOfName = !isName('tag', names[first]) && isName('owner', names[column]);
    const tellsApart =
      columns.distinctCount(...timeColumns, ...chosen, column) >
      columns.distinctCount(...timeColumns, ...chosen) + head.sample.length / 10;
    if (partOfName || tellsApart) chosen.push(column);
  }
  return chosen.sort((a, b) => a - b);
}

/** With no header to go by, the readings are the column with decimals or most variety, and a few small codes are quality. */
function guessFromNumbers(columns: Columns, numbers: number[]): { values: number[]; quality: number[] } {
  const merit = (column: number): number =>
    columns.distinctCount(column) + (columns.cells(column).some((cell) => /[.,]/.test(cell)) ? 1e6 : 0);
  const value = numbers.reduce((best, column) => (merit(column) > merit(best) ? column : best));
  const isCodes = (column: number): boolean =>
    column !== value && columns.cells(column).every((cell) => /^(?:0|1|16|133)$/.test(cell));
  return { values: [value], quality: numbers.filter(isCodes).slice(0, 1) };
}

function evidenceOfLong(
  columns: Columns,
  time: TimeColumns,
  tag: number[],
  valueCount: number,
): 'clear' | 'weak' | 'none' {
  const { names, head } = columns;
  if (tag.length === 0) return 'none';
  const timesRepeat =
    columns.distinctCount(...columnsOf(time), ...tag) > 1.2 * columns.distinctCount(...columnsOf(time));
  if (timesRepeat || !head.header) return 'clear';
  const tagCount = columns.distinctCount(...tag);
  if (tag.some((column) => isName('tag', names[column]) || isName('owner', names[column])))
    return valueCount <= 1 || tagCount === 1 ? 'clear' : 'weak';
  const rowCount = head.sample.length;
  const inEveryRow = tag.every((column) => columns.cells(column).length === rowCount);
  const recurs =
    tagCount <= rowCount / 2 &&
    (tagCount > 1 || rowCount >= ROWS_OF_A_PARTIAL_HEAD || names.some((name) => isName('value', name)));
  return valueCount === 1 && inEveryRow && recurs ? 'weak' : 'none';
}

/** The channels of a file with a row for each tag and time; undefined if it is not one. */
export function longChannels(
  { path, options, warn }: FileContext,
  columns: Columns,
  time: TimeColumns,
): Channel[] | undefined {
  const { names, contents, head } = columns;
  const forced = options.layout === 'long' || Boolean(options.tagColumn?.length);
  if (options.layout === 'wide' || (names.length > MOST_COLUMNS && !forced)) return undefined;
  const given = (flag: string, wanted?: string[]): number[] | undefined =>
    wanted?.length ? wanted.map((name) => columns.find(flag, name)) : undefined;
  const [givenTags, givenValues] = [
    given('--tag-column', options.tagColumn),
    given('--value-column', options.valueColumn),
  ];
  let free = columns.all.filter(
    (column) => ![...columnsOf(time), ...(givenTags ?? []), ...(givenValues ?? [])].includes(column),
  );
  const take = (test: (column: number) => boolean): number[] => {
    const taken = free.filter(test);
    free = free.filter((column) => !taken.includes(column));
    return taken;
  };

  const namedValues = take((column) => isName('value', names[column]));
  const namedQuality = take((column) => isName('quality', names[column]));
  const statuses = take((column) => isName('status', names[column]));
  const seenQuality = take(
    (column) => !isName('bookkeeping', names[column]) && !isName('tag', names[column]) && columns.holdsQuality(column),
  );
  const texts = free.filter((column) => contents[column] === 'text');
  const [unit] = take((column) =>
    isName('unit', names[column])
      ? contents[column] !== 'number'
      : texts.length > 1 && !isName('tag', names[column]) && columns.holdsUnits(column),
  );
  let tag = givenTags ?? findTagColumns(columns, free, time, namedValues.length > 0);
  if (tag.length === 0 && unit !== undefined && namedValues.length > 0) tag = [unit];
  const mayBeReadings = free.filter(
    (column) => !tag.includes(column) && !isName('bookkeeping', names[column]) && !isName('calendar', names[column]),
  );
  const numbers = mayBeReadings.filter((column) => contents[column] === 'number');
  // Beside several quantities, a column that starts empty is one more.
  const quantities =
    numbers.length < 2
      ? numbers
      : mayBeReadings.filter(
          (column) => numbers.includes(column) || (contents[column] === 'empty' && names[column] !== ''),
        );
  const evidence = forced ? 'clear' : evidenceOfLong(columns, time, tag, namedValues.length || numbers.length);
  if (evidence === 'none') return undefined;
  if (tag.length === 0) throw new InputError(path, 'no column seems to name the tags', 'Give --tag-column.');
  if (evidence === 'weak')
    warn(
      `column ${quoted(columns.label(tag[0]))} was taken to name the tags. If the header names them, give --layout wide.`,
    );

  const guessed = !head.header && numbers.length > 0 ? guessFromNumbers(columns, numbers) : undefined;
  const values = givenValues ?? (namedValues.length > 0 ? namedValues.slice(0, 1) : (guessed?.values ?? quantities));
  if (values.length === 0) throw new InputError(path, 'no column seems to hold the readings', 'Give --value-column.');
  if (guessed && !givenValues && numbers.length > 1 + guessed.quality.length)
    warn(
      `it has no header, and column ${values[0] + 1} was taken for the readings. If that is wrong, give --value-column.`,
    );
  // PI keeps a status beside its flag for questionable values, and both count.
  if (namedQuality.some((column) => /questionable/i.test(names[column]))) namedQuality.push(...statuses);
  const quality =
    [namedQuality, seenQuality.slice(0, 1), statuses.slice(0, 1), guessed?.quality ?? []].find(
      (found) => found.length > 0,
    ) ?? [];
  const several = values.length > 1;
  return values.map((value) => ({
    time,
    tag,
    name: several ? columns.label(value) : '',
    value,
    quality: quality.filter((column) => !values.includes(column)),
    unitColumn: tag.includes(unit) ? undefined : unit,
    unit: unitInName(names[value]),
  }));
}
