/** A bijection on 32-bit words in which every input bit affects every output bit (MurmurHash3's finaliser). */
function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** 2³² over the golden ratio: odd, so adding it visits every word. */
const GOLDEN = 0x9e3779b9 | 0;

/** The seed of sub-stream number `index`. Any draw can so be made alone, in any order and on any worker. */
export function subSeed(seed: number, index: number): number {
  return mix((mix((seed + GOLDEN) | 0) + mix(index | 0)) | 0);
}

/** The seed of the sub-stream called `name`. */
export function namedSeed(seed: number, name: string): number {
  return [...name].reduce((word, letter) => subSeed(word, letter.charCodeAt(0)), seed);
}

/** Seeded random numbers. Restarting costs nothing, so every reading can have a stream of its own. */
export class Random {
  private state = 0;

  constructor(seed: number) {
    this.restart(seed);
  }

  restart(seed: number): this {
    this.state = mix(seed | 0);
    return this;
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    this.state = (this.state + GOLDEN) | 0;
    return ((mix(this.state) >>> 0) + 0.5) / 2 ** 32;
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.uniform();
  }

  /** From 0 to `count` − 1. */
  integer(count: number): number {
    return Math.floor(count * this.uniform());
  }

  /** Standard normal, by Box and Muller's transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.integer(items.length)];
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const result = [...items];
    for (let last = result.length - 1; last > 0; last--) {
      const other = this.integer(last + 1);
      [result[last], result[other]] = [result[other], result[last]];
    }
    return result;
  }
}
