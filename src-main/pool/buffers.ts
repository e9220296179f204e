/** A fixed number of shared buffers, handed out in the order in which they are asked for. */
export class Buffers {
  private readonly spare: Uint8Array[];
  private readonly waiting: ((bytes: Uint8Array) => void)[] = [];

  constructor(count: number) {
    this.spare = Array.from({ length: count }, () => new Uint8Array(0));
  }

  async take(leastBytes: number): Promise<Uint8Array> {
    const bytes = this.spare.pop() ?? (await new Promise<Uint8Array>((resolve) => this.waiting.push(resolve)));
    return bytes.length >= leastBytes ? bytes : new Uint8Array(new SharedArrayBuffer(leastBytes));
  }

  give(bytes: Uint8Array): void {
    const next = this.waiting.shift();
    if (next) next(bytes);
    else this.spare.push(bytes);
  }
}
