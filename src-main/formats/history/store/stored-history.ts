import { Quality } from '../../../../src-workers/window';
import type { History } from '../history';
import type { Spool } from './spool';

/** Rows of equal length, one after another in a spool. */
export interface StoredRows {
  spool: Spool;
  start: number;
  width: number;
  /** For each tag, its place in a row. */
  columnOf: Int32Array;
  /** For each snapshot, its row. Absent when they are in order. */
  rowOf?: Int32Array;
  /** Where in a row the flags of held values start, a byte a column. Absent when none is held. */
  heldAt?: number;
}

/** Small enough to stay in the processor's cache between the read and the copy. */
const BATCH_NUMBERS = 2 ** 16;
/** A read costs about as much as copying this many numbers, so a smaller gap is read through. */
const READ_COST_NUMBERS = 2048;
const SHORTEST_BULK_COPY = 32;

/** Runs of neighbouring columns, as (first target, first column, count). */
function runsOf(columns: Int32Array): [number, number, number][] {
  const runs: [number, number, number][] = [];
  columns.forEach((column, target) => {
    if (target > 0 && column === columns[target - 1] + 1) runs[runs.length - 1][2]++;
    else runs.push([target, column, 1]);
  });
  return runs;
}

export function storedHistory(tags: string[], timesMs: Float64Array, rows: StoredRows): History {
  const { spool, start, width, columnOf, rowOf, heldAt } = rows;
  const batch = new Float64Array(Math.max(width, BATCH_NUMBERS));
  const batchBytes = new Uint8Array(batch.buffer);
  return {
    tags,
    timesMs,
    read(first, count, tagIndices, values, held) {
      if (first < 0 || first + count > timesMs.length) throw new RangeError('The history has no such snapshots.');
      const columns = tagIndices.map((tag) => columnOf[tag]);
      const size = columns.length;
      if (size === 0) return;
      const runs = runsOf(columns);
      const inBulk = size >= SHORTEST_BULK_COPY * runs.length;
      const withHeld = held !== undefined && heldAt !== undefined;
      const low = columns.reduce((least, column) => Math.min(least, column));
      const high = withHeld ? width : 1 + columns.reduce((most, column) => Math.max(most, column));
      const mostRows = width - (high - low) > READ_COST_NUMBERS ? 1 : Math.floor(batch.length / width);

      for (let done = 0; done < count;) {
        const row = rowOf?.[first + done] ?? first + done;
        let rowCount = 1;
        while (
          rowCount < Math.min(mostRows, count - done) &&
          (!rowOf || rowOf[first + done + rowCount] === row + rowCount)
        )
          rowCount++;
        if (rowCount === 1 && runs.length === 1 && !withHeld) {
          spool.read(start + row * width + low, values.subarray(done * size, ++done * size));
          continue;
        }
        spool.read(start + row * width + low, batch.subarray(low, (rowCount - 1) * width + high));
        for (let from = 0; from < rowCount * width; from += width, done++) {
          const to = done * size;
          if (inBulk)
            for (const [target, column, length] of runs)
              values.set(batch.subarray(from + column, from + column + length), to + target);
          else for (let target = 0; target < size; target++) values[to + target] = batch[from + columns[target]];
          if (!withHeld) continue;
          const flags = 8 * (from + heldAt);
          for (let target = 0; target < size; target++)
            if (batchBytes[flags + columns[target]]) held[to + target] = Quality.held;
        }
      }
    },
    close: () => spool.close(),
  };
}
