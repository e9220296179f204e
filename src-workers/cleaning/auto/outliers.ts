import { Quality } from '../../window';
import type { ModelAlgebra } from './linear-model';
import type { Workspace } from './workspace';

/** Why a reading is not believed. */
export const Outlier = {
  /** The other meters of its snapshot contradict it. */
  contradicted: 1,
  /** It stands far from its neighbours in time, and the other meters do not confirm it. */
  blip: 2,
} as const;

/** How far from the course a reading must be to be examined, and other meters to show that something moved. */
const CLEAR_SIGMAS = 3.5;
/** A normalised residual, by the stated σ: that allows for errors that drift, which the measured noise does not. */
const CONTRADICTION_SIGMAS = 5.5;
const LEAST_REDUNDANCY = 1e-6;
const MOST_IN_SNAPSHOT = 100;
/**
 * A blip stands clear of so many neighbours on each side, by so many σ and by a multiple of their own range. It need not
 * be far off the course, which may have bent towards it.
 */
const BLIP = { neighbours: 3, sigmas: 6, ranges: 1.5, offCourseSigmas: 2 };

/** An event moves all the meters around it, and a spike moves one. A spike left in would be followed as an event. */
export class Outliers {
  /** The share of a meter's error that shows in its residual. */
  private readonly redundancies: Float64Array;
  private readonly step: Float64Array;

  /** @param algebra with G factored */
  constructor(
    private readonly algebra: ModelAlgebra,
    private readonly workspace: Workspace,
  ) {
    this.redundancies = algebra.plainVariances().map((variance, row) => 1 - algebra.model.weights[row] * variance);
    this.step = new Float64Array(algebra.model.width);
  }

  /** Marks a snapshot's outliers, the worst first, and mends both its residuals about the course and its readings. */
  replace(snapshot: number, residualsPu: Float64Array, linearPu: Float64Array): void {
    const { algebra, redundancies, step } = this;
    const { meterCount, weights } = algebra.model;
    const { sigmaPu } = this.workspace.window;
    const marks = this.workspace.outliers.subarray(snapshot * meterCount, (snapshot + 1) * meterCount);
    const suspects = new Map<number, number>();
    for (let meter = 0; meter < meterCount; meter++) {
      if (!marks[meter] && weights[meter] * residualsPu[meter] ** 2 < BLIP.offCourseSigmas ** 2) continue;
      marks[meter] = 0;
      const blipPu = this.blipAt(snapshot * meterCount + meter, weights[meter]);
      if (blipPu !== 0 || weights[meter] * residualsPu[meter] ** 2 > CLEAR_SIGMAS ** 2) suspects.set(meter, blipPu);
    }
    for (let count = 0; suspects.size > 0 && count < MOST_IN_SNAPSHOT; count++) {
      algebra.solve(algebra.gradient(residualsPu, step));
      const fittedPu = algebra.project(step);
      let worst = { meter: -1, square: -1, mark: 0, changePu: 0 };
      for (const [meter, blipPu] of suspects) {
        const redundancy = Math.max(LEAST_REDUNDANCY, redundancies[meter]);
        // The reading less what the other meters imply, and whether those show a change of `sizePu`.
        const excessPu = (residualsPu[meter] - fittedPu[meter]) / redundancy;
        const isClear = (sizePu: number): boolean =>
          weights[meter] * sizePu ** 2 * redundancy > CLEAR_SIGMAS ** 2 * (1 - redundancy);
        const square = Math.min(weights[meter], sigmaPu[meter] ** -2) * excessPu ** 2 * redundancy;
        const isConfirmed = excessPu / blipPu < 0.5 && isClear(blipPu - excessPu);
        const mark =
          square > CONTRADICTION_SIGMAS ** 2 ? Outlier.contradicted : blipPu !== 0 && !isConfirmed ? Outlier.blip : 0;
        if (mark === 0 || square <= worst.square) continue;
        const changePu = isClear(residualsPu[meter] - excessPu) ? excessPu : blipPu || residualsPu[meter];
        worst = { meter, square, mark, changePu };
      }
      if (worst.meter < 0) return;
      residualsPu[worst.meter] -= worst.changePu;
      linearPu[worst.meter] -= worst.changePu;
      marks[worst.meter] = worst.mark;
      suspects.delete(worst.meter);
    }
  }

  /** How far a reading stands from the mean of its neighbours in time, if it is a blip; otherwise 0. */
  private blipAt(cell: number, weight: number): number {
    const { readingsPu, quality, meterCount } = this.workspace.window;
    if (cell < meterCount || cell + meterCount >= readingsPu.length || quality[cell] !== Quality.measured) return 0;
    let [lowest, highest, sum, count] = [Infinity, -Infinity, 0, 0];
    for (let lag = -BLIP.neighbours; lag <= BLIP.neighbours; lag++) {
      const neighbour = cell + lag * meterCount;
      if (lag === 0 || neighbour < 0 || neighbour >= readingsPu.length || quality[neighbour] !== Quality.measured)
        continue;
      lowest = Math.min(lowest, readingsPu[neighbour]);
      highest = Math.max(highest, readingsPu[neighbour]);
      sum += readingsPu[neighbour];
      count++;
    }
    const jumpPu = readingsPu[cell] - sum / count;
    const standsClear = weight * jumpPu ** 2 > BLIP.sigmas ** 2 && Math.abs(jumpPu) > BLIP.ranges * (highest - lowest);
    return standsClear && count > BLIP.neighbours ? jumpPu : 0;
  }
}
