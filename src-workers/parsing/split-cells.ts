import kernelBytes from '../kernels/assembly/csv.ts?wasm';
import { scratchFor } from '../shared/thread-memory';
import { type Intervals, valuesWithin } from './cells-within';
import { setLabel, wordsOf } from './labelled-nan';

export interface SplitRequest {
  /** Whole lines of UTF-8, in shared memory. */
  text: Uint8Array;
  delimiter: string;
  /** Undefined while it is not known: then only whole numbers are converted. */
  decimal?: string;
  /** The columns that stay text even where they look like numbers. */
  textColumns: number[];
  /** The numbers to look out for. */
  watched?: Intervals;
  /** Shared, with room for one more cell than `text` has bytes. A NaN's label is its index in `texts`. */
  cells: Float64Array;
}

/** Empty lines give no row. */
export interface SplitRows {
  /** The first cell of each row, and last the count of cells. */
  rowStarts: Int32Array;
  /** One a row, counted from 0 at the start of the text. */
  lines: Int32Array;
  lineCount: number;
  /** The cells that are not numbers, ascending. */
  textCells: Int32Array;
  /** Their distinct texts, trimmed. The first is the empty one. */
  texts: string[];
  /** The watched numbers that occur. Absent if none were watched. */
  sighted?: number[];
}

interface Kernel extends Record<
  'cellCount' | 'rowCount' | 'spanCount' | 'largeCount' | 'lineCount',
  { value: number }
> {
  split(...addressesAndMarks: number[]): number;
}

const [LINE_FEED, QUOTE, NO_BYTE] = [10, 34, 256];

function labelTexts(bytes: Buffer, spans: Int32Array, cells: Float64Array): Pick<SplitRows, 'textCells' | 'texts'> {
  const textCells = new Int32Array(spans.length / 3);
  const labels = new Map([['', 0]]);
  const words = wordsOf(cells);
  for (let index = 0; index < textCells.length; index++) {
    const start = spans[3 * index + 1];
    const end = spans[3 * index + 2];
    let label: number | undefined = 0;
    if (end > start) {
      let text = bytes.toString('utf8', start, end).trim();
      if (bytes[start - 1] === QUOTE && text.includes('"')) text = text.replaceAll('""', '"');
      label = labels.get(text);
      if (label === undefined) labels.set(text, (label = labels.size));
    }
    textCells[index] = spans[3 * index];
    setLabel(words, textCells[index], label);
  }
  return { textCells, texts: [...labels.keys()] };
}

export function splitCells(request: SplitRequest): SplitRows | { wrongQuoteLine: number } {
  const { text, textColumns, watched, cells } = request;
  // There is room for the worst case, a cell a byte. Pages that are never written cost nothing.
  const most = text.length + 1;
  const maskLength = textColumns.reduce((length, column) => Math.max(length, column + 1), 0);
  const { exports, buffer, addresses } = scratchFor(kernelBytes, [
    maskLength,
    most + 32,
    8 * most,
    8 * most,
    12 * most,
    8 * most,
  ]);
  const kernel = exports as unknown as Kernel;
  const [maskAt, textAt, cellsAt, rowsAt, spansAt, largeAt] = addresses;

  const bytes = Buffer.from(buffer).fill(0, maskAt, textAt);
  for (const column of textColumns) bytes[maskAt + column] = 1;
  bytes.set(text, textAt);
  const textEnd = textAt + text.length;
  bytes[textEnd] = LINE_FEED;
  const [delimiter, point] = [request.delimiter.charCodeAt(0), request.decimal?.charCodeAt(0) ?? NO_BYTE];
  const leastWatched = (watched ?? []).flat().reduce((least, bound) => Math.min(least, Math.abs(bound)), Infinity);
  const outputs = [cellsAt, rowsAt, spansAt, largeAt];
  const complete = kernel.split(textAt, textEnd, delimiter, point, maskAt, maskLength, ...outputs, leastWatched);

  const rowCount = kernel.rowCount.value;
  const rows = new Int32Array(buffer, rowsAt, 2 * rowCount);
  if (!complete) return { wrongQuoteLine: rows[2 * rowCount - 1] };
  const [rowStarts, lines] = [new Int32Array(rowCount + 1), new Int32Array(rowCount)];
  for (let row = 0; row < rowCount; row++) {
    rowStarts[row] = rows[2 * row];
    lines[row] = rows[2 * row + 1];
  }
  rowStarts[rowCount] = kernel.cellCount.value;
  cells.set(new Float64Array(buffer, cellsAt, kernel.cellCount.value));
  const sighted = watched && valuesWithin(new Float64Array(buffer, largeAt, kernel.largeCount.value), watched);
  const spans = new Int32Array(buffer, spansAt, 3 * kernel.spanCount.value);
  return { rowStarts, lines, lineCount: kernel.lineCount.value, sighted, ...labelTexts(bytes, spans, cells) };
}
