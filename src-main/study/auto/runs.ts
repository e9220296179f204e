import type { Range } from '../../../src-workers/cleaning/auto/workspace';
import { evenRanges } from '../../pool/pool';

/** Cuts a range into pieces of at most `length`. Where the cuts fall does not depend on the number of workers. */
export function piecesOf({ first, count }: Range, length: number): Range[] {
  return evenRanges(count, Math.ceil(count / length)).map((piece) => ({ ...piece, first: first + piece.first }));
}

/** The runs of consecutive numbers among ascending ones. */
export function runsOf(numbers: number[]): Range[] {
  const runs: Range[] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last && last.first + last.count === number) last.count++;
    else runs.push({ first: number, count: 1 });
  }
  return runs;
}

export function markedIn(...marks: Uint8Array[]): number[] {
  return [...marks[0].keys()].filter((index) => marks.some((list) => list[index]));
}
