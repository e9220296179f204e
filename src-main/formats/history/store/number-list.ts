/** A growing list of numbers outside the JavaScript heap. */
export class NumberList {
  length = 0;
  private room = new Float64Array(256);

  /** Gives the index of the value. */
  push(value: number): number {
    if (this.length === this.room.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.room);
      this.room = larger;
    }
    this.room[this.length] = value;
    return this.length++;
  }

  at(index: number): number {
    return this.room[index];
  }

  increment(index: number): void {
    this.room[index]++;
  }

  get values(): Float64Array {
    return this.room.subarray(0, this.length);
  }
}
