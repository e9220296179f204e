import { type FactorKernel, factorKernelBytes, factorLayout } from './kernel';
import { graphOfRows, type Lists, listsOf } from './pattern';
import { analyse } from './symbolic';
import { createWorkspace } from './workspace';

/**
 * Sparse LU of a square matrix of 2 × 2 blocks, with no pivoting between blocks. That suits a power-flow Jacobian,
 * whose diagonal blocks dominate.
 */
export class BlockLu {
  private readonly kernel: FactorKernel;
  private readonly arrays: { lower: Float64Array; mirror: Float64Array; vector: Float64Array };
  /** Where each entry's first number goes: in `lower`, or at the complement of this in `mirror`. */
  private readonly places: Int32Array;
  private readonly diagonals: Int32Array;

  /** @param rows the nodes in each row. Node n has the rows and the columns 2n and 2n + 1. */
  constructor(private readonly rows: Lists) {
    const { start, items } = rows;
    const links: number[][] = [];
    for (let row = 0; row + 1 < start.length; row++)
      for (let entry = start[row]; entry < start[row + 1]; entry++)
        if (items[entry] !== row >> 1) links.push([row >> 1, items[entry]]);
    const symbolic = analyse(graphOfRows(listsOf(links), (start.length - 1) / 2));
    const { kernel, arrays } = createWorkspace(factorKernelBytes, factorLayout(symbolic));
    [this.kernel, this.arrays] = [kernel as FactorKernel, arrays];
    const placeOf = (row: number, node: number): number => {
      const [rowStep, columnStep] = [symbolic.stepOf[row >> 1], symbolic.stepOf[node]];
      if (rowStep >= columnStep) return 4 * this.kernel.entryAt(rowStep, columnStep) + (row & 1);
      return ~(4 * this.kernel.entryAt(columnStep, rowStep) + 2 * (row & 1));
    };
    this.places = new Int32Array(items.length);
    this.diagonals = new Int32Array(start.length - 1).map((_, row) => {
      for (let entry = start[row]; entry < start[row + 1]; entry++) this.places[entry] = placeOf(row, items[entry]);
      return placeOf(row, row >> 1) + 2 * (row & 1);
    });
  }

  /**
   * @param coefficients two for each entry of `rows`
   * @param held non-zero for each row to be replaced by "this variable equals the right side"
   * @returns false if the matrix is singular
   */
  factor(coefficients: Float64Array, held: Uint8Array): boolean {
    const { start } = this.rows;
    const [lower, mirror] = [this.arrays.lower.fill(0), this.arrays.mirror.fill(0)];
    for (let row = 0; row < this.diagonals.length; row++) {
      if (held[row]) lower[this.diagonals[row]] = 1;
      for (let entry = start[row]; !held[row] && entry < start[row + 1]; entry++) {
        const place = this.places[entry];
        if (place >= 0) [lower[place], lower[place + 2]] = [coefficients[2 * entry], coefficients[2 * entry + 1]];
        else [mirror[~place], mirror[~place + 1]] = [coefficients[2 * entry], coefficients[2 * entry + 1]];
      }
    }
    return this.kernel.factorLu() !== 0;
  }

  /** Replaces `vector` by A⁻¹ vector. */
  solve(vector: Float64Array): void {
    this.arrays.vector.set(vector);
    this.kernel.forward();
    this.kernel.backward(false);
    vector.set(this.arrays.vector);
  }
}
