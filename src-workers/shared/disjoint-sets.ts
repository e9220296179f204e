/** Union-find. The highest member of a set is its root. */
export class DisjointSets {
  private readonly parent: Int32Array;

  constructor(count: number) {
    this.parent = new Int32Array(count);
    for (let member = 0; member < count; member++) this.parent[member] = member;
  }

  of(member: number): number {
    const { parent } = this;
    while (parent[member] !== member) member = parent[member] = parent[parent[member]];
    return member;
  }

  /** False if they were in one set already. */
  join(one: number, other: number): boolean {
    const first = this.of(one);
    const second = this.of(other);
    this.parent[Math.min(first, second)] = Math.max(first, second);
    return first !== second;
  }
}
