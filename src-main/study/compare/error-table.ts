/** Errors of neighbouring snapshots are alike, so only long blocks of time count as separate evidence. */
const MOST_BLOCKS = 12;

/** Student's t for 95%, two-sided, by degrees of freedom from 1. It changes little after these. */
const T_95 = [12.71, 4.3, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.2, 2.18, 2.16, 2.14, 2.13, 2.12, 2.11, 2.1];

/** Absolute errors, summed by item (a meter, say) and by block of time. */
export class ErrorTable {
  readonly blocks: number;
  private readonly sums: Float64Array;
  private readonly counts: Float64Array;

  constructor(
    readonly items: number,
    private readonly snapshots: number,
  ) {
    this.blocks = Math.min(MOST_BLOCKS, snapshots);
    this.sums = new Float64Array(items * this.blocks);
    this.counts = new Float64Array(items * this.blocks);
  }

  /** A NaN is skipped. */
  add(item: number, snapshot: number, error: number): void {
    if (Number.isNaN(error)) return;
    const cell = item * this.blocks + Math.floor((snapshot * this.blocks) / this.snapshots);
    this.sums[cell] += Math.abs(error);
    this.counts[cell]++;
  }

  /** NaN if nothing was added there. */
  meanAt(item: number, block: number): number {
    return this.sums[item * this.blocks + block] / this.counts[item * this.blocks + block];
  }

  mean(items: Iterable<number> = Array(this.items).keys()): number | null {
    let [sum, count] = [0, 0];
    for (const item of items) {
      for (let cell = item * this.blocks; cell < (item + 1) * this.blocks; cell++) {
        sum += this.sums[cell];
        count += this.counts[cell];
      }
    }
    return count > 0 ? sum / count : null;
  }

  /** One row an item, each error as a multiple of its item's scale. */
  scaled(scales: number[]): number[][] {
    return scales.map((scale, item) =>
      Array.from({ length: this.blocks }, (_, block) => this.meanAt(item, block) / scale),
    );
  }
}

/** The mean of the finite values. */
export function finiteMean(values: number[]): number {
  const finite = values.filter(Number.isFinite);
  return finite.reduce((sum, value) => sum + value, 0) / finite.length;
}

/** Half the 95% interval of a mean of independent values. Undefined for fewer than two. */
function halfInterval(values: number[]): number | undefined {
  const finite = values.filter(Number.isFinite);
  if (finite.length < 2) return undefined;
  const mean = finiteMean(finite);
  const variance = finite.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (finite.length - 1);
  return T_95[Math.min(finite.length - 1, T_95.length) - 1] * Math.sqrt(variance / finite.length);
}

/**
 * Whether two methods' scaled errors differ by no more than chance. The differences are paired, which cancels the
 * noise that both share. Their mean is uncertain through the choice of items and of times, and both parts are added.
 */
export function cannotBeToldApart(one: number[][], other: number[][]): boolean {
  const differences = one.map((row, item) => row.map((error, block) => error - other[item][block]));
  const byBlock = differences[0].map((_, block) => finiteMean(differences.map((row) => row[block])));
  const margins = [halfInterval(differences.map(finiteMean)), halfInterval(byBlock)].filter(
    (half) => half !== undefined,
  );
  return margins.length === 0 || !(Math.abs(finiteMean(differences.flat())) > Math.hypot(...margins));
}
