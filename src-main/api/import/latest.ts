/** Keeps the outcome of the last read, for as long as its key stays the same. A failure is not kept. */
export class Latest<Value> {
  private current?: { key: string; value: Promise<Value>; stop: AbortController };

  constructor(private readonly dispose: (value: Value) => void = () => {}) {}

  get(key: unknown, read: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
    const text = JSON.stringify(key);
    if (this.current?.key === text) return this.current.value;
    void this.clear();
    const stop = new AbortController();
    const value = read(stop.signal);
    this.current = { key: text, value, stop };
    value.catch(() => {
      if (this.current?.value === value) this.current = undefined;
    });
    return value;
  }

  /** Stops a read that is under way, and frees what it gave. */
  async clear(): Promise<void> {
    const old = this.current;
    this.current = undefined;
    old?.stop.abort();
    await old?.value.then(this.dispose, () => {});
  }
}
