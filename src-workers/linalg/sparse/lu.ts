import { type FactorKernel, factorKernelBytes, factorLayout } from './kernel';
import type { Lists } from './pattern';
import { analyse } from './symbolic';
import { createWorkspace } from './workspace';

/**
 * Sparse LU of a structurally symmetric matrix of 2 × 2 blocks, with no pivoting between blocks. That suits a
 * power-flow Jacobian, whose diagonal blocks dominate.
 */
export class BlockLu {
  private readonly kernel: FactorKernel;
  private readonly arrays: { lower: Float64Array; mirror: Float64Array; vector: Float64Array };
  private readonly stepOf: Int32Array;

  /** @param graph each node's neighbours, itself left out */
  constructor(graph: Lists) {
    const symbolic = analyse(graph);
    const { kernel, arrays } = createWorkspace(factorKernelBytes, factorLayout(symbolic));
    this.kernel = kernel as FactorKernel;
    this.arrays = arrays;
    this.stepOf = symbolic.stepOf;
  }

  clear(): void {
    this.arrays.lower.fill(0);
    this.arrays.mirror.fill(0);
  }

  /** Sets the two entries that row `row` has in the columns of `node`. */
  setPair(row: number, node: number, first: number, second: number): void {
    const rowStep = this.stepOf[row >> 1];
    const columnStep = this.stepOf[node];
    if (rowStep >= columnStep) {
      const at = 4 * this.kernel.entryAt(rowStep, columnStep) + (row & 1);
      this.arrays.lower[at] = first;
      this.arrays.lower[at + 2] = second;
    } else {
      const at = 4 * this.kernel.entryAt(columnStep, rowStep) + 2 * (row & 1);
      this.arrays.mirror[at] = first;
      this.arrays.mirror[at + 1] = second;
    }
  }

  /** Factors what was set since `clear`. False if it is singular. */
  factor(): boolean {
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
