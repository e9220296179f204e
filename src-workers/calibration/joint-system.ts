import { branchLinks, ErrorVariances } from '../estimation/error-variances';
import { Residuals } from '../estimation/residuals';
import { NormalEquations } from '../linalg/sparse/normal-equations';
import { concatenated, type Lists } from '../linalg/sparse/pattern';
import { addScaled, dot } from '../linalg/vectors';
import type { LinearScans } from './linear-scans';
import type { CalibrationScan, LinearScan } from './scan-model';

/**
 * Factoring k scans together costs k³ times one scan's Σ (column length)². The sample is as large as this many such
 * units allow, about a third of a second, and between the two bounds.
 */
const SAMPLE = { budget: 6e7, least: 4, most: 24 };
const MOST_ITERATIONS = 150;
/** How far above its least J may be left. The test of a prior divides this by its redundancy, which can be small. */
const GAP = { ofObjective: 0.05, ofStart: 1e-7 };
/** A pull of this size is solved to a variance within 0.002 of the one that is asked about. */
const PROBE_SIGMAS = 5;

/**
 * The normal equations of the parameters, (Σ AᵀP A + Λ) δθ = g, with Λ their priors' precisions. Raising every voltage by
 * ε and every X by 2ε changes almost no power, so little but the priors holds some directions, and conjugate gradients
 * alone would never find them. They are therefore preconditioned by an exact sparse factorisation of the parameters
 * together with the states of a sample of the scans, weighted up to stand for all. Its selected inverse gives the
 * variances. Its first rows are the priors, one a parameter, so a gross error is found as a bad meter is.
 */
export class JointSystem {
  readonly residuals: Residuals;
  private readonly normal: NormalEquations;
  private readonly sample: CalibrationScan[];
  /** For each sampled scan: where its first row is, and where each number of H and of A goes among the coefficients. */
  private readonly places: { firstRow: number; ofStates: Int32Array; ofSlopes: Int32Array }[] = [];
  private readonly coefficients: Float64Array;
  private readonly weights: Float64Array;
  private readonly count: number;
  private readonly width: number;
  private precisions: Float64Array = new Float64Array(0);

  constructor(private readonly scans: LinearScans) {
    const [{ all }, { columns }] = [scans, scans.model];
    const count = (this.count = columns.start.length - 1);
    const width = (this.width = all[0].coverage.held.length);
    this.sample = sampleOf(all);
    const parts: Lists[] = [
      { start: new Int32Array(count + 1).map((_, row) => row), items: new Int32Array(count).map((_, row) => row >> 1) },
    ];
    let [firstRow, firstEntry] = [count, count];
    for (const [at, scan] of this.sample.entries()) {
      const { rows } = all.find((one) => one.scan === scan)!.solver.model;
      const lists = Array.from({ length: rows.start.length - 1 }, (_, row) =>
        Array.from(
          rows.items.subarray(rows.start[row], rows.start[row + 1]),
          (node) => (count + at * width) / 2 + node,
        ),
      );
      const within = new Int32Array(columns.items.length);
      for (let index = 0; index < count; index++)
        for (let entry = columns.start[index]; entry < columns.start[index + 1]; entry++) {
          const list = lists[columns.items[entry]];
          if (list.at(-1) !== index >> 1) list.push(index >> 1);
          within[entry] = 2 * (list.length - 1) + (index & 1);
        }
      const start = new Int32Array(lists.length + 1);
      lists.forEach((list, row) => (start[row + 1] = start[row] + list.length));
      const ofStates = start.map((entry) => 2 * (firstEntry + entry));
      this.places.push({
        firstRow,
        ofStates,
        ofSlopes: within.map((offset, entry) => ofStates[columns.items[entry]] + offset),
      });
      parts.push({ start, items: new Int32Array(lists.flat()) });
      [firstRow, firstEntry] = [firstRow + lists.length, firstEntry + start[lists.length]];
    }
    const links = branchLinks(all.find(({ scan }) => scan === this.sample[0])!.solver.model, count / 2);
    this.normal = new NormalEquations(concatenated(parts), (count + this.sample.length * width) / 2, links);
    this.residuals = new Residuals(this.normal);
    [this.coefficients, this.weights] = [new Float64Array(2 * firstEntry), new Float64Array(firstRow)];
    for (let index = 0; index < count; index++) this.coefficients[2 * index + (index & 1)] = 1;
  }

  /** @param precisions infinite for a parameter that is held */
  factor(precisions: Float64Array): void {
    const { coefficients, weights, count, width, scans } = this;
    const { start } = scans.model.columns;
    const sampled = this.sample.map((scan) => scans.all.find((one) => one.scan === scan));
    const share = countOf(scans.all) / sampled.length;
    const held = new Uint8Array(count + sampled.length * width).fill(1);
    const isSeen = new Uint8Array(count);
    weights.fill(0);
    sampled.forEach((linear, at) => {
      if (!linear) return;
      const { firstRow, ofStates, ofSlopes } = this.places[at];
      const rows = linear.solver.model.rows.start;
      for (let row = 0; row < linear.weights.length; row++) {
        weights[firstRow + row] = (linear.weights[row] * share) / linear.scan.range.count;
        for (let from = 2 * rows[row], to = ofStates[row]; from < 2 * rows[row + 1];)
          coefficients[to++] = linear.factor.coefficients[from++];
      }
      for (let index = 0; index < count; index++)
        for (let entry = start[index]; entry < start[index + 1]; entry++)
          isSeen[index] |= Number((coefficients[ofSlopes[entry]] = linear.slopes[entry]) !== 0);
      held.set(linear.coverage.held, count + at * width);
    });
    this.precisions = precisions;
    for (let index = 0; index < count; index++) {
      held[index] = Number(precisions[index] === Infinity);
      weights[index] = held[index] ? 0 : precisions[index];
      // What no sampled scan shows, such as a short-lived position, gets what the others tell of it alone.
      if (!isSeen[index] && !held[index]) weights[index] += scans.informationOf(index);
    }
    this.normal.factor(coefficients, weights, held, 1e-16);
  }

  solve(gradient: Float64Array): Float64Array {
    const change = new Float64Array(this.count);
    const left = gradient.slice();
    const direction = this.precondition(left);
    let gap = dot(left, direction);
    const enough = Math.max(GAP.ofObjective, GAP.ofStart * gap);
    for (let iteration = 0; gap > enough && iteration < MOST_ITERATIONS; iteration++) {
      const image = this.scans.project(direction);
      direction.forEach((value, index) => (image[index] += value && this.precisions[index] * value));
      const length = gap / dot(direction, image);
      if (!(length > 0)) break;
      addScaled(change, length, direction);
      addScaled(left, -length, image);
      const next = this.precondition(left);
      const turn = dot(left, next) / gap;
      gap *= turn;
      direction.forEach((value, index) => (direction[index] = next[index] + turn * value));
    }
    return change;
  }

  /** Loads `residuals` with the priors' own: how far each prior's mean lies from its fitted value. */
  testPriors(residuals: Float64Array): Residuals {
    const all = new Float64Array(this.weights.length);
    all.set(
      residuals.map((residual, index) =>
        this.weights[index] ? (residual * this.precisions[index]) / this.weights[index] : 0,
      ),
    );
    this.residuals.loadVariances(this.weights);
    this.residuals.load(all, true);
    return this.residuals;
  }

  /** The variance of a signed sum of parameters over `deviation`², from all the scans and not only the sample. */
  exactVarianceRatio(terms: { index: number; sign: number }[], deviation: number): number {
    const pulls = new Float64Array(this.count);
    for (const { index, sign } of terms) pulls[index] = (sign * PROBE_SIGMAS) / deviation;
    return dot(pulls, this.solve(pulls)) / PROBE_SIGMAS ** 2;
  }

  /** The share of a prior's own error that shows in its residual. */
  exactRedundancy(index: number): number {
    return 1 - this.exactVarianceRatio([{ index, sign: 1 }], this.precisions[index] ** -0.5);
  }

  covariance(one: number, other: number): number {
    return this.normal.inverseAt(one, other);
  }

  /** What the doubt about the parameters leaves open of a typical state, laid out as `ErrorVariances`. */
  steadyVariances(): Float64Array | undefined {
    const linear = this.scans.all.find(({ scan }) => scan === this.sample[0]);
    if (!linear) return undefined;
    const { model } = this.scans.model.solvers.at(this.scans.model.networkOf(linear.scan));
    return new ErrorVariances(model).lineariseAt(linear.scan.state).of(this.normal, this.count / 2);
  }

  private precondition(vector: Float64Array): Float64Array {
    const all = new Float64Array(2 * this.normal.symbolic.size);
    all.set(vector);
    this.normal.solve(all);
    return all.slice(0, this.count);
  }
}

const countOf = (scans: LinearScan[]): number => scans.reduce((sum, { scan }) => sum + scan.range.count, 0);

/** Scans spread evenly over the history, starting from its middle. */
function sampleOf(scans: LinearScan[]): CalibrationScan[] {
  const { start } = scans[0].solver.normal.symbolic.columns;
  const cost = start.reduce((sum, end, at) => sum + (at && (end - start[at - 1]) ** 2), 0);
  const size = Math.max(SAMPLE.least, Math.min(SAMPLE.most, Math.floor(Math.cbrt(SAMPLE.budget / cost))));
  const ends = scans.map((_, at) => countOf(scans.slice(0, at + 1)));
  const marks = Array.from(
    { length: size },
    (_, at) => ((((at + (size >> 1)) % size) + 0.5) * ends[ends.length - 1]) / size,
  );
  return [...new Set(marks.map((mark) => scans[ends.findIndex((end) => end > mark)].scan))];
}
