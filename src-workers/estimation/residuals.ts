import { robustScale } from '../conditioning/statistics';
import type { SnapshotSolver } from './snapshot-solver';
import { addScaled } from './vectors';

/** A residual with less than this share of its meter's variance is rounding error, and cannot be tested. */
const LEAST_REDUNDANCY = 1e-6;
/** Fewer residuals than this say too little about their own scale. */
const LEAST_FOR_SCALE = 10;

/**
 * A fit's residuals r and their variances Ω = σ² − diag(H G⁻¹ Hᵀ), in the linear model that the solver last factored.
 * A meter can be taken out without factoring again: with u = G⁻¹ hₖᵀ and s = H u,
 *   r += s rₖ / Ωₖ,   Ω −= s² / Ωₖ,   G⁻¹ += u uᵀ / Ωₖ.
 */
export class Residuals {
  /** diag(H G⁻¹ Hᵀ), before any meter was taken out. */
  readonly fittedVariances: Float64Array;
  private readonly residualsPu: Float64Array;
  private readonly variances: Float64Array;
  private readonly weights: Float64Array;
  private readonly effects: Float64Array;
  private readonly row: Float64Array;
  /** r² / Ω, or 0 for a meter that is out or cannot be tested. */
  private readonly squares: Float64Array;
  private worst = 0;
  /** u / √Ω for each meter taken out. */
  private corrections: Float64Array[] = [];

  constructor(private readonly solver: SnapshotSolver) {
    const perRow = (): Float64Array => new Float64Array(solver.model.weights.length);
    this.fittedVariances = perRow();
    this.residualsPu = perRow();
    this.variances = perRow();
    this.weights = perRow();
    this.effects = perRow();
    this.squares = new Float64Array(solver.meterCount);
    this.row = new Float64Array(solver.state.length);
  }

  /** Takes the variances from the solver's present factor. */
  loadVariances(): void {
    const { weights, variances, fittedVariances } = this;
    this.solver.normal.fittedVariances(fittedVariances);
    weights.set(this.solver.model.weights);
    for (let row = 0; row < weights.length; row++) variances[row] = 1 / weights[row] - fittedVariances[row];
    this.corrections = [];
  }

  /** Whether any residual of the solver's last answer is beyond `limit`, by the variances last loaded. */
  isAnyBeyond(limit: number): boolean {
    const { estimatedPu, meterCount, model } = this.solver;
    const { weights, variances } = this;
    const { targetsPu } = model;
    for (let meter = 0; meter < meterCount; meter++) {
      const residualPu = targetsPu[meter] - estimatedPu[meter];
      if (
        residualPu * residualPu > limit * limit * variances[meter] &&
        weights[meter] * variances[meter] > LEAST_REDUNDANCY
      )
        return true;
    }
    return false;
  }

  /** Takes the model's residuals, less the part that one more step would fit, and their variances. */
  load(): void {
    const { model, normal } = this.solver;
    const { effects, row } = this;
    this.loadVariances();
    for (let index = 0; index < effects.length; index++)
      effects[index] = model.weights[index] * model.residualsPu[index];
    normal.multiplyTransposed(effects, row);
    normal.solve(row);
    normal.multiply(row, effects);
    this.residualsPu.set(model.residualsPu);
    this.shift(-1, 0);
  }

  /** The meter with the largest normalised residual, and its size. */
  get largest(): { meter: number; size: number } {
    return { meter: this.worst, size: Math.sqrt(this.squares[this.worst]) };
  }

  /** How far the meter reads above what the others imply, in its own σ. */
  errorSigmas(meter: number): number {
    return this.residualsPu[meter] / (this.variances[meter] * Math.sqrt(this.weights[meter]));
  }

  /** The robust scale of the normalised residuals where it is clearly above 1, and otherwise 1. */
  excessScale(degreesOfFreedom: number): number {
    if (degreesOfFreedom < LEAST_FOR_SCALE) return 1;
    const sizes = new Float64Array(this.squares.length);
    let count = 0;
    for (let meter = 0; meter < sizes.length; meter++)
      if (this.squares[meter] > 0) sizes[count++] = Math.sqrt(this.squares[meter]);
    const scale = count > 0 ? robustScale(sizes.subarray(0, count)) : 1;
    return scale > 1 + 4 / Math.sqrt(degreesOfFreedom) ? scale : 1;
  }

  /** Takes a meter out. Returns its rivals: the meters that would have explained the same residuals as well. */
  remove(meter: number, limit: number): number[] {
    const { normal, meterCount } = this.solver;
    const { effects, residualsPu, variances, squares } = this;
    // The difference of two squared normalised residuals is twice their log-likelihood ratio.
    const asLikely = squares[meter] - Math.max(1, 1e-3 * squares[meter]);
    const candidates: number[] = [];
    for (let other = 0; other < meterCount; other++)
      if (other !== meter && squares[other] > asLikely) candidates.push(other);

    const influence = new Float64Array(this.row.length);
    normal.denseRow(meter, influence);
    normal.solve(influence);
    for (const earlier of this.corrections) addScaled(influence, influence, normal.rowTimes(meter, earlier), earlier);
    normal.multiply(influence, effects);
    const variance = variances[meter];
    this.weights[meter] = 0;
    this.shift(residualsPu[meter] / variance, 1 / variance);
    addScaled(influence, influence, 1 / Math.sqrt(variance) - 1, influence);
    this.corrections.push(influence);
    return candidates.filter((other) => squares[other] < Math.max(limit ** 2 / 2, 2e-3 * asLikely));
  }

  /** r += gain · effects and Ω −= loss · effects², and the normalised residuals after it. */
  private shift(gain: number, loss: number): void {
    const { effects, residualsPu, variances, weights, squares } = this;
    let worst = 0;
    for (let meter = 0; meter < squares.length; meter++) {
      const residualPu = (residualsPu[meter] += gain * effects[meter]);
      const variance = (variances[meter] -= loss * effects[meter] * effects[meter]);
      squares[meter] = weights[meter] * variance > LEAST_REDUNDANCY ? (residualPu * residualPu) / variance : 0;
      if (squares[meter] > squares[worst]) worst = meter;
    }
    this.worst = worst;
  }
}
