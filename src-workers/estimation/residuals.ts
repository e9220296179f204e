import type { NormalEquations } from '../linalg/sparse/normal-equations';
import { addScaled, multiplyEach } from '../linalg/vectors';
import type { SparseColumn } from '../network/parameter-slopes';
import { robustScale } from '../shared/statistics';

/** What the residuals say of one explanation. */
export interface Hypothesis {
  /** The multiple of its column that fits best, and the inverse of that estimate's variance. */
  size: number;
  information: number;
  /** The squared normalised residual: what J would fall by. */
  square: number;
}

/** What the state leaves of a column is rounding error only below this share: it takes up nearly all of a stiff branch's. */
export const LEAST_COLUMN_SHARE = 1e-10;

export const columnOfRow = (row: number): SparseColumn => ({ rows: [row], values: [1] });

/**
 * The one normalised-residual test. In a linear model with the projector P = W − W H G⁻¹ Hᵀ W, an error along a column a
 * has the estimate aᵀP r / aᵀP a, and explains (aᵀP r)² / aᵀP a of J. The column is a single row for a meter, a prior or
 * a constraint, and ∂h/∂p for a parameter of the network (Abur and Gómez Expósito, chapters 5 and 7). An explanation is
 * accepted without factoring again: with q = P a, P −= q qᵀ / aᵀq.
 */
export class Residuals {
  /** diag(H G⁻¹ Hᵀ), before anything was accepted. */
  readonly fittedVariances: Float64Array;
  /** The squared normalised residual of each row, or 0 where it is out or cannot be tested. */
  readonly squares: Float64Array;
  /** A residual with less than this share of its row's variance is rounding error, and cannot be tested. */
  leastRedundancy = 1e-6;
  private readonly weights: Float64Array;
  /** P r, and the diagonal of P. */
  private readonly pulls: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly step: Float64Array;
  /** q / √(aᵀq) for each explanation accepted. */
  private accepted: Float64Array[] = [];

  constructor(private readonly normal: NormalEquations) {
    const perRow = (): Float64Array => new Float64Array(normal.rows.start.length - 1);
    [this.fittedVariances, this.squares, this.weights] = [perRow(), perRow(), perRow()];
    [this.pulls, this.diagonal, this.step] = [perRow(), perRow(), new Float64Array(2 * normal.symbolic.size)];
  }

  /** Takes the variances from the present factor, which was made with these weights. */
  loadVariances(weights: Float64Array): void {
    this.normal.fittedVariances(this.fittedVariances);
    this.weights.set(weights);
    this.accepted = [];
    this.fillDiagonal();
  }

  /** Whether, among the first rows, any residual of a minimum is beyond a limit. It changes nothing. */
  isAnyBeyond(residualsPu: Float64Array, rowCount: number, limit: number): boolean {
    const { weights, diagonal, leastRedundancy } = this;
    for (let row = 0; row < rowCount; row++) {
      const pull = weights[row] * residualsPu[row];
      if (pull * pull > limit * limit * diagonal[row] && diagonal[row] > leastRedundancy * weights[row]) return true;
    }
    return false;
  }

  /** Takes residuals. Unless they are those of a minimum already, the part that one more step would fit is left out. */
  load(residualsPu: Float64Array, areAtMinimum = false): void {
    const pulls = multiplyEach(this.pulls, this.weights, residualsPu);
    if (!areAtMinimum) this.project(pulls);
    this.score();
  }

  /** Replaces W v by P v, as P was before anything was accepted. */
  project(weighted: Float64Array): void {
    this.step.set(this.normal.project(this.weights, weighted));
  }

  /** The share of a row's own error that shows in its residual. */
  redundancy(row: number): number {
    return this.diagonal[row] / this.weights[row] || 0;
  }

  /** For one row: how far it reads above what the others imply. */
  ofRow(row: number): Hypothesis {
    return { size: this.pulls[row] / this.diagonal[row], information: this.diagonal[row], square: this.squares[row] };
  }

  test(column: SparseColumn): Hypothesis {
    const information = along(column, this.image(column));
    const most = column.rows.reduce((sum, row, at) => sum + this.weights[row] * column.values[at] ** 2, 0);
    const size = information > LEAST_COLUMN_SHARE * most ? along(column, this.pulls) / information : 0;
    return { size, information, square: size * size * information };
  }

  /** AᵀP A and AᵀP r, for several columns at once. */
  testTogether(columns: SparseColumn[]): { information: Float64Array[]; pulls: number[] } {
    const information = columns.map((column) => {
      const image = this.image(column);
      return Float64Array.from(columns, (other) => along(other, image));
    });
    return { information, pulls: columns.map((column) => along(column, this.pulls)) };
  }

  /** How far an error of this size along a column moves the state: the most in any of its first `variableCount`. */
  effectPu(column: SparseColumn, size: number, variableCount: number): number {
    this.image(column);
    return Math.abs(size) * this.step.subarray(0, variableCount).reduce((most, pu) => Math.max(most, Math.abs(pu)), 0);
  }

  /** The row with the largest square, among the first `rowCount`. */
  largest(rowCount = this.squares.length): number {
    const { squares } = this;
    let worst = 0;
    for (let row = 1; row < rowCount; row++) if (squares[row] > squares[worst]) worst = row;
    return worst;
  }

  /** The robust scale of the normalised residuals where it is clearly above 1, and otherwise 1. */
  excessScale(degreesOfFreedom: number): number {
    const scale = robustScale(rootsOfPositive(this.squares));
    // Four standard errors, and at least ten residuals, since fewer say too little about their own scale.
    return degreesOfFreedom >= 10 && scale > 1 + 4 / Math.sqrt(degreesOfFreedom) ? scale : 1;
  }

  /**
   * Takes an explanation as true. Returns its critical set: the other rows that would have explained the same residuals
   * within `margin` of it, which is twice a log-likelihood ratio, and are now below half the squared `limit`.
   */
  accept(column: SparseColumn, limit: number, margin = 1): number[] {
    const { pulls, diagonal, squares } = this;
    const image = this.image(column);
    const [information, pull] = [along(column, image), along(column, pulls)];
    const square = (pull * pull) / information;
    const asLikely = Math.max(0, square - Math.max(margin, 1e-3 * square));
    const isOwn = (row: number): boolean => column.rows.length === 1 && row === column.rows[0];
    const candidates = this.rowsAbove(asLikely).filter((row) => !isOwn(row));
    this.deflate(image, pull, information);
    if (column.rows.length === 1) diagonal[column.rows[0]] = 0;
    this.accepted.push(image);
    this.score();
    return candidates.filter((row) => squares[row] < Math.max(limit ** 2 / 2, 2e-3 * asLikely));
  }

  rowsAbove(square: number): number[] {
    const { squares } = this;
    const rows: number[] = [];
    for (let row = 0; row < squares.length; row++) if (squares[row] > square) rows.push(row);
    return rows;
  }

  private deflate(image: Float64Array, pull: number, information: number): void {
    const { pulls, diagonal } = this;
    const scale = 1 / Math.sqrt(information);
    for (let row = 0; row < pulls.length; row++) {
      const unit = (image[row] *= scale);
      pulls[row] -= unit * scale * pull;
      diagonal[row] -= unit * unit;
    }
  }

  /** P a */
  private image(column: SparseColumn): Float64Array {
    const image = new Float64Array(this.pulls.length);
    column.rows.forEach((row, at) => (image[row] = this.weights[row] * column.values[at]));
    this.project(image);
    for (const earlier of this.accepted) addScaled(image, -along(column, earlier), earlier);
    return image;
  }

  private fillDiagonal(): void {
    const { diagonal, weights, fittedVariances } = this;
    for (let row = 0; row < weights.length; row++)
      diagonal[row] = weights[row] * (1 - weights[row] * fittedVariances[row]);
  }

  private score(): void {
    const { pulls, diagonal, weights, squares, leastRedundancy } = this;
    for (let row = 0; row < squares.length; row++)
      squares[row] = diagonal[row] > leastRedundancy * weights[row] ? (pulls[row] * pulls[row]) / diagonal[row] : 0;
  }
}

export function rootsOfPositive(squares: Float64Array): Float64Array {
  const roots = new Float64Array(squares.length);
  return roots.subarray(0, writeRoots(squares, roots));
}

function writeRoots(squares: Float64Array, roots: Float64Array): number {
  let count = 0;
  for (let row = 0; row < squares.length; row++) if (squares[row] > 0) roots[count++] = Math.sqrt(squares[row]);
  return count;
}

export function along({ rows, values }: SparseColumn, vector: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < rows.length; at++) sum += values[at] * vector[rows[at]];
  return sum;
}
