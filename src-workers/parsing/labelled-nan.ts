/**
 * A cell with no number is a NaN whose spare bits hold a label: which text stood there, or why it is missing. A label
 * survives a copy of the bytes, but perhaps not a trip through a JavaScript number, so it is reached through `wordsOf`.
 */
const QUIET_NAN_HIGH_WORD = 0x7ff80000;

export const wordsOf = (cells: Float64Array): Uint32Array =>
  new Uint32Array(cells.buffer, cells.byteOffset, 2 * cells.length);

export function setLabel(words: Uint32Array, cell: number, label: number): void {
  words[2 * cell] = label;
  words[2 * cell + 1] = QUIET_NAN_HIGH_WORD;
}

export const labelAt = (words: Uint32Array, cell: number): number => words[2 * cell];
