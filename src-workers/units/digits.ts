import kernelBytes from '../kernels/assembly/digits.ts?wasm';
import { scratchFor } from '../shared/thread-memory';

/** The most bytes that a number takes: a sign, "0.0000" and nine digits, or nine digits with an exponent. */
export const NUMBER_BYTES = 16;
const TEXT_BYTES = 32;

/** The lines that a table has for one snapshot. */
export interface Lines {
  /** What follows the time in each line, such as a bus's number. */
  labels: string[];
  /** For each number of each line: where it is among the snapshot's values, and what it is divided by. */
  picks: Int32Array;
  divisors: Float64Array;
}

/** Where rows of text go, and the time that begins each snapshot's. Each task returns the number of bytes. */
export interface RowsRequest {
  bytes: Uint8Array;
  stamps: string[];
}

interface Kernel {
  writeLines(...addressesAndCounts: number[]): number;
}

/**
 * Writes nine significant digits without trailing zeros, or nothing for NaN. A day on a large network is 35 million
 * numbers, for which `toPrecision` would take longer than the estimate.
 *
 * @param valuesAt a snapshot's values, in parts that follow each other
 */
export function writeRows(
  { bytes, stamps }: RowsRequest,
  { labels, picks, divisors }: Lines,
  valuesAt: (row: number) => ArrayLike<number>[],
): number {
  const textBytes = TEXT_BYTES * (labels.length + 1);
  const valueCount = picks.reduce((most, pick) => Math.max(most, pick + 1), 0);
  const { exports, buffer, addresses } = scratchFor(kernelBytes, [
    ...[textBytes, 8 * valueCount, picks.byteLength, divisors.byteLength],
    2 * textBytes + (NUMBER_BYTES + 1) * picks.length,
  ]);
  const [textsAt, valuesStart, picksAt, divisorsAt, linesAt] = addresses;
  const [texts, values] = [Buffer.from(buffer, textsAt, textBytes), new Float64Array(buffer, valuesStart, valueCount)];
  const setText = (text: string, index: number): void => {
    for (let at = 0; at < text.length; at++) texts[TEXT_BYTES * index + at] = text.charCodeAt(at);
    texts[TEXT_BYTES * (index + 1) - 1] = text.length;
  };
  labels.forEach((label, line) => setText(label, line + 1));
  new Int32Array(buffer, picksAt).set(picks);
  new Float64Array(buffer, divisorsAt).set(divisors);
  const shape = [textsAt, labels.length, picks.length / labels.length, valuesStart, picksAt, divisorsAt];
  return stamps.reduce((written, stamp, row) => {
    setText(stamp, 0);
    valuesAt(row).reduce((at, part) => (values.set(part, at), at + part.length), 0);
    const length = (exports as unknown as Kernel).writeLines(linesAt, ...shape) - linesAt;
    // `set` would copy shared memory byte by byte, unless both sides are aligned alike.
    Buffer.from(bytes.buffer, bytes.byteOffset + written, length).fill(Buffer.from(buffer, linesAt, length || 1));
    return written + length;
  }, 0);
}
