import type { ByteSource } from '../text/byte-source';
import { quoted } from '../text/limits';
import { detectDecimal, looksNumeric } from '../text/numbers';
import { RowGuard } from './cells/row-guard';
import { openCells } from './sources';
import { ValueReader } from './cells/values';
import { type FileContext, type ImportContext, Pacer, warnerOf } from './context';
import { detectLayout, type Layout } from './layout';
import { isName, stemOfFile } from './layout/names';
import { SampleLog } from './store/sample-log';
import type { FileStore } from './store/source';
import { WideTable } from './store/wide-table';
import { settleDateOrder } from './time/date-order';
import { durationText } from './time/duration';
import { instantsOf } from './time/instants';
import { columnsOf } from './time/parts';
import { Placement } from './time/placement';
import { Stamps } from './time/stamps';
import type { DateOrder, FileReport } from './types';

/** A file whose readings are in the spool, with their times still as they were written. */
export interface ReadFile {
  context: FileContext;
  store: FileStore;
  stamps: Stamps;
  report: Omit<FileReport, 'rowOrder'>;
}

const [PREVIEW_ROWS, PREVIEW_COLUMNS, PREVIEW_CHARACTERS] = [12, 16, 80];
const NAMES_IN_WARNING = 6;

function* sampledValues({ sample, channels }: Layout): Generator<string> {
  for (const { cells } of sample) for (const { value } of channels) yield cells[value] ?? '';
}

function describeLayout(layout: Layout) {
  const { kind, channels, headerLine } = layout;
  const [{ time, tag, quality }] = channels;
  const labels = (columns: number[]): string[] => columns.map((column) => layout.label(column));
  return {
    headerLine,
    layout: kind,
    timeColumn: labels(columnsOf(time)),
    tagColumn: labels(tag),
    valueColumn: kind === 'long' ? labels(channels.map(({ value }) => value)) : [],
    qualityColumn: labels(quality).at(0),
    timeUnit: time.unit,
  };
}

/** In a zip, each tag often has a file of its own, and is named only by that. */
function nameByFile({ warn }: FileContext, { kind, channels }: Layout, nameInZip: string): void {
  if (kind !== 'wide' || channels.length > 1 || !isName('value', channels[0].name)) return;
  warn(`its column ${quoted(channels[0].name)} names no tag, so the name of the file does.`);
  channels[0].name = stemOfFile(nameInZip);
}

/** Undefined for a file in a zip that has only a header, as a day with no readings does. */
export async function readFile(
  shared: ImportContext,
  source: ByteSource,
  nameInZip?: string,
): Promise<ReadFile | undefined> {
  const { path } = source;
  const warn = warnerOf(shared, path);
  shared.spool.expect(source.size);
  const cells = await openCells({ ...shared, path, warn }, source);
  if (nameInZip !== undefined && cells.head.length <= 1 && !cells.head[0]?.cells.some(looksNumeric)) {
    warn('it has no readings, and was left out.');
    return undefined;
  }
  const context = { ...shared, ...(cells.options && { options: cells.options, pattern: undefined }), path, warn };
  const layout = detectLayout(context, cells.head);
  if (nameInZip !== undefined) nameByFile(context, layout, nameInZip);
  // A sheet's own numbers come as numbers, and say nothing of those typed in as text.
  const { delimiter = '' } = cells.form;
  const decimal =
    context.options.decimal ?? (delimiter ? detectDecimal(sampledValues(layout), delimiter).mark : undefined);
  const values = new ValueReader(context, delimiter, decimal);
  const stamps = new Stamps(context, layout.channels[0].time);
  const guard = new RowGuard(context, layout);
  const isTable = layout.kind === 'wide' && layout.channels.every(({ quality }) => quality.length === 0);
  const store: FileStore = new (isTable ? WideTable : SampleLog)(context, layout, stamps, guard, values);

  const pacer = new Pacer(shared.job);
  const firstLine = cells.head[layout.preamble.length].line;
  for await (const block of cells.blocks({
    firstLine,
    textColumns: layout.textColumns,
    watched: values.sentinels.watched,
    decimal: () => values.decimal,
  })) {
    values.startBlock(block);
    store.add(block);
    if (pacer.due) await pacer.rest();
  }
  guard.finish();
  stamps.finish();
  await values.sentinels.settle((intervals, visit) => store.revise(intervals, visit, pacer));
  const found = store.finish();
  const columnsLeftOut = [...layout.leftOut, ...found.columnsLeftOut];
  if (columnsLeftOut.length > 0 && layout.kind !== 'long' && !shared.options.valueColumn?.length) {
    const listed = columnsLeftOut
      .slice(0, NAMES_IN_WARNING)
      .map(({ column, reason }) => `${quoted(column)} (${reason})`);
    const more = columnsLeftOut.length - listed.length;
    context.warn(`columns left out: ${listed.join(', ')}${more > 0 ? ` and ${more} more` : ''}.`);
  }
  const report = {
    path,
    gzip: source.gzip,
    ...cells.form,
    decimal: values.decimal ?? '.',
    ...describeLayout(layout),
    ...found,
    columnsLeftOut,
    timezone: stamps.needsZone ? (shared.options.timezone ?? 'UTC') : undefined,
    period: stamps.periodMs === undefined ? undefined : durationText(stamps.periodMs),
    timeExample: stamps.example,
    dataRows: guard.dataRows,
    skippedRows: guard.skippedRows,
    preview: (cells.preview ?? cells.head).slice(0, PREVIEW_ROWS).map(({ line, cells }) => ({
      line,
      cells: cells.slice(0, PREVIEW_COLUMNS).map((cell) => cell.slice(0, PREVIEW_CHARACTERS)),
    })),
  };
  return { context, store, stamps, report };
}

/** Turns the file's times into instants. `orderOfOthers` is the date order that the files of the import prove. */
export async function placeInTime(
  { context, store, stamps, report }: ReadFile,
  orderOfOthers?: DateOrder,
): Promise<FileReport> {
  const { openDays } = stamps;
  const dateOrder =
    openDays.length > 0 ? await settleDateOrder(context, openDays, stamps.time.stated.order, orderOfOthers) : undefined;
  const placement = new Placement(context, await instantsOf(stamps, dateOrder), stamps.lines.values);
  return { ...report, dateOrder, rowOrder: await store.place(placement, new Pacer(context.job)) };
}
