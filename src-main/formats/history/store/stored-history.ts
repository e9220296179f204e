import { type RowLayout, rowReader } from '../../../pool/stored-rows';
import { areEqual } from '../../../../src-workers/shared/collections';
import type { History } from '../history';
import type { Spool } from './spool';

export interface StoredRows extends RowLayout {
  spool: Spool;
  /** For each tag, its place in a row. */
  columnOf: Int32Array;
  /** For each snapshot, its row. Absent when they are in order. */
  rowOf?: Int32Array;
}

export function storedHistory(tags: string[], timesMs: Float64Array, stored: StoredRows): History {
  const { spool, columnOf, rowOf, ...layout } = stored;
  const rowsOf = (first: number, count: number): Int32Array => {
    if (first < 0 || first + count > timesMs.length) throw new RangeError('The history has no such snapshots.');
    return rowOf?.slice(first, first + count) ?? new Int32Array(count).map((_, row) => first + row);
  };
  // The same tags are asked for again and again, a few snapshots at a time.
  let latest: { tagIndices: Int32Array; columns: Int32Array; read: ReturnType<typeof rowReader> } | undefined;
  const readerOf = (tagIndices: Int32Array): NonNullable<typeof latest> => {
    if (latest && areEqual(latest.tagIndices, tagIndices)) return latest;
    const columns = tagIndices.map((tag) => columnOf[tag]);
    const read = rowReader((at, into) => spool.read(at, into), layout, columns);
    return (latest = { tagIndices: tagIndices.slice(), columns, read });
  };
  return {
    tags,
    timesMs,
    read: (first, count, tagIndices, values, held) => readerOf(tagIndices).read(rowsOf(first, count), values, held),
    onDisk(first, count, tagIndices) {
      const rows = rowsOf(first, count);
      const file = spool.fileFrom(layout.start + layout.width * rows.reduce((least, row) => Math.min(least, row)));
      return file && { ...layout, file, rows, columns: readerOf(tagIndices).columns };
    },
    close: () => spool.close(),
  };
}
