export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** The first of the items that score highest. */
export function highest<Item>(items: Iterable<Item>, scoreOf: (item: Item) => number): Item | undefined {
  let [best, bestScore]: [Item | undefined, number] = [undefined, -Infinity];
  for (const item of items) {
    const score = scoreOf(item);
    if (best === undefined || score > bestScore) [best, bestScore] = [item, score];
  }
  return best;
}

/** The indices at which a test holds. */
export function indicesWhere(count: number, holds: (index: number) => unknown): number[] {
  const indices: number[] = [];
  for (let index = 0; index < count; index++) if (holds(index)) indices.push(index);
  return indices;
}

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** Bit for bit. */
export const areEqual = (one: ArrayBufferView, other: ArrayBufferView): boolean =>
  Buffer.compare(bytesOf(one), bytesOf(other)) === 0;

/** Keeps what is derived from an object that does not change, for as long as that object lives. */
export function remembered<Source extends object, Derived>(
  derive: (source: Source) => Derived,
): (source: Source) => Derived {
  const kept = new WeakMap<Source, Derived>();
  return (source) => {
    if (!kept.has(source)) kept.set(source, derive(source));
    return kept.get(source)!;
  };
}
