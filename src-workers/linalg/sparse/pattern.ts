/** Compressed lists: list i is `items[start[i]]` up to, but not including, `items[start[i + 1]]`. */
export interface Lists {
  start: Int32Array;
  items: Int32Array;
}

export function listsOf(lists: ArrayLike<number>[]): Lists {
  const start = new Int32Array(lists.length + 1);
  lists.forEach((list, index) => (start[index + 1] = start[index] + list.length));
  const items = new Int32Array(start[lists.length]);
  lists.forEach((list, index) => items.set(list, start[index]));
  return { start, items };
}

/** The lists from `first` up to `end`. */
export function sliceOf({ start, items }: Lists, first: number, end = start.length - 1): Lists {
  return {
    start: start.slice(first, end + 1).map((at) => at - start[first]),
    items: items.slice(start[first], start[end]),
  };
}

export function concatenated(parts: Lists[]): Lists {
  const start = new Int32Array(parts.reduce((count, part) => count + part.start.length - 1, 1));
  const items = new Int32Array(parts.reduce((count, part) => count + part.items.length, 0));
  let list = 0;
  for (const part of parts) {
    const offset = start[list];
    items.set(part.items, offset);
    for (let at = 1; at < part.start.length; at++) start[++list] = offset + part.start[at];
  }
  return { start, items };
}

/** For each of `itemCount` items, the lists that hold it, in ascending order. */
export function transpose({ start, items }: Lists, itemCount: number): Lists {
  const result = { start: new Int32Array(itemCount + 1), items: new Int32Array(items.length) };
  for (let entry = 0; entry < items.length; entry++) result.start[items[entry] + 1]++;
  for (let item = 0; item < itemCount; item++) result.start[item + 1] += result.start[item];
  const next = result.start.slice();
  for (let list = 0; list + 1 < start.length; list++)
    for (let entry = start[list]; entry < start[list + 1]; entry++) result.items[next[items[entry]]++] = list;
  return result;
}

/** The graph of AᵀA from the rows of A: each node's neighbours are the others that share a row with it. */
export function graphOfRows(rows: Lists, nodeCount: number): Lists {
  const rowsOf = transpose(rows, nodeCount);
  const seenFrom = new Int32Array(nodeCount).fill(-1);
  const start = new Int32Array(nodeCount + 1);
  const neighbours: number[] = [];
  for (let node = 0; node < nodeCount; node++) {
    seenFrom[node] = node;
    for (let link = rowsOf.start[node]; link < rowsOf.start[node + 1]; link++) {
      const row = rowsOf.items[link];
      for (let entry = rows.start[row]; entry < rows.start[row + 1]; entry++) {
        const other = rows.items[entry];
        if (seenFrom[other] !== node) neighbours.push(other);
        seenFrom[other] = node;
      }
    }
    start[node + 1] = neighbours.length;
  }
  return { start, items: new Int32Array(neighbours) };
}
