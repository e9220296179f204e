import { type FactorKernel, factorKernelBytes, factorLayout } from './kernel';
import { concatenated, graphOfRows, type Lists } from './pattern';
import { analyse, type Symbolic } from './symbolic';
import { createWorkspace } from './workspace';

/** A pivot that has shrunk to this share of its diagonal is mostly rounding error. */
const PIVOT_TOLERANCE = 1e-14;
const LOST = 2;

export interface Factor {
  lower: Float64Array;
  coefficients: Float64Array;
}

function createArrays(rows: Lists, symbolic: Symbolic) {
  const equationCount = rows.start.length - 1;
  let productCount = 0;
  for (let row = 0; row < equationCount; row++) {
    const length = rows.start[row + 1] - rows.start[row];
    productCount += (length * (length + 1)) / 2;
  }
  return createWorkspace(factorKernelBytes, {
    ...factorLayout(symbolic),
    held: [Uint8Array, 2 * symbolic.size],
    equationCount,
    equationStart: rows.start,
    equationNodes: rows.items,
    coefficients: [Float64Array, 2 * rows.items.length],
    sortedEntries: [Int32Array, rows.items.length],
    productEntries: [Int32Array, productCount],
    weights: [Float64Array, equationCount],
    perEquation: [Float64Array, equationCount],
  });
}

/**
 * The sparse Cholesky factorisation of G = HᵀWH, ordered and analysed once and factored any number of times.
 *
 * Variables come two to a node, as a bus's angle and magnitude do: node n has the variables 2n and 2n + 1, and an entry
 * of H is a pair of numbers. The factor is then made of 2 × 2 blocks, which fill a SIMD vector and share one index.
 */
export class NormalEquations {
  readonly symbolic: Symbolic;
  private readonly kernel: FactorKernel;
  private readonly arrays: ReturnType<typeof createArrays>['arrays'];
  private isInverted = false;
  private isAssembling = false;

  /**
   * @param rows the nodes in each row of H, none twice in a row
   * @param links further sets of nodes among which `inverseAt` will be asked
   */
  constructor(
    readonly rows: Lists,
    nodeCount: number,
    links?: Lists,
  ) {
    this.symbolic = analyse(graphOfRows(links ? concatenated([rows, links]) : rows, nodeCount));
    const { kernel, arrays } = createArrays(rows, this.symbolic);
    this.kernel = kernel as FactorKernel;
    this.arrays = arrays;
    this.kernel.locateProducts();
  }

  /** Adds the HᵀWH of another matrix with the same pattern to the G of the next `factor`. */
  add(coefficients: Float64Array, weights: Float64Array): void {
    this.arrays.coefficients.set(coefficients);
    this.arrays.weights.set(weights);
    this.kernel.assembleNormal(this.isAssembling);
    this.isAssembling = true;
  }

  /**
   * @param coefficients two for each entry of `rows`
   * @param held non-zero for each variable to keep at zero, as if its column were not there
   * @returns the variables lost to rounding or to a singular G, which are then held too; empty when all is well
   */
  factor(coefficients: Float64Array, weights: Float64Array, held?: Uint8Array, tolerance = PIVOT_TOLERANCE): number[] {
    const { arrays } = this;
    const { size, stepOf } = this.symbolic;
    this.add(coefficients, weights);
    this.isAssembling = false;
    arrays.held.fill(0);
    for (let variable = 0; held && variable < 2 * size; variable++)
      if (held[variable]) arrays.held[2 * stepOf[variable >> 1] + (variable & 1)] = 1;
    this.isInverted = false;
    const lost: number[] = [];
    if (this.kernel.factorCholesky(tolerance) === 0) return lost;
    for (let variable = 0; variable < 2 * size; variable++)
      if (arrays.held[2 * stepOf[variable >> 1] + (variable & 1)] === LOST) lost.push(variable);
    return lost;
  }

  /** Replaces `vector` by G⁻¹ vector. */
  solve(vector: Float64Array): void {
    this.arrays.vector.set(vector);
    this.kernel.forward();
    this.kernel.backward(true);
    vector.set(this.arrays.vector);
  }

  /** result = H vector, with the H last factored, from its `firstRow` on. */
  multiply(vector: Float64Array, result: Float64Array, firstRow = 0): void {
    this.arrays.vector.set(vector);
    this.kernel.multiply(firstRow);
    result.set(this.arrays.perEquation.subarray(firstRow));
  }

  /** result = HᵀWH vector, with the H last factored. */
  multiplyNormal(weights: Float64Array, vector: Float64Array, result: Float64Array): void {
    this.arrays.vector.set(vector);
    this.arrays.weights.set(weights);
    this.kernel.multiplyNormal();
    result.set(this.arrays.permuted);
  }

  /** Replaces W v by (W − W H G⁻¹ HᵀW) v. Returns the step G⁻¹ HᵀW v that fits v, which the next call overwrites. */
  project(weights: Float64Array, weighted: Float64Array): Float64Array {
    const { arrays, kernel } = this;
    arrays.perEquation.set(weighted);
    arrays.weights.set(weights);
    kernel.multiplyTransposed();
    kernel.forward();
    kernel.backward(true);
    kernel.subtractFitted();
    weighted.set(arrays.perEquation);
    return arrays.vector;
  }

  /** result = Hᵀ vector, with the H last factored. */
  multiplyTransposed(vector: Float64Array, result: Float64Array): void {
    this.arrays.perEquation.set(vector);
    this.kernel.multiplyTransposed();
    result.set(this.arrays.vector);
  }

  /** The present factor and its H, as a value that `restore` can bring back. */
  save(): Factor {
    return { lower: this.arrays.lower.slice(), coefficients: this.arrays.coefficients.slice() };
  }

  restore({ lower, coefficients }: Factor): void {
    this.arrays.lower.set(lower);
    this.arrays.coefficients.set(coefficients);
    this.isInverted = false;
  }

  /** The diagonal of H G⁻¹ Hᵀ: the variance of each row's fitted value, rows of zero weight included. */
  fittedVariances(result: Float64Array): void {
    this.invert();
    this.kernel.quadraticForms();
    result.set(this.arrays.perEquation);
  }

  /** An entry of G⁻¹, for variables of one node, or of nodes that share a row of H or a link. NaN for any other. */
  inverseAt(first: number, second: number): number {
    this.invert();
    const { stepOf, columns } = this.symbolic;
    const [row, column] = stepOf[first >> 1] >= stepOf[second >> 1] ? [first, second] : [second, first];
    const entry = this.kernel.entryAt(stepOf[row >> 1], stepOf[column >> 1]);
    if (columns.items[entry] !== stepOf[row >> 1]) return NaN;
    return this.arrays.mirror[4 * entry + 2 * (column & 1) + (row & 1)];
  }

  private invert(): void {
    if (!this.isInverted) this.kernel.invertSelected();
    this.isInverted = true;
  }
}
