import { shrinkage } from '../covariance';
import type { BandScores, FactorCourse } from './band';
import {
  addScaled,
  combination,
  dot,
  eigenpairs,
  innerProducts,
  type Rows,
  solveSymmetric,
  zeroRows,
} from '../../linalg/vectors';
import type { Range } from '../../shared/stretches';

/** Nearly every system has a rise and fall of all load, and a second pattern beside it. */
const FACTORS_ON_TRUST = 2;
const SLOPE_ROUNDS = 3;
/** In fewer snapshots, two slopes would take up too much of what there is. */
const SLOPES_FROM_SNAPSHOTS = 16;

/**
 * How many factors to use. Each costs a noisy loading for every variable, so beyond the first few it has to raise the
 * log-likelihood by more than their number, as in Akaike's criterion.
 */
export function countFactors(solutions: BandScores[], width: number): number {
  const candidates = solutions[0].scores.length;
  let count = Math.min(FACTORS_ON_TRUST, candidates);
  for (let factor = count; factor < candidates; factor++) {
    let gain = 0;
    for (const { scores } of solutions) {
      const power = dot(scores[factor], scores[factor]) / scores[factor].length;
      if (power > 1) gain += (scores[factor].length * (power - 1 - Math.log(power))) / 2;
    }
    if (gain > width) count = factor + 1;
  }
  return count;
}

/** The principal axes of scores with unit noise, each with its optimal shrinkage. */
function shrunkAxes(scores: Rows): { axis: Float64Array; gain: number }[] {
  return eigenpairs(innerProducts(scores, scores)).map(({ value, vector }) => {
    return { axis: vector, gain: shrinkage(value / scores[0].length, scores.length / scores[0].length) };
  });
}

/** The first `count` factors' courses in one band, from their scores or from what is left of them. */
export function shrinkCourses(
  { whitening, scores }: BandScores,
  count: number,
  left = scores.slice(0, count),
): FactorCourse[] {
  const rows = whitening.slice(0, count).map((row) => row.subarray(0, count));
  return shrunkAxes(left)
    .filter(({ gain }) => gain > 0)
    .map(({ axis, gain }) => ({
      weights: combination(axis, rows),
      variance: gain,
      course: combination(axis, left).map((score) => gain * score),
    }));
}

/** The cosine coefficients, up to a scale, of two parabolas: one flat at the window's end, and one flat at its start. */
function parabolas({ first, count }: Range, snapshotCount: number): Rows {
  const opening = new Float64Array(count).map((_, sample) => {
    const angle = (Math.PI * (first + sample)) / (2 * snapshotCount);
    return Math.cos(angle) / (snapshotCount * Math.sin(angle)) ** 2;
  });
  return [opening, opening.map((value, sample) => ((first + sample) & 1 ? -value : value))];
}

/**
 * The factors' courses in every band. Cosines are all flat at the ends of the window, so on their own they would lag
 * behind a ramp at the newest snapshot. Each factor therefore also gets a slope at either end, by generalised least
 * squares across the bands, and only the rest is shrunk.
 */
export function fitCourses(
  solutions: BandScores[],
  bands: Range[],
  count: number,
  snapshotCount: number,
): FactorCourse[][] {
  if (count === 0 || snapshotCount < SLOPES_FROM_SNAPSHOTS)
    return solutions.map((solution) => shrinkCourses(solution, count));
  const parts = solutions.map(({ whitening, information, scores }, band) => ({
    scores: scores.slice(0, count),
    shapes: parabolas(bands[band], snapshotCount),
    // Row i, column j: the score that one unit of factor j gives whitened factor i.
    responses: innerProducts(whitening.slice(0, count), information.slice(0, count)),
  }));
  // Factor j's slope at end e is entry e · count + j.
  let slopes: Float64Array = new Float64Array(2 * count);
  const leftOf = ({ scores, shapes, responses }: (typeof parts)[number]): Rows =>
    scores.map((row, factor) => {
      const left = row.slice();
      shapes.forEach((shape, end) => addScaled(left, -dot(responses[factor], slopes.subarray(end * count)), shape));
      return left;
    });
  for (let round = 0; round < SLOPE_ROUNDS; round++) {
    const [normal, rightSide] = [zeroRows(2 * count, 2 * count), new Float64Array(2 * count)];
    for (const part of parts) {
      const overlaps = innerProducts(part.shapes, part.shapes);
      for (const { axis, gain } of shrunkAxes(leftOf(part))) {
        const response = combination(axis, part.responses);
        const [matches] = innerProducts([combination(axis, part.scores)], part.shapes);
        normal.forEach((row, at) => {
          const [end, pull] = [Math.floor(at / count), (1 - gain) * response[at % count]];
          rightSide[at] += pull * matches[end];
          for (const other of [0, 1])
            addScaled(row.subarray(other * count, (other + 1) * count), pull * overlaps[end][other], response);
        });
      }
    }
    slopes = solveSymmetric(normal, rightSide);
  }
  return parts.map((part, band) => [
    ...shrinkCourses(solutions[band], count, leftOf(part)),
    ...part.shapes.map((course, end) => ({
      weights: slopes.slice(end * count, (end + 1) * count),
      variance: 0,
      course,
    })),
  ]);
}
