import type { Lists } from './pattern';

const NONE = -1;

/** Nodes in doubly linked lists, one for each degree. */
class DegreeQueue {
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private least = 0;

  constructor(size: number) {
    this.head = new Int32Array(size + 1).fill(NONE);
    this.next = new Int32Array(size);
    this.previous = new Int32Array(size);
  }

  add(node: number, degree: number): void {
    const first = this.head[degree];
    this.next[node] = first;
    this.previous[node] = NONE;
    if (first !== NONE) this.previous[first] = node;
    this.head[degree] = node;
    if (degree < this.least) this.least = degree;
  }

  remove(node: number, degree: number): void {
    const before = this.previous[node];
    const after = this.next[node];
    if (before === NONE) this.head[degree] = after;
    else this.next[before] = after;
    if (after !== NONE) this.previous[after] = before;
  }

  takeLeast(): number {
    while (this.head[this.least] === NONE) this.least++;
    const node = this.head[this.least];
    this.remove(node, this.least);
    return node;
  }
}

/**
 * The graph that elimination leaves, with each clique of fill kept as a list of members and named after its pivot.
 * A node's links are its cliques and then its plain neighbours. They never outgrow the original list, since a node
 * joins a clique only by losing the link that led to the pivot.
 */
class QuotientGraph {
  readonly order: number[] = [];
  private readonly size: number;
  private readonly start: Int32Array;
  private readonly links: Int32Array;
  private readonly linkCount: Int32Array;
  private readonly cliqueCount: Int32Array;
  /** How many indistinguishable nodes this one stands for; 0 once eliminated or merged. */
  private readonly weight: Int32Array;
  private readonly nextMerged: Int32Array;
  private readonly lastMerged: Int32Array;
  private readonly degree: Int32Array;
  private readonly queue: DegreeQueue;
  /** Undefined for a clique that another has absorbed. */
  private readonly members: (number[] | undefined)[];
  private readonly cliqueWeight: Int32Array;
  /** The weight of a clique's members outside the newest clique; valid where `metBy` is the newest pivot. */
  private readonly outside: Int32Array;
  private readonly metBy: Int32Array;
  private readonly joined: Int32Array;
  private readonly linkedTo: Int32Array;

  constructor({ start, items }: Lists) {
    const size = (this.size = start.length - 1);
    const filled = (value: number): Int32Array => new Int32Array(size).fill(value);
    this.start = start;
    this.links = items.slice();
    this.linkCount = filled(0).map((_, node) => start[node + 1] - start[node]);
    this.degree = this.linkCount.slice();
    this.cliqueCount = filled(0);
    this.weight = filled(1);
    this.nextMerged = filled(NONE);
    this.lastMerged = filled(0).map((_, node) => node);
    this.members = new Array<undefined>(size).fill(undefined);
    this.cliqueWeight = filled(0);
    this.outside = filled(0);
    this.metBy = filled(NONE);
    this.joined = filled(NONE);
    this.linkedTo = filled(NONE);
    this.queue = new DegreeQueue(size);
    for (let node = 0; node < size; node++) this.queue.add(node, this.degree[node]);
  }

  eliminateNext(): void {
    const { weight, degree } = this;
    const pivot = this.queue.takeLeast();
    this.emit(pivot);
    const clique = this.formClique(pivot);
    this.measureOverlaps(pivot, clique);
    const byHash = new Map<number, number>();
    for (const node of clique) {
      const hash = this.relink(node, pivot);
      const earlier = byHash.get(hash);
      // A node with no link but the new clique makes no fill of its own, and goes with the pivot.
      if (this.linkCount[node] === 1) this.emit(node);
      else if (earlier !== undefined && this.haveSameLinks(earlier, node)) this.merge(earlier, node);
      else byHash.set(hash, node);
    }
    const left = (this.members[pivot] = clique.filter((node) => weight[node] > 0));
    let total = 0;
    for (const node of left) total += weight[node];
    this.cliqueWeight[pivot] = total;
    for (const node of left) {
      degree[node] = Math.min(degree[node] + total, this.size - this.order.length) - weight[node];
      this.queue.add(node, degree[node]);
    }
  }

  private emit(node: number): void {
    this.weight[node] = 0;
    for (let merged = node; merged !== NONE; merged = this.nextMerged[merged]) this.order.push(merged);
  }

  private formClique(pivot: number): number[] {
    const clique: number[] = [];
    const first = this.start[pivot];
    for (let link = 0; link < this.linkCount[pivot]; link++) {
      const target = this.links[first + link];
      if (link >= this.cliqueCount[pivot]) this.join(target, pivot, clique);
      else {
        for (const node of this.members[target] ?? []) this.join(node, pivot, clique);
        this.members[target] = undefined;
      }
    }
    return clique;
  }

  private join(node: number, pivot: number, clique: number[]): void {
    if (this.weight[node] === 0 || this.joined[node] === pivot) return;
    this.joined[node] = pivot;
    this.queue.remove(node, this.degree[node]);
    clique.push(node);
  }

  private measureOverlaps(pivot: number, clique: number[]): void {
    const { start, links, outside, metBy } = this;
    for (const node of clique) {
      for (let link = start[node], end = link + this.cliqueCount[node]; link < end; link++) {
        const other = links[link];
        if (metBy[other] !== pivot) outside[other] = this.cliqueWeight[other];
        metBy[other] = pivot;
        outside[other] -= this.weight[node];
      }
    }
  }

  /** Drops the links that the new clique covers, bounds the node's degree outside it, and hashes what is left. */
  private relink(node: number, pivot: number): number {
    const { links, outside, weight } = this;
    const first = this.start[node];
    const cliquesEnd = first + this.cliqueCount[node];
    let kept = first;
    let bound = 0;
    let hash = 0;
    for (let link = first; link < cliquesEnd; link++) {
      const other = links[link];
      if (outside[other] === 0) this.members[other] = undefined;
      if (!this.members[other]) continue;
      bound += outside[other];
      hash += links[kept++] = other;
    }
    const firstNeighbour = kept;
    for (let link = cliquesEnd; link < first + this.linkCount[node]; link++) {
      const other = links[link];
      if (weight[other] === 0 || this.joined[other] === pivot) continue;
      bound += weight[other];
      hash += links[kept++] = other;
    }
    links[kept] = links[firstNeighbour];
    links[firstNeighbour] = pivot;
    this.cliqueCount[node] = firstNeighbour - first + 1;
    this.linkCount[node] = kept - first + 1;
    this.degree[node] = Math.min(this.degree[node], bound);
    return hash;
  }

  private haveSameLinks(one: number, other: number): boolean {
    const { start, links, linkedTo } = this;
    const count = this.linkCount[one];
    if (count !== this.linkCount[other]) return false;
    for (let link = 0; link < count; link++) linkedTo[links[start[one] + link]] = one;
    let same = true;
    for (let link = 0; link < count; link++) same &&= linkedTo[links[start[other] + link]] === one;
    for (let link = 0; link < count; link++) linkedTo[links[start[one] + link]] = NONE;
    return same;
  }

  private merge(keeper: number, node: number): void {
    this.weight[keeper] += this.weight[node];
    this.weight[node] = 0;
    this.nextMerged[this.lastMerged[keeper]] = node;
    this.lastMerged[keeper] = this.lastMerged[node];
  }
}

/**
 * A fill-reducing elimination order by approximate minimum degree (Amestoy, Davis and Duff, 1996): a node's degree is
 * bounded by the sum of its cliques' sizes outside the newest one, which needs no union of sets.
 *
 * @param graph each node's neighbours: symmetric, with no repeats and no node its own neighbour
 */
export function minimumDegreeOrder(graph: Lists): Int32Array {
  const quotient = new QuotientGraph(graph);
  while (quotient.order.length < graph.start.length - 1) quotient.eliminateNext();
  return new Int32Array(quotient.order);
}
