/** Union–find. An item that was never joined is a set of its own. */
export class DisjointSets<Item> {
  private readonly parents = new Map<Item, Item>();

  rootOf(item: Item): Item {
    let root = item;
    while (this.parents.has(root)) root = this.parents.get(root) as Item;
    while (item !== root) {
      const parent = this.parents.get(item) as Item;
      this.parents.set(item, root);
      item = parent;
    }
    return root;
  }

  join(one: Item, other: Item): void {
    const [kept, joined] = [this.rootOf(one), this.rootOf(other)];
    if (kept !== joined) this.parents.set(joined, kept);
  }
}

export function groupedBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
