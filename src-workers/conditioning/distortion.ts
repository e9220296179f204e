import type { Series } from './series';
import { robustScale } from './statistics';
import type { Stretch } from './stretches';

/** What the other meters say of one meter's quantity over a block. */
export interface Prediction extends Stretch {
  valuePu: number;
  /** Of the prediction alone. */
  variance: number;
  /** The meter's own mean over the block, and its variance. */
  readingPu: number;
  ownVariance: number;
}

/** From `first` to `last`, the meter reads gain × the truth + offset. */
export interface Distortion extends Stretch {
  gain: number;
  offsetPu: number;
}

export interface FittedDistortion extends Distortion {
  /** The standard deviation of whichever of gain and offset was fitted. */
  deviation: number;
  /** Squared residuals of the block means, each over its variance. */
  misfit: number;
  /** The share of the disagreement with the network that it leaves unexplained, in squares. */
  unexplained: number;
}

/** What a distortion must gain in misfit to be given a start or an end inside the window. */
const EDGE_PENALTY = 25;
const SHRUNK_GAIN = 0.2;

type Form = 'gain' | 'offset';

/** The readings of one block that lie on one side of a distortion's edges. */
interface Piece {
  isInside: boolean;
  count: number;
  meanPu: number;
  prediction: Prediction;
  /** Of the mean. */
  ownVariance: number;
}

/** A meter's readings beside the prediction for each. */
export class Comparison {
  /** How much the readings really scatter. A meter that reads too little has its noise shrunk as well. */
  readonly scatterPu: number;
  private readonly predictionAt: (Prediction | undefined)[];

  constructor(
    readonly series: Series,
    readonly predictions: Prediction[],
    readonly noisePu: number,
    private readonly snapshotCount: number,
  ) {
    const steps = series.valuesPu.subarray(1).map((valuePu, at) => Math.abs(valuePu - series.valuesPu[at]));
    this.scatterPu = robustScale(steps) / Math.SQRT2;
    this.predictionAt = Array.from(series.snapshots, (at) =>
      predictions.find(({ first, last }) => first <= at && at <= last),
    );
  }

  /** The best distortion of this form, starting from what the block `worst` shows. */
  fit(form: Form, worst: Stretch): FittedDistortion {
    let distortion = this.fitOver(form, worst);
    for (let pass = 0; pass < 2; pass++) distortion = this.fitOver(form, this.extentOf(distortion));
    const throughout = this.fitOver(form, { first: 0, last: this.snapshotCount - 1 });
    return distortion.misfit + EDGE_PENALTY < throughout.misfit ? distortion : throughout;
  }

  private piecesOf({ first, last }: Stretch): Piece[] {
    const { snapshots, valuesPu } = this.series;
    const pieces: Piece[] = [];
    const isInside = (at: number): boolean => first <= snapshots[at] && snapshots[at] <= last;
    for (let start = 0, end = 0; start < valuesPu.length; start = end) {
      const prediction = this.predictionAt[start];
      let sumPu = 0;
      for (
        ;
        end < valuesPu.length && this.predictionAt[end] === prediction && isInside(end) === isInside(start);
        end++
      ) {
        sumPu += valuesPu[end];
      }
      if (!prediction) continue;
      const count = end - start;
      const isCut =
        (first > prediction.first && first <= prediction.last) || (last >= prediction.first && last < prediction.last);
      // The prediction is for the whole block, and part of it differs by however much the load moved.
      const ownVariance = isCut
        ? this.noisePu ** 2 / count + this.movementVariance(prediction)
        : prediction.ownVariance;
      pieces.push({ isInside: isInside(start), count, meanPu: sumPu / count, prediction, ownVariance });
    }
    return pieces;
  }

  private movementVariance(prediction: Prediction): number {
    const at = this.predictions.indexOf(prediction);
    const [before, after] = [this.predictions[at - 1] ?? prediction, this.predictions[at + 1] ?? prediction];
    return ((after.valuePu - before.valuePu) / 4) ** 2;
  }

  private fitOver(form: Form, { first, last }: Stretch): FittedDistortion {
    const pieces = this.piecesOf({ first, last });
    let [gain, offsetPu, information] = [1, 0, 0];
    const varianceOf = ({ isInside, count, ownVariance, prediction }: Piece): number => {
      if (!isInside) return ownVariance + prediction.variance;
      // What is expected of a sound meter overstates the noise of one that reads a small fraction of the truth.
      const isShrunk = Math.abs(gain) < SHRUNK_GAIN && this.scatterPu > 0;
      return (
        (isShrunk ? Math.min(ownVariance, this.scatterPu ** 2 / count) : ownVariance) + gain ** 2 * prediction.variance
      );
    };
    // The prediction's error is multiplied by the gain, so the weights need a first estimate of that.
    for (let pass = 0; pass < 2; pass++) {
      let moment = (information = 0);
      for (const piece of pieces.filter(({ isInside }) => isInside)) {
        const regressor = form === 'gain' ? piece.prediction.valuePu : 1;
        moment += (regressor * (piece.meanPu - piece.prediction.valuePu)) / varianceOf(piece);
        information += regressor ** 2 / varianceOf(piece);
      }
      if (form === 'gain') gain = 1 + (moment / information || 0);
      else offsetPu = moment / information || 0;
    }
    let [misfit, disagreement] = [0, 0];
    for (const piece of pieces) {
      const truePu = piece.prediction.valuePu;
      misfit += (piece.meanPu - (piece.isInside ? gain * truePu + offsetPu : truePu)) ** 2 / varianceOf(piece);
      disagreement += (piece.meanPu - truePu) ** 2 / varianceOf(piece);
    }
    return { first, last, gain, offsetPu, deviation: information ** -0.5, misfit, unexplained: misfit / disagreement };
  }

  /** The run of readings that favours the distortion most over a sound meter (Kadane's largest sum). */
  private extentOf({ gain, offsetPu, first, last }: Distortion): Stretch {
    const { snapshots, valuesPu } = this.series;
    let best = { sum: 0, start: -1, end: -1 };
    for (let at = 0, sum = 0, start = 0; at < valuesPu.length; at++) {
      const truePu = this.predictionAt[at]?.valuePu;
      if (truePu !== undefined) {
        // Distances rather than their squares, on a scale that a gain of 1000 does not distort.
        const [fromSound, fromDistorted] = [valuesPu[at] - truePu, valuesPu[at] - gain * truePu - offsetPu];
        const [near, far] = [Math.abs(fromSound), Math.abs(fromDistorted) / Math.max(1, Math.sqrt(Math.abs(gain)))];
        sum += (near - far) / (near + far + this.noisePu);
      }
      if (sum < 0) [sum, start] = [0, at + 1];
      else if (sum >= best.sum) best = { sum, start, end: at };
    }
    if (best.sum === 0) return { first, last };
    return {
      first: best.start === 0 ? 0 : snapshots[best.start],
      last: best.end === snapshots.length - 1 ? this.snapshotCount - 1 : snapshots[best.end + 1] - 1,
    };
  }
}
