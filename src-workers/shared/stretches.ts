export interface Range {
  first: number;
  count: number;
}

/** Snapshots `first` to `last`, both included. */
export interface Stretch {
  first: number;
  last: number;
}

export const lengthOf = ({ first, last }: Stretch): number => last - first + 1;

/** Joins ascending snapshots into runs, which may skip so many. */
export function stretchesOf(snapshots: number[], skipped = 0): Stretch[] {
  const stretches: Stretch[] = [];
  for (const snapshot of snapshots) {
    const latest = stretches.at(-1);
    if (latest && snapshot - latest.last <= 1 + skipped) latest.last = snapshot;
    else stretches.push({ first: snapshot, last: snapshot });
  }
  return stretches;
}

export function spanOf(stretches: Stretch[]): Stretch {
  return {
    first: stretches.reduce((least, { first }) => Math.min(least, first), Infinity),
    last: stretches.reduce((most, { last }) => Math.max(most, last), -Infinity),
  };
}

/** Splits `count` items, from `first` on, into at most `parts` runs of nearly equal length. */
export function evenRanges(count: number, parts: number, first = 0): Range[] {
  const used = Math.min(count, Math.max(1, parts));
  const edge = (part: number): number => Math.floor((count * part) / used);
  return Array.from({ length: used }, (_, part) => ({ first: first + edge(part), count: edge(part + 1) - edge(part) }));
}

/** Cuts a range into even pieces of at most `length`. Where the cuts fall does not depend on the number of workers. */
export const piecesOf = ({ first, count }: Range, length: number): Range[] =>
  evenRanges(count, Math.ceil(count / length), first);

export const stretchOf = ({ first, count }: Range): Stretch => ({ first, last: first + count - 1 });

/** The stretch over which the scores add up to the most (Kadane), and that sum. */
export function bestStretch(scores: ArrayLike<number>): Stretch & { sum: number } {
  let best = { first: 0, last: -1, sum: 0 };
  for (let at = 0, first = 0, sum = 0; at < scores.length; at++) {
    if (sum <= 0) [first, sum] = [at, 0];
    sum += scores[at];
    if (sum > best.sum) best = { first, last: at, sum };
  }
  return best;
}
