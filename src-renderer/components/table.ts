export interface Column<Row> {
  title: string;
  unit?: string;
  /** In pixels. */
  width: number;
  /** Its share of any room that is left over. */
  grow?: number;
  /** What the column sorts by. */
  value(row: Row): string | number;
  /** Writes a number, and makes the column one of numbers, set to the right. */
  format?(value: number, row: Row): string;
  /** What is shown, where that is not the value. */
  text?(row: Row): string;
  /** Sorts by size, whatever the sign. */
  bySize?: boolean;
  tone?(row: Row): 'warn' | 'bad' | 'muted' | undefined;
}

export interface Sorting {
  title: string;
  descending: boolean;
}

export function cellText<Row>(column: Column<Row>, row: Row): string {
  if (column.text) return column.text(row);
  const value = column.value(row);
  return column.format && typeof value === 'number' ? column.format(value, row) : String(value);
}

/** The rows whose text columns hold every word of the filter, in any letter case. */
export function filterRows<Row>(rows: Row[], columns: Column<Row>[], filter: string): Row[] {
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return rows;
  const searched = columns.filter((column) => !column.format);
  return rows.filter((row) => {
    const text = searched.reduce((sum, column) => `${sum}\n${cellText(column, row)}`, '').toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** Pads runs of digits, so that Pf_2 sorts before Pf_10 at a small part of a collator's cost. */
const naturalKey = (text: string): string => text.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(12, '0'));

/** A stable sort that puts missing numbers last in either direction. */
export function sortRows<Row>(rows: Row[], column: Column<Row>, descending: boolean): Row[] {
  const sign = descending ? -1 : 1;
  const keys = rows.map((row) => {
    const value = column.value(row);
    if (typeof value === 'string') return naturalKey(value);
    return Number.isNaN(value) ? sign * Infinity : column.bySize ? Math.abs(value) : value;
  });
  return rows
    .map((_, index) => index)
    .sort((a, b) => (keys[a] < keys[b] ? -sign : keys[a] > keys[b] ? sign : 0))
    .map((index) => rows[index]);
}

export const indices = (length: number): number[] => Array.from({ length }, (_, index) => index);
