import { CLEAR_SIGMAS } from '../estimation/limits';
import { LASTING_SNAPSHOTS } from '../estimation/sightings';
import { mean } from '../shared/statistics';
import { bestStretch, type Stretch } from '../shared/stretches';

/** A meter's readings beside what the other meters imply, with the variance of their difference. */
export interface Comparison {
  snapshots: number[];
  readingsPu: number[];
  impliedPu: number[];
  variance: number;
  /** The meter's own share of that variance. */
  redundancy: number;
  isVoltage: boolean;
}

/** reading = ratio · truth + offset, over a stretch of snapshots. */
export interface Distortion extends Stretch {
  ratio: number;
  offsetPu: number;
  /** A change of sign or of unit, which division undoes. */
  isExact: boolean;
  /** Whether it lasts from the first reading to the last. */
  isWhole: boolean;
  /** The root mean square of the error that it stands for. */
  errorPu: number;
  /** False if the meter disagrees by no steady ratio or offset. */
  explains: boolean;
}

/** The sign, per unit for MW, and kW or W for MW. A factor near ten too often comes by chance. */
const EXACT_FACTORS = [1, 1e2, 1e3, 1e6].flatMap((factor) => [factor, 1 / factor]);
/** For a voltmeter alone: a wrong reactance can put a flow out by as much. */
const PHASE_FACTORS = [Math.sqrt(3), 1 / Math.sqrt(3)];
/** Ordinary calibration reaches this far from a ratio of 1. On a steady load a nearer ratio looks like an offset. */
export const MILD_RATIO = 0.25;

function fitForm(comparison: Comparison, start: Stretch, limit: number, formOn: (at: number[]) => [number, number]) {
  const { snapshots, readingsPu, impliedPu, variance, redundancy } = comparison;
  const all = [...snapshots.keys()];
  let inside = all.filter((at) => snapshots[at] >= start.first && snapshots[at] <= start.last);
  let [ratio, offsetPu, gained] = [1, 0, 0];
  // Both sides are noisy, and the ratio multiplies the noise of the implied value (Deming's regression).
  const leftOf = (at: number): number =>
    (readingsPu[at] - ratio * impliedPu[at] - offsetPu) ** 2 / (redundancy + (1 - redundancy) * ratio * ratio);
  const squareOf = (at: number): number => (readingsPu[at] - impliedPu[at]) ** 2;
  for (let round = 0; round < 3 && inside.length > 0; round++) {
    [ratio, offsetPu] = formOn(inside);
    const scores = all.map((at) => {
      const score = (squareOf(at) - leftOf(at)) / variance;
      return Math.max(-(limit ** 2), Math.min(limit ** 2, score));
    });
    const best = bestStretch(scores);
    const isWhole = mean(scores) * scores.length > best.sum - limit ** 2 / 2;
    inside = isWhole ? all : all.slice(best.first, best.last + 1);
    gained = inside.reduce((sum, at) => sum + (squareOf(at) - leftOf(at)) / variance, 0);
  }
  const [left, square] = [mean(inside.map(leftOf)), mean(inside.map(squareOf))];
  const errorPu = Math.sqrt(mean(inside.map((at) => ((ratio - 1) * impliedPu[at] + offsetPu) ** 2)));
  const span = { first: snapshots[inside[0]], last: snapshots[inside[inside.length - 1]] };
  // A ratio above 1 may magnify the meter's own noise too.
  const magnified = Math.max(1, (ratio * ratio) / (redundancy + (1 - redundancy) * ratio * ratio));
  const explains = left < 3 * magnified * variance || left < 0.02 * square;
  return {
    ...span,
    ratio,
    offsetPu,
    errorPu,
    explains,
    isWhole: inside.length === all.length,
    isExact: false,
    gained,
    inside,
  };
}

/** Chooses between a wrong ratio and an offset, each with a start and an end if it has them. */
export function fitDistortion(comparison: Comparison, start: Stretch, limit: number): Distortion | undefined {
  const { readingsPu, impliedPu, variance, redundancy } = comparison;
  const meanOf = (inside: number[], term: (at: number) => number): number => mean(inside.map(term));
  const ratioOn = (inside: number[]): number =>
    meanOf(inside, (at) => readingsPu[at] * impliedPu[at]) / meanOf(inside, (at) => impliedPu[at] ** 2);
  const scaled = fitForm(comparison, start, limit, (inside) => [ratioOn(inside), 0]);
  const shifted = fitForm(comparison, start, limit, (inside) => [
    1,
    meanOf(inside, (at) => readingsPu[at] - impliedPu[at]),
  ]);
  const best = scaled.gained > shifted.gained ? scaled : shifted;
  // Any few stray readings, such as those at a switching, fit some ratio.
  if (!(best.gained > limit ** 2) || best.inside.length < LASTING_SNAPSHOTS) return undefined;

  const { inside, ratio } = scaled;
  const sizePu = Math.sqrt(meanOf(inside, (at) => impliedPu[at] ** 2));
  // A dead meter's hum may be a thousandth of the flow on average, but does not follow it.
  const scatter = Math.sqrt(meanOf(inside, (at) => (readingsPu[at] / ratio - impliedPu[at]) ** 2)) / sizePu;
  const doubt = scatter / Math.sqrt(inside.length);
  // Twice the log-likelihood ratio of the two forms, so it compares with a square of σs.
  const isRatioLikelier = scaled.gained - shifted.gained;
  const factor = [...EXACT_FACTORS, ...(comparison.isVoltage ? PHASE_FACTORS : [])].find(
    (one) =>
      (one !== 1 || ratio < 0) &&
      Math.abs(Math.abs(ratio) / one - 1) < (one < 2 && one > 0.5 && one !== 1 ? 0.02 : 0.05) + CLEAR_SIGMAS * doubt,
  );
  if (factor && doubt < 0.05 && scatter < 0.5 && isRatioLikelier > -(CLEAR_SIGMAS ** 2) - 0.01 * scaled.gained) {
    const exact = fitForm(comparison, scaled, limit, () => [Math.sign(ratio) * factor, 0]);
    if (exact.explains) return { ...exact, isExact: true };
  }
  const hasSize = sizePu > CLEAR_SIGMAS * Math.sqrt(variance * (ratio > 1 ? 1 - redundancy : 1));
  const isRatio =
    Math.abs(isRatioLikelier) > CLEAR_SIGMAS ** 2 ? isRatioLikelier > 0 : hasSize && Math.abs(ratio - 1) > MILD_RATIO;
  return isRatio ? scaled : shifted;
}
