import type { Intervals } from '../../../../src-workers/parsing/cells-within';
import type { Block } from '../cells/block';
import type { Pacer } from '../context';
import type { Placement } from '../time/placement';
import type { FileReport } from '../types';

export interface ReadingSink {
  take(tag: number, value: number, cause: number): void;
}

/** Walks stored readings in order of time. */
export interface Cursor {
  /** Infinity at the end. */
  timeMs: number;
  /** Gives the readings at `timeMs`, and moves on. */
  drain(sink: ReadingSink): void;
}

/** The readings of one file, in the spool. */
export interface FileStore {
  add(block: Block): void;
  /** For `Sentinels`, between the last block and `finish`. */
  revise(intervals: Intervals, visit: (series: number, value: number) => number, pacer: Pacer): Promise<void>;
  /** Called after the last block. */
  finish(): Pick<FileReport, 'columnsLeftOut' | 'goodQuality'>;
  /** Gives the readings their instants, and sorts them. */
  place(placement: Placement, pacer: Pacer): Promise<FileReport['rowOrder']> | FileReport['rowOrder'];
  /** `tagOf` maps the series of the registry to tags. */
  cursors(tagOf: Int32Array): Cursor[];
}

/** Gives the sink every reading, by time and then in the order of the files, between calls to `before` and `after` for each time. */
export async function walk(
  cursors: Cursor[],
  pacer: Pacer,
  sink: ReadingSink & { before(timeMs: number): Promise<void> | void; after(timeMs: number): void },
): Promise<void> {
  // The next to be drained is last.
  const isLater = (a: number, b: number): boolean =>
    cursors[a].timeMs > cursors[b].timeMs || (cursors[a].timeMs === cursors[b].timeMs && a > b);
  const waiting = cursors
    .map((_, index) => index)
    .filter((index) => cursors[index].timeMs < Infinity)
    .sort((a, b) => (isLater(a, b) ? -1 : 1));
  while (waiting.length > 0) {
    const { timeMs } = cursors[waiting[waiting.length - 1]];
    const busy = sink.before(timeMs);
    if (busy) await busy;
    while (waiting.length > 0 && cursors[waiting[waiting.length - 1]].timeMs === timeMs) {
      const index = waiting.pop() as number;
      cursors[index].drain(sink);
      if (cursors[index].timeMs === Infinity) continue;
      let [low, high] = [0, waiting.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (isLater(waiting[middle], index)) low = middle + 1;
        else high = middle;
      }
      if (low === waiting.length) waiting.push(index);
      else waiting.splice(low, 0, index);
    }
    sink.after(timeMs);
    if (pacer.due) await pacer.rest();
  }
}
