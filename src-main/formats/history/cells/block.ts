import { labelAt, setLabel, wordsOf } from '../../../../src-workers/parsing/labelled-nan';
import type { SplitRows } from '../../../../src-workers/parsing/split-cells';

/** A row of a format that stores numbers as such. */
export interface ValueRow {
  line: number;
  cells: (string | number)[];
}

/** Consecutive rows of a file, split into cells. Its memory is reused once the next block is asked for. */
export class Block {
  readonly words: Uint32Array;
  readonly rowCount: number;

  constructor(
    readonly cells: Float64Array,
    readonly rows: SplitRows,
    private readonly firstLine: number,
    /** The last row's last cell as it is written, when no line end follows it. */
    readonly openEnd?: string,
  ) {
    this.words = wordsOf(cells);
    this.rowCount = rows.lines.length;
  }

  line(row: number): number {
    return this.firstLine + this.rows.lines[row];
  }

  width(row: number): number {
    return this.rows.rowStarts[row + 1] - this.rows.rowStarts[row];
  }

  /** Empty past the end of the row. */
  text(row: number, column: number): string {
    if (column >= this.width(row)) return '';
    const cell = this.rows.rowStarts[row] + column;
    return Number.isNaN(this.cells[cell]) ? this.rows.texts[labelAt(this.words, cell)] : String(this.cells[cell]);
  }

  /** NaN for text, and past the end of the row. */
  number(row: number, column: number): number {
    return column < this.width(row) ? this.cells[this.rows.rowStarts[row] + column] : NaN;
  }

  /** Some of its rows, in the same memory. */
  slice(from: number, to: number): Block {
    const { rowStarts, lines } = this.rows;
    const rows = { ...this.rows, rowStarts: rowStarts.subarray(from, to + 1), lines: lines.subarray(from, to) };
    return new Block(this.cells, rows, this.firstLine, to === this.rowCount ? this.openEnd : undefined);
  }

  texts(row: number): string[] {
    return Array.from({ length: this.width(row) }, (_, column) => this.text(row, column));
  }
}

/** A block of rows that were not read as text. */
export function blockOfRows(rows: ValueRow[], textColumns: number[]): Block {
  const cells = new Float64Array(rows.reduce((count, row) => count + row.cells.length, 0));
  const words = wordsOf(cells);
  const staysText = new Set(textColumns);
  const labels = new Map([['', 0]]);
  const [rowStarts, textCells]: number[][] = [[0], []];
  let cell = 0;
  for (const row of rows) {
    row.cells.forEach((given, column) => {
      const value = Number(given);
      const isNumber = typeof given === 'number' || (Number.isFinite(value) && String(value) === given);
      if (isNumber && !staysText.has(column)) cells[cell] = value;
      else {
        const text = String(given);
        if (!labels.has(text)) labels.set(text, labels.size);
        setLabel(words, cell, labels.get(text) ?? 0);
        textCells.push(cell);
      }
      cell++;
    });
    rowStarts.push(cell);
  }
  const split = {
    rowStarts: Int32Array.from(rowStarts),
    lines: Int32Array.from(rows, ({ line }) => line),
    lineCount: rows.length,
    textCells: Int32Array.from(textCells),
    texts: [...labels.keys()],
  };
  return new Block(cells, split, 0);
}
