import { InputError } from '../../../../src-workers/errors';
import { tagKey } from '../../text';
import type { Row } from '../../text/delimited';
import { quoted } from '../../text/limits';
import type { FileContext } from '../context';
import { columnsOf, hasPart, type TimeColumns } from '../time/parts';
import type { FileReport, LayoutKind } from '../types';
import type { Channel } from './channel';
import { Columns } from './columns';
import { dailyChannels } from './daily';
import { readHead } from './head';
import { longChannels } from './long';
import { bareUnit, isName, stemOf, unitInName } from './names';
import { warnOfGuesses } from './time-parts';
import { findTimeColumns } from './times';

export interface Layout {
  kind: LayoutKind;
  names: string[];
  /** The cells up to the last with a header, and up to the last that is read. */
  namedWidth: number;
  usedWidth: number;
  headerLine: number;
  preamble: Row[];
  units: string[];
  sample: Row[];
  channels: Channel[];
  /** The columns that are read as text, whatever they look like. */
  textColumns: number[];
  label(column: number): string;
  leftOut: FileReport['columnsLeftOut'];
}

const QUALITY_SUFFIX = /(?:quality|status)\)?$/i;

/** Whether the column is the quality of the readings on its left. */
function isOwnQuality(columns: Columns, column: number, tag: string): boolean {
  const name = columns.names[column] ?? '';
  if (!QUALITY_SUFFIX.test(name) || (stemOf(name) !== '' && tagKey(stemOf(name)) !== tagKey(tag))) return false;
  return /quality/i.test(name) || columns.holdsQuality(column);
}

function wideChannels({ path, options }: FileContext, columns: Columns, time: TimeColumns): Channel[] {
  const { names, contents, head } = columns;
  if (!head.header)
    throw new InputError(
      `${path}, line ${head.sample[0].line}`,
      'the readings start here, with no header above them to name the tags',
      'Add a row of tags, or give --header-line, or --tag-column if a column names them.',
    );
  const timeColumns = columnsOf(time);
  const qualities = columns.all.filter(
    (column) =>
      /qual|valid|status/i.test(names[column]) &&
      (isName('quality', names[column]) || (isName('status', names[column]) && columns.holdsQuality(column))),
  );
  // Schneider's gateways give each row an error code, beside its offset from UTC.
  const error = names.findIndex((name) => /^error$/i.test(name));
  if (error >= 0 && (error === 0 || hasPart(time, 'zone')) && columns.cells(error).every((cell) => /^\d+$/.test(cell)))
    qualities.push(error);
  const shared = qualities.length === 1 ? qualities : [];
  const isReadings = (column: number): boolean =>
    names[column] !== '' &&
    !timeColumns.includes(column) &&
    !shared.includes(column) &&
    !['time', 'clock', 'zone'].includes(contents[column]) &&
    !isName('bookkeeping', names[column]) &&
    !isName('calendar', names[column]) &&
    !(column < 8 && names[column].length > 1 && isName('time', names[column]));
  const given = options.valueColumn?.length
    ? new Set(options.valueColumn.map((name) => columns.find('--value-column', name)))
    : undefined;
  const channels: Channel[] = [];
  for (let value = 0; value < names.length; value++) {
    if (!(given?.has(value) ?? isReadings(value))) continue;
    const next = value + 1;
    const ownQuality =
      !shared.includes(next) &&
      QUALITY_SUFFIX.test(names[next] ?? '') &&
      [names[value], stemOf(names[value])].some((tag) => isOwnQuality(columns, next, tag));
    const name = ownQuality ? stemOf(names[value]) || names[value] : names[value];
    channels.push({ time, tag: [], name, value, quality: ownQuality ? [next] : shared, unit: unitInName(name) });
    if (ownQuality) value++;
  }
  return channels;
}

function pairChannels({ path }: FileContext, columns: Columns, times: TimeColumns[]): Channel[] {
  const { names, contents, head } = columns;
  const upperRows = head.preamble.filter((row) => row !== head.header && row !== head.unitsRow).reverse();
  const specific = (name = ''): string => (isName('time', name) || isName('value', name) ? '' : name);
  return times.flatMap((time, index) => {
    const own = columns.all
      .slice(time.dates[0] + 1, times[index + 1]?.dates[0])
      .filter((column) => !columnsOf(time).includes(column));
    const quality = own
      .slice(1)
      .filter(
        (column) =>
          isName('quality', names[column]) ||
          (QUALITY_SUFFIX.test(names[column]) && isOwnQuality(columns, column, stemOf(names[column]))) ||
          (names[column] === '' && columns.holdsQuality(column)),
      );
    const values = own.filter(
      (column, place) =>
        place === 0 || (!quality.includes(column) && contents[column] === 'number' && names[column] !== ''),
    );
    return values.map((value) => {
      // The tag stands over its values or over its times, in the header or in a row of its own.
      const timeStem = stemOf(names[time.dates[0]]);
      const inHeader =
        timeStem !== '' && timeStem === stemOf(names[value]) ? timeStem : specific(names[value]) || specific(timeStem);
      const name =
        inHeader ||
        upperRows.map(({ cells }) => specific(cells[value]) || specific(cells[time.dates[0]])).find(Boolean);
      if (!name)
        throw new InputError(
          `${path}, column ${value + 1}`,
          'no header names the tag of these readings',
          'Write the tag above them, or give --header-line.',
        );
      return { time, tag: [], name, value, quality: quality.slice(0, 1), unit: unitInName(name) };
    });
  });
}

function reasonLeftOut(columns: Columns, column: number, kind: LayoutKind): string {
  if (
    ['time', 'clock', 'zone'].includes(columns.contents[column]) ||
    isName('time', columns.names[column]) ||
    isName('calendar', columns.names[column])
  )
    return 'another column gives the time';
  if (columns.names[column] === '' && kind === 'wide') return 'it has no header';
  return 'it does not hold readings';
}

function findChannels(context: FileContext, columns: Columns, times: TimeColumns[]): [LayoutKind, Channel[]] {
  if (times.length > 1 || context.options.layout === 'pairs') return ['pairs', pairChannels(context, columns, times)];
  const daily = dailyChannels(context, columns, times[0]);
  if (daily) return ['daily', daily];
  const long = longChannels(context, columns, times[0]);
  return long ? ['long', long] : ['wide', wideChannels(context, columns, times[0])];
}

export function detectLayout(context: FileContext, rows: Row[]): Layout {
  const { path, options } = context;
  const head = readHead(context, rows);
  const columns = new Columns(path, head, context.pattern);
  const { names } = columns;
  if (head.timeColumn >= names.length)
    throw new InputError(
      `${path}, line ${head.header?.line}`,
      'the header has fewer cells than the rows',
      'Give --header-line.',
    );
  const times = findTimeColumns(context, columns);
  warnOfGuesses(context, columns, times[0]);
  const [kind, channels] = findChannels(context, columns, times);
  if (channels.length === 0)
    throw new InputError(
      path,
      `it has no column of readings beside ${quoted(columns.label(times[0].dates[0]))}`,
      'Check the file, or give --delimiter.',
    );

  const units = head.unitsRow?.cells.map(bareUnit) ?? [];
  const wanted = options.qualityColumn;
  const givenQuality =
    wanted === undefined ? undefined : wanted === 'none' ? [] : [columns.find('--quality-column', wanted)];
  const textColumns = new Set([...times, channels[0].time].flatMap(columnsOf));
  const used = new Uint8Array(names.length);
  const kept = channels.filter(({ value }) => value !== givenQuality?.[0]);
  for (const channel of kept) {
    channel.unit = units[channel.value] || channel.unit;
    if (givenQuality && !(channel.quality.length === 1 && givenQuality.length === 1 && kind !== 'long'))
      channel.quality = givenQuality;
    // The good codes that a user gives are those of one column.
    if (options.goodQuality) channel.quality = channel.quality.slice(0, 1);
    for (const column of channel.tag) textColumns.add(column);
    for (const column of channel.quality) textColumns.add(column);
    if (channel.unitColumn !== undefined) textColumns.add(channel.unitColumn);
    used[channel.value] = 1;
  }
  if (kept.length === 0)
    throw new InputError(path, 'its only column of readings was given as quality', 'Check --quality-column.');
  for (const column of textColumns) used[column] = 1;
  const leftOut = columns.all
    .filter((column) => !used[column] && (names[column] !== '' || columns.contents[column] !== 'empty'))
    .map((column) => ({ column: names[column] || String(column + 1), reason: reasonLeftOut(columns, column, kind) }));
  const usedWidth = used.lastIndexOf(1) + 1;
  return {
    kind,
    names,
    namedWidth: Math.max(usedWidth, names.findLastIndex((name) => name !== '') + 1),
    usedWidth,
    headerLine: head.header?.line ?? 0,
    preamble: head.preamble,
    units,
    sample: head.sample,
    channels: kept,
    textColumns: [...textColumns],
    label: (column) => columns.label(column),
    leftOut,
  };
}
