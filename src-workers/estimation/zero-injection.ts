import { type Lists, transpose } from '../linalg/sparse/pattern';
import type { MeasurementModel } from '../network/measurement-model';
import type { Precision } from './gauss-newton';

/** How much more a constraint weighs than the best power meter around its bus. */
const DOMINANCE = 1000;
const TOLERANCE_PU: Record<Precision, number> = { 'in full': 1e-9, 'for testing': 1e-6, roughly: Infinity };

/**
 * Holds the model's rows from `firstRow` on at exactly zero, by the method of multipliers: each is a heavy reading whose
 * target is moved by whatever injection is left, until none is. The weights can then be moderate, where a penalty alone
 * would need weights that ruin the conditioning and still leave a remainder.
 */
export class ZeroInjections {
  private readonly rowsAt: Lists;

  constructor(
    private readonly model: MeasurementModel,
    private readonly firstRow: number,
  ) {
    this.rowsAt = transpose(model.rows, model.network.buses.length);
  }

  /** Sets the constraints' targets and weights, once the meters' weights are in place. */
  prepare(): void {
    const { weights, targetsPu, rows, quantityOfRow, layout } = this.model;
    const { firstRow, rowsAt } = this;
    let logTotal = 0;
    let metered = 0;
    for (let row = firstRow; row < weights.length; row++) {
      const bus = rows.items[rows.start[row]];
      let best = 0;
      for (let link = rowsAt.start[bus]; rowsAt.items[link] < firstRow; link++)
        if (quantityOfRow[rowsAt.items[link]] < layout.state) best = Math.max(best, weights[rowsAt.items[link]]);
      weights[row] = DOMINANCE * best;
      if (best === 0) continue;
      logTotal += Math.log(best);
      metered++;
    }
    const typical = metered > 0 ? Math.exp(logTotal / metered) : 1e4;
    for (let row = firstRow; row < weights.length; row++) weights[row] ||= DOMINANCE * typical;
    targetsPu.fill(0, firstRow);
  }

  /** Moves the targets against the injections left in `fittedPu`. True when there was nothing left to remove. */
  enforce(fittedPu: Float64Array, precision: Precision): boolean {
    const { weights, targetsPu } = this.model;
    let isMet = true;
    for (let row = this.firstRow; row < weights.length; row++) {
      if (weights[row] === 0) continue;
      targetsPu[row] -= fittedPu[row];
      if (Math.abs(fittedPu[row]) > TOLERANCE_PU[precision]) isMet = false;
    }
    return isMet;
  }
}
