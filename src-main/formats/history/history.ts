import type { FileRows } from '../../pool/stored-rows';

/** Readings as they were exported, aligned in time. A long history stays on disk, and is fetched a window at a time. */
export interface History {
  tags: string[];
  /** UTC, strictly ascending. */
  timesMs: Float64Array;
  /**
   * Writes `count` snapshots from `first` into `values`, one a row, with one column for each index in `tagIndices`.
   * Missing readings are NaN. The zeroed `held`, laid out alike, gets `Quality.held` where a value is no fresh sample.
   */
  read(first: number, count: number, tagIndices: Int32Array, values: Float64Array, held?: Uint8Array): void;
  /** Where a worker can read the same for itself, if it can. Valid until `close`. */
  onDisk?(first: number, count: number, tagIndices: Int32Array): FileRows | undefined;
  /** Frees its memory and temporary files. */
  close(): void;
}

/** A history over readings in memory: tag j at snapshot t is `readings[t * tags.length + j]`. */
export function historyInMemory(tags: string[], timesMs: Float64Array, readings: ArrayLike<number>): History {
  return {
    tags,
    timesMs,
    read(first, count, tagIndices, values) {
      for (let row = 0, cell = 0; row < count; row++) {
        const start = (first + row) * tags.length;
        for (let column = 0; column < tagIndices.length; column++)
          values[cell++] = readings[start + tagIndices[column]];
      }
    },
    close() {},
  };
}
