import type { TaskContext } from '../../task-context';
import { Quality } from '../../window';
import { algebraOf, type ModelAlgebra } from './linear-model';
import { addScaled, rowOf } from './vectors';
import { type Baseline, baselineOf, type Range, readDisplacement, type Workspace } from './workspace';

/** In standard errors of one snapshot's estimate. What a mismatch costs is a small share of it. */
const MISMATCH = { first: 1, later: 0.2 };
/** The share of its weight that a filled cell has at first. It decides only what no real reading does. */
const FILLED_WEIGHT = 0.01;
const OUTLIER = { suspectSigmas: 4, sigmas: 5.5, mostInSnapshot: 100, leastRedundancy: 0.02 };
/** In a shorter window one outlier would shift its meter's offset enough to condemn the sound readings too. */
const OFFSETS_FROM_SNAPSHOTS = 30;

const isFilled = (quality: number): boolean => quality === Quality.missing || quality === Quality.rejected;

/** Turns one snapshot at a time into readings y = z − baseline that are linear in the displacement. */
class Lineariser {
  readonly linearPu: Float64Array;
  private readonly algebra: ModelAlgebra;
  private readonly baseline: Baseline;
  private readonly plainVariances: Float64Array;
  /** Those of the matrix that is factored. */
  private readonly weights: Float64Array;
  private readonly baselinePu: Float64Array;
  private readonly residualsPu: Float64Array;
  private readonly displacement: Float64Array;

  constructor(private readonly workspace: Workspace) {
    this.algebra = algebraOf(workspace.model);
    this.baseline = baselineOf(workspace);
    this.plainVariances = this.algebra.resetToPlain();
    const { meterCount, width, weights } = this.algebra.model;
    this.weights = weights.slice();
    this.linearPu = new Float64Array(meterCount);
    this.baselinePu = this.algebra.model.originPu.slice(0, meterCount);
    this.residualsPu = new Float64Array(meterCount);
    this.displacement = new Float64Array(width);
  }

  /** With nothing cleaned yet: about the snapshot's own estimate, which also stands in for its filled cells. */
  aboutOwnEstimate(snapshot: number, isFirstInRange: boolean): void {
    const { algebra, weights, linearPu, displacement } = this;
    const { meterCount, width, weights: fullWeights } = algebra.model;
    const { window, bends } = this.workspace;
    const quality = window.quality.subarray(snapshot * meterCount);
    let [hasChanged, hasFilled] = [false, false];
    for (let meter = 0; meter < meterCount; meter++) {
      const weight = fullWeights[meter] * (isFilled(quality[meter]) ? FILLED_WEIGHT : 1);
      hasChanged ||= weight !== weights[meter];
      hasFilled ||= weight !== fullWeights[meter];
      weights[meter] = weight;
    }
    if (hasChanged) algebra.factor(undefined, weights);
    // The baseline and the bend of the snapshot before are a good start.
    const bend = rowOf(bends, width, snapshot);
    if (!isFirstInRange) bend.set(rowOf(bends, width, snapshot - 1));
    this.subtractBaseline(snapshot);
    for (let round = isFirstInRange ? 3 : 1; round > 0; round--) {
      algebra.solve(algebra.gradient(linearPu, displacement, weights));
      this.baseline(displacement, bend, MISMATCH.first, this.baselinePu);
      this.subtractBaseline(snapshot);
    }
    if (!hasFilled) return;
    const fittedPu = algebra.project(displacement);
    for (let meter = 0; meter < meterCount; meter++) if (isFilled(quality[meter])) linearPu[meter] = fittedPu[meter];
  }

  /**
   * About the cleaned course, which stands in for filled cells. A held cell says only that the reading stayed near
   * the value held, so the course stands in for it too, as far as that allows.
   */
  aboutCleaned(snapshot: number): void {
    const { algebra, workspace, linearPu, residualsPu, displacement } = this;
    const { meterCount, width, weights } = algebra.model;
    const { window, offsetsPu, holdWidthsPu } = workspace;
    readDisplacement(workspace, snapshot, displacement);
    this.baseline(displacement, rowOf(workspace.bends, width, snapshot), MISMATCH.later, this.baselinePu);
    this.subtractBaseline(snapshot);
    const quality = window.quality.subarray(snapshot * meterCount);
    const fittedPu = algebra.project(displacement);
    const offsetShare = Number(window.snapshotCount >= OFFSETS_FROM_SNAPSHOTS);
    let largest = 0;
    for (let meter = 0; meter < meterCount; meter++) {
      let residualPu = linearPu[meter] - fittedPu[meter] - offsetShare * offsetsPu[meter];
      if (quality[meter] !== Quality.measured) {
        const widthPu = quality[meter] === Quality.held ? holdWidthsPu[meter] : Infinity;
        const yieldedPu = Math.max(-widthPu, Math.min(widthPu, residualPu));
        linearPu[meter] -= yieldedPu;
        residualPu -= yieldedPu;
      }
      residualsPu[meter] = residualPu;
      largest = Math.max(largest, weights[meter] * residualPu * residualPu);
    }
    const isOutlier = workspace.isOutlier.subarray(snapshot * meterCount, (snapshot + 1) * meterCount).fill(0);
    if (largest > OUTLIER.suspectSigmas ** 2 || workspace.isEvent[snapshot]) this.replaceOutliers(isOutlier);
  }

  private subtractBaseline(snapshot: number): void {
    const { linearPu, baselinePu, weights } = this;
    const readingsPu = rowOf(this.workspace.window.readingsPu, linearPu.length, snapshot);
    for (let meter = 0; meter < linearPu.length; meter++)
      linearPu[meter] = weights[meter] > 0 ? readingsPu[meter] - baselinePu[meter] : 0;
  }

  /**
   * An event moves all the meters around it, and a spike moves one. So a reading that its own snapshot contradicts, by
   * the largest normalised residual, gives way to what the others imply. Left in, it would be followed as an event.
   */
  private replaceOutliers(isOutlier: Uint8Array): void {
    const { algebra, residualsPu, weights, plainVariances, displacement: step } = this;
    for (let count = 0; count < OUTLIER.mostInSnapshot; count++) {
      algebra.solve(algebra.gradient(residualsPu, step));
      const fittedPu = algebra.project(step);
      let worst = { meter: -1, square: OUTLIER.sigmas ** 2, excessPu: 0 };
      for (let meter = 0; meter < residualsPu.length; meter++) {
        const redundancy = 1 - weights[meter] * plainVariances[meter];
        const leftPu = residualsPu[meter] - fittedPu[meter];
        const square = (weights[meter] * leftPu * leftPu) / redundancy;
        if (redundancy > OUTLIER.leastRedundancy && square > worst.square)
          worst = { meter, square, excessPu: leftPu / redundancy };
      }
      if (worst.meter < 0) return;
      isOutlier[worst.meter] = 1;
      residualsPu[worst.meter] -= worst.excessPu;
      this.linearPu[worst.meter] -= worst.excessPu;
    }
  }
}

/** Fills the gradients and the spectrum's input for some snapshots. Returns the sum of their linearised readings. */
export function linearise(
  workspace: Workspace,
  range: Range,
  isFirstPass: boolean,
  context: TaskContext,
): Float64Array {
  const algebra = algebraOf(workspace.model);
  const { meterCount, width } = algebra.model;
  const lineariser = new Lineariser(workspace);
  const sumsPu = new Float64Array(meterCount);
  for (let snapshot = range.first; snapshot < range.first + range.count; snapshot++) {
    context.progress((snapshot - range.first) / range.count);
    if (isFirstPass) lineariser.aboutOwnEstimate(snapshot, snapshot === range.first);
    else lineariser.aboutCleaned(snapshot);
    addScaled(sumsPu, 1, lineariser.linearPu);
    const input = rowOf(workspace.spectrum, width, snapshot);
    input.set(algebra.gradient(lineariser.linearPu, rowOf(workspace.gradients, width, snapshot)));
    if (workspace.isEvent[snapshot]) addScaled(input, -1, algebra.gain(rowOf(workspace.departures, width, snapshot)));
  }
  return sumsPu;
}

/** Sets each meter's offset: the part of its mean that no state explains. */
export function updateOffsets({ model, window, offsetsPu }: Workspace, sumsPu: Float64Array[]): void {
  const algebra = algebraOf(model);
  algebra.resetToPlain();
  offsetsPu.fill(0);
  for (const sums of sumsPu) addScaled(offsetsPu, 1 / window.snapshotCount, sums);
  const mean = algebra.gradient(offsetsPu, new Float64Array(algebra.model.width));
  algebra.solve(mean);
  addScaled(offsetsPu, -1, algebra.project(mean));
}
