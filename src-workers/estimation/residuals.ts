import { robustScale } from '../conditioning/statistics';
import type { SnapshotSolver } from './snapshot-solver';
import { addScaled, dot } from './vectors';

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
  /** u / √Ω for each meter taken out. */
  private corrections: Float64Array[] = [];

  constructor(private readonly solver: SnapshotSolver) {
    const perRow = (): Float64Array => new Float64Array(solver.model.weights.length);
    this.fittedVariances = perRow();
    this.residualsPu = perRow();
    this.variances = perRow();
    this.weights = perRow();
    this.effects = perRow();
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
    addScaled(this.residualsPu, model.residualsPu, -1, effects);
  }

  /** r² / Ω, or 0 for a meter that is out or cannot be tested. */
  squared(meter: number): number {
    const isTestable = this.weights[meter] * this.variances[meter] > LEAST_REDUNDANCY;
    return isTestable ? this.residualsPu[meter] ** 2 / this.variances[meter] : 0;
  }

  largest(): { meter: number; size: number } {
    let meter = 0;
    let largest = 0;
    for (let other = 0; other < this.solver.meterCount; other++) {
      const squared = this.squared(other);
      if (squared > largest) [meter, largest] = [other, squared];
    }
    return { meter, size: Math.sqrt(largest) };
  }

  /** How far the meter reads above what the others imply, in its own σ. */
  errorSigmas(meter: number): number {
    return this.residualsPu[meter] / (this.variances[meter] * Math.sqrt(this.weights[meter]));
  }

  /** The robust scale of the normalised residuals where it is clearly above 1, and otherwise 1. */
  excessScale(degreesOfFreedom: number): number {
    if (degreesOfFreedom < LEAST_FOR_SCALE) return 1;
    const sizes = new Float64Array(this.solver.meterCount);
    let count = 0;
    for (let meter = 0; meter < sizes.length; meter++) {
      const squared = this.squared(meter);
      if (squared > 0) sizes[count++] = Math.sqrt(squared);
    }
    const scale = count > 0 ? robustScale(sizes.subarray(0, count)) : 1;
    return scale > 1 + 4 / Math.sqrt(degreesOfFreedom) ? scale : 1;
  }

  /** Takes a meter out. Returns its rivals: the meters that would have explained the same residuals as well. */
  remove(meter: number, limit: number): number[] {
    const { normal, meterCount } = this.solver;
    const { effects, row, residualsPu, variances } = this;
    // The difference of two squared normalised residuals is twice their log-likelihood ratio.
    const asLikely = this.squared(meter) - Math.max(1, 1e-3 * this.squared(meter));
    const candidates: number[] = [];
    for (let other = 0; other < meterCount; other++)
      if (other !== meter && this.squared(other) > asLikely) candidates.push(other);

    normal.denseRow(meter, row);
    const influence = row.slice();
    normal.solve(influence);
    for (const earlier of this.corrections) addScaled(influence, influence, dot(earlier, row), earlier);
    normal.multiply(influence, effects);
    const variance = variances[meter];
    addScaled(residualsPu, residualsPu, residualsPu[meter] / variance, effects);
    for (let other = 0; other < variances.length; other++) variances[other] -= effects[other] ** 2 / variance;
    this.weights[meter] = 0;
    addScaled(influence, influence, 1 / Math.sqrt(variance) - 1, influence);
    this.corrections.push(influence);
    return candidates.filter((other) => this.squared(other) < Math.max(limit ** 2 / 2, 2e-3 * asLikely));
  }
}
