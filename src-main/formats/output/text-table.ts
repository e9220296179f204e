/** Columns for a terminal. The first `textColumns` are set to the left, and the others to the right. */
export function textTable(headings: string[], rows: string[][], textColumns = 1): string {
  const widths = headings.map((heading, column) => Math.max(heading.length, ...rows.map((row) => row[column].length)));
  const padded = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return [headings, ...rows].map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}
