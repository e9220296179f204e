import { readSync } from 'node:fs';
import { cellsWithin, type Intervals } from '../../src-workers/parsing/cells-within';
import { bytesOf } from '../../src-workers/shared/collections';
import { scaleReadings } from '../../src-workers/units/scale';
import { Quality } from '../../src-workers/window';

/** An open file of doubles, which any thread may read. Its first is number `first` of a longer sequence. */
export interface NumberFile {
  descriptor: number;
  first: number;
}

/** Rows of equal length, one after another in a sequence of numbers. */
export interface RowLayout {
  start: number;
  width: number;
  /** Where in a row the flags of held values start, a byte a column. Absent when none is held. */
  heldAt?: number;
}

/** Some rows and columns of such a layout, which lie in a file. */
export interface FileRows extends RowLayout {
  file: NumberFile;
  rows: Int32Array;
  columns: Int32Array;
}

type ReadNumbers = (at: number, into: Float64Array) => void;

/** Small enough to stay in the processor's cache between the read and the copy. */
const BATCH_NUMBERS = 2 ** 16;
/** A read costs about as much as copying this many numbers, so a smaller gap is read through. */
const READ_COST_NUMBERS = 2048;
const SHORTEST_BULK_COPY = 32;

export function readNumbers({ descriptor, first }: NumberFile, at: number, into: Float64Array): void {
  for (let [bytes, done] = [bytesOf(into), 0]; done < bytes.length;) {
    const count = readSync(descriptor, bytes, done, bytes.length - done, 8 * (at - first) + done);
    if (count === 0) throw new Error('The temporary file of the history is shorter than what was written to it.');
    done += count;
  }
}

let kept = new Float64Array(0);
const batchOf = (least: number): Float64Array =>
  kept.length >= Math.max(least, BATCH_NUMBERS) ? kept : (kept = new Float64Array(Math.max(least, BATCH_NUMBERS)));

/** Runs of neighbouring columns, as (first target, first column, count). Undefined if they are too short to pay. */
function runsOf(columns: Int32Array): [number, number, number][] | undefined {
  const runs: [number, number, number][] = [];
  for (let target = 0, first = 0; target < columns.length; target++) {
    if (target + 1 < columns.length && columns[target + 1] === columns[target] + 1) continue;
    if (SHORTEST_BULK_COPY * runs.push([first, columns[first], target + 1 - first]) > columns.length) return undefined;
    first = target + 1;
  }
  return runs;
}

/** Gives the function that reads these columns of some rows, as `History.read` does. */
export function rowReader(read: ReadNumbers, { start, width, heldAt }: RowLayout, columns: Int32Array) {
  const [size, runs] = [columns.length, runsOf(columns)];
  const low = columns.reduce((least, column) => Math.min(least, column), width);
  const end = 1 + columns.reduce((most, column) => Math.max(most, column), 0);
  return (rows: Int32Array, values: Float64Array, held?: Uint8Array): void => {
    const withHeld = held !== undefined && heldAt !== undefined;
    const isDirect = runs?.length === 1 && !withHeld && size >= READ_COST_NUMBERS;
    const [batch, high] = [batchOf(width), withHeld ? width : end];
    const batchBytes = bytesOf(batch);
    const mostRows = width - (high - low) > READ_COST_NUMBERS ? 1 : Math.floor(batch.length / width);
    for (let done = 0; size > 0 && done < rows.length;) {
      const row = rows[done];
      if (isDirect) {
        read(start + row * width + low, values.subarray(done * size, ++done * size));
        continue;
      }
      let rowCount = 1;
      while (rowCount < Math.min(mostRows, rows.length - done) && rows[done + rowCount] === row + rowCount) rowCount++;
      read(start + row * width + low, batch.subarray(low, (rowCount - 1) * width + high));
      for (let from = 0; from < rowCount * width; from += width, done++) {
        const to = done * size;
        if (runs)
          for (const [target, column, length] of runs)
            values.set(batch.subarray(from + column, from + column + length), to + target);
        else for (let target = 0; target < size; target++) values[to + target] = batch[from + columns[target]];
        if (!withHeld) continue;
        const flags = 8 * (from + heldAt);
        for (let target = 0; target < size; target++)
          if (batchBytes[flags + columns[target]]) held[to + target] = Quality.held;
      }
    }
  };
}

/** Reads rows into a window, and scales them while they are in this core's cache. */
export function fetchReadings({ source, ...input }: Parameters<typeof scaleReadings>[0] & { source: FileRows }) {
  const read = rowReader((at, into) => readNumbers(source.file, at, into), source, source.columns);
  read(source.rows, input.readings, input.quality);
  return scaleReadings(input);
}

/** The places and values of the numbers from `from` up to `to` that lie in any of the intervals. */
export function numbersWithin(read: ReadNumbers, from: number, to: number, intervals: Intervals) {
  const [places, values]: number[][] = [[], []];
  for (let [batch, at] = [batchOf(0), from]; at < to; at += batch.length) {
    const cells = batch.subarray(0, to - at);
    read(at, cells);
    for (const cell of cellsWithin(cells, intervals)) {
      places.push(at + cell);
      values.push(cells[cell]);
    }
  }
  return { places: new Float64Array(places), values: new Float64Array(values) };
}

export function searchNumberFile(input: { file: NumberFile; from: number; to: number; intervals: Intervals }) {
  return numbersWithin((at, into) => readNumbers(input.file, at, into), input.from, input.to, input.intervals);
}
