import type { DecodedArray, FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';
import { InputError } from '../../../../src-workers/errors';
import { type ByteSource, readWhole } from '../../text/byte-source';
import { checkColumnCount } from '../../text/delimited';
import { checkUnpacked, grouped, inMegabytes, LIMITS, quoted } from '../../text/limits';
import { someOf } from '../../wording';
import { type Block, blockOfRows, type ValueRow } from '../cells/block';
import type { FileContext } from '../context';
import { DAY_MS } from '../time/parse';
import { BLOCK_CELLS, type CellSource, headRowCount } from './source';

type Cell = ValueRow['cells'][number];

const SAVE_AS_CSV = 'If it is the right file, split it or save it as CSV.';
const TICKS_PER_MS = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

export const isParquet = ({ start }: ByteSource): boolean =>
  /^PAR[1E](?![ -~]{4})/.test(start.toString('latin1', 0, 8));

/** The decimal that a 32-bit float was made from: 146.442, and not 146.44200134. */
function shortestDecimal(value: number): number {
  const exponent = Math.floor(Math.log10(Math.abs(value)));
  for (let digits = 6; digits <= 9; digits++) {
    const scale = 10 ** Math.max(0, digits - 1 - exponent);
    const rounded = Math.round(value * scale) / scale;
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}

/** How a column's values become cells. Times are written as in ISO 8601. */
function cellMaker({
  type,
  logical_type: logical,
  converted_type: converted = undefined,
}: SchemaElement): (value: unknown) => Cell {
  const iso = (ms: unknown): string =>
    Math.abs(Number(ms)) < 8e15 ? new Date(Number(ms)).toISOString().replace('.000', '') : `${Number(ms)} ms`;
  if (converted === 'DATE') return (ms) => iso(ms).slice(0, 10);
  if (logical?.type === 'DATE') return (days) => iso(Number(days) * DAY_MS).slice(0, 10);
  if (logical?.type === 'TIMESTAMP' || converted?.startsWith('TIMESTAMP') || type === 'INT96') {
    // A time that is not adjusted to UTC is on a local clock. INT96 does not say.
    const isLocal = logical?.type === 'TIMESTAMP' ? !logical.isAdjustedToUTC : type === 'INT96';
    return isLocal ? (ms) => iso(ms).replace('Z', '') : iso;
  }
  if (logical?.type === 'TIME' || converted?.startsWith('TIME_')) {
    const perMs =
      TICKS_PER_MS[logical?.type === 'TIME' ? logical.unit : converted === 'TIME_MILLIS' ? 'MILLIS' : 'MICROS'];
    return (ticks) => iso(Math.round(Number(ticks) / perMs)).slice(11, -1);
  }
  return (value) => {
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    if (typeof value !== 'number')
      return typeof value === 'string' ? value.trim() : typeof value === 'boolean' ? String(value) : '?';
    if (!Number.isFinite(value)) return Number.isNaN(value) ? '' : String(value);
    return type === 'FLOAT' ? shortestDecimal(value) : value;
  };
}

function checkSize(
  path: string,
  { row_groups: groups, num_rows: rows }: FileMetaData,
  columns: number,
  fileBytes: number,
): void {
  if (groups.reduce((sum, group) => sum + group.num_rows, 0n) !== rows) throw new Error('its counts of rows differ');
  checkColumnCount(path, 1, columns);
  const cells = Number(rows) * columns;
  if (cells > LIMITS.readings)
    throw new InputError(path, `it has more than ${grouped(LIMITS.readings)} cells`, SAVE_AS_CSV);
  const chunks = groups.flatMap((group) => group.columns);
  const bytes = chunks.reduce((sum, { meta_data: chunk }) => sum + Math.abs(Number(chunk?.total_uncompressed_size)), 0);
  // A run of like values takes no room even unpacked, so each cell counts as a 32-bit number at least.
  checkUnpacked(path, Math.max(bytes, 4 * cells), fileBytes, SAVE_AS_CSV);
}

/** The rows, from line 2. One page of each column is unpacked at a time. */
async function rowReader(
  path: string,
  file: Uint8Array,
  metadata: FileMetaData,
  root: SchemaTree,
  columns: SchemaTree[],
): Promise<Generator<ValueRow>> {
  const { pagesOf } = await import('./parquet-pages');
  const makers = columns.map(({ element }) => cellMaker(element));
  const heldBytes = new Float64Array(columns.length);
  let allHeldBytes = 0;
  const reserver = (column: number) => (values: number, bytes: number) => {
    const size = Math.max(8 * values, bytes);
    allHeldBytes += size - heldBytes[column];
    heldBytes[column] = size;
    if (allHeldBytes > LIMITS.parquetPageBytes)
      throw new InputError(
        path,
        `a page of each of its columns takes more than ${inMegabytes(LIMITS.parquetPageBytes)}`,
        'Write it with smaller row groups, or save it as CSV.',
      );
  };
  function* rows(): Generator<ValueRow> {
    let line = 2;
    for (const group of metadata.row_groups) {
      const chunks = new Map(group.columns.map(({ meta_data: chunk }) => [chunk?.path_in_schema[0], chunk]));
      const rowCount = Number(group.num_rows);
      const cursors = columns.map((column, index) => {
        const chunk = chunks.get(column.element.name);
        if (!chunk) throw new Error('a column is lacking');
        return {
          pages: pagesOf(file, chunk, [root, column], rowCount, reserver(index)),
          page: [] as DecodedArray,
          at: 0,
        };
      });
      for (let row = 0; row < rowCount; row++) {
        const cells = cursors.map((cursor, column) => {
          while (cursor.at === cursor.page.length)
            [cursor.page, cursor.at] = [cursor.pages.next().value as DecodedArray, 0];
          const value: unknown = cursor.page[cursor.at++];
          if (value === undefined) throw new Error('a value is not in its dictionary');
          return value === null ? '' : makers[column](value);
        });
        yield { line: line++, cells };
      }
    }
  }
  return rows();
}

export async function openParquet({ path, warn }: FileContext, source: ByteSource): Promise<CellSource> {
  if (source.start.toString('latin1', 0, 4) === 'PARE')
    throw new InputError(path, 'this Parquet file is encrypted', 'Export it without encryption.');
  const file = new Uint8Array(await readWhole(source));
  const { parquetMetadata, parquetSchema } = await import('hyparquet');
  const guarded = <Result>(read: () => Result): Result => {
    try {
      return read();
    } catch (error) {
      if (error instanceof InputError) throw error;
      const cause =
        error instanceof Error && error.name === 'Error' && !/undefined|NaN/.test(error.message)
          ? ` (${error.message})`
          : '';
      throw new InputError(path, `the Parquet file is damaged or cut short${cause}`, 'Copy or export it again.');
    }
  };
  const { metadata, root, columns, names } = guarded(() => {
    const metadata = parquetMetadata(file.buffer, { geoparquet: false });
    const root = parquetSchema(metadata);
    const isFlat = ({ children, element }: SchemaTree): boolean =>
      children.length === 0 && element.repetition_type !== 'REPEATED';
    const nested = root.children.filter((column) => !isFlat(column)).map(({ element }) => quoted(element.name));
    if (nested.length > 0) warn(`columns left out, as they hold lists or records: ${someOf(nested, 4)}.`);
    const columns = root.children.filter(isFlat);
    const names = columns.map(({ element }) => element.name.trim());
    if (new Set(columns.map(({ element }) => element.name)).size < names.length)
      throw new InputError(path, 'two of its columns have one name', 'Rename one, or save it as CSV.');
    checkSize(path, metadata, Math.max(1, columns.length), file.length);
    return { metadata, root, columns, names };
  });
  const rows = await rowReader(path, file, metadata, root, columns);
  const take = (count: number): ValueRow[] =>
    guarded(() => {
      const taken: ValueRow[] = [];
      for (let next; taken.length < count && !(next = rows.next()).done;) taken.push(next.value);
      return taken;
    });
  const width = Math.max(1, names.length);
  const first = take(headRowCount(width));
  return {
    form: { format: 'parquet' },
    head: [{ line: 1, cells: names }, ...first.map(({ line, cells }) => ({ line, cells: cells.map(String) }))],
    *blocks({ firstLine, textColumns }): Generator<Block> {
      for (let some = first; some.length > 0; some = take(BLOCK_CELLS / width))
        yield blockOfRows(
          some.filter(({ line }) => line >= firstLine),
          textColumns,
        );
    },
  };
}
