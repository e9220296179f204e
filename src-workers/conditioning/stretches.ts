export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Snapshots `first` to `last`, both included. */
export interface Stretch {
  first: number;
  last: number;
}

export const lengthOf = ({ first, last }: Stretch): number => last - first + 1;

/** Joins ascending snapshots into runs. */
export function stretchesOf(snapshots: number[]): Stretch[] {
  const stretches: Stretch[] = [];
  for (const snapshot of snapshots) {
    const latest = stretches.at(-1);
    if (latest?.last === snapshot - 1) latest.last = snapshot;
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
