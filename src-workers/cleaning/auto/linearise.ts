import type { TaskContext } from '../../task-context';
import { Quality } from '../../window';
import { GapTracker, leadInStart } from './gaps';
import { algebraOf, type ModelAlgebra } from './linear-model';
import { Outliers } from './outliers';
import { addScaled, rowOf, zeroRows } from './vectors';
import { type Baseline, baselineOf, type Range, type Workspace } from './workspace';

/** In standard errors of one snapshot's estimate. What a mismatch costs is a small share of it. */
const MISMATCH = { first: 1, later: 0.2 };
const COLD_ROUNDS = 3;
/** In a shorter window one outlier would shift its meter's offset enough to condemn the sound readings too. */
const OFFSETS_FROM_SNAPSHOTS = 30;

/** Turns one snapshot at a time into readings y = z − baseline that are linear in the displacement. */
class Lineariser {
  readonly linearPu: Float64Array;
  readonly bend: Float64Array;
  private readonly algebra: ModelAlgebra;
  private readonly baseline: Baseline;
  private readonly gaps: GapTracker;
  private readonly outliers: Outliers;
  private readonly weights: Float64Array;
  private readonly baselinePu: Float64Array;
  private readonly residualsPu: Float64Array;
  private readonly displacement: Float64Array;

  constructor(private readonly workspace: Workspace) {
    const algebra = (this.algebra = algebraOf(workspace.model));
    const { meterCount, width, weights, originPu } = algebra.model;
    this.baseline = baselineOf(workspace);
    this.weights = weights;
    this.gaps = new GapTracker(algebra);
    this.outliers = new Outliers(algebra, workspace);
    this.baselinePu = originPu.slice(0, meterCount);
    [this.linearPu, this.residualsPu] = zeroRows(2, meterCount);
    [this.displacement, this.bend] = zeroRows(2, width);
    algebra.factor();
  }

  /** With nothing cleaned yet: about the snapshot's own estimate. Snapshots come in order, each starting from the last. */
  aboutOwnEstimate(snapshot: number, rounds: number): void {
    const { algebra, linearPu, displacement, gaps } = this;
    gaps.advance(this.qualityAt(snapshot));
    for (let round = 0; ; round++) {
      this.subtractBaseline(snapshot);
      addScaled(linearPu, 1, gaps.driftsPu);
      if (round === rounds) break;
      algebra.solve(algebra.gradient(linearPu, displacement, gaps.weights));
      this.baseline(displacement, this.bend, MISMATCH.first, this.baselinePu);
    }
    gaps.follow(displacement, linearPu);
  }

  /**
   * About the cleaned course, which stands in for filled cells. A held cell says only that the reading stayed near
   * the value held, so the course stands in for it too, as far as that allows.
   */
  aboutCleaned(snapshot: number): void {
    const { algebra, workspace, linearPu, residualsPu, displacement } = this;
    const { meterCount, width } = algebra.model;
    const { window, offsetsPu, holdWidthsPu } = workspace;
    displacement.set(rowOf(workspace.smooth, width, snapshot));
    this.baseline(displacement, rowOf(workspace.bends, width, snapshot), MISMATCH.later, this.baselinePu);
    this.subtractBaseline(snapshot);
    const quality = this.qualityAt(snapshot);
    const fittedPu = algebra.project(displacement);
    const offsetShare = Number(window.snapshotCount >= OFFSETS_FROM_SNAPSHOTS);
    for (let meter = 0; meter < meterCount; meter++) {
      let residualPu = linearPu[meter] - fittedPu[meter] - offsetShare * offsetsPu[meter];
      if (quality[meter] !== Quality.measured) {
        const widthPu = quality[meter] === Quality.held ? holdWidthsPu[meter] : Infinity;
        const yieldedPu = Math.max(-widthPu, Math.min(widthPu, residualPu));
        linearPu[meter] -= yieldedPu;
        residualPu -= yieldedPu;
      }
      residualsPu[meter] = residualPu;
    }
    this.outliers.replace(snapshot, residualsPu, linearPu);
  }

  private subtractBaseline(snapshot: number): void {
    const { linearPu, baselinePu, weights } = this;
    const readingsPu = rowOf(this.workspace.window.readingsPu, linearPu.length, snapshot);
    for (let meter = 0; meter < linearPu.length; meter++)
      linearPu[meter] = weights[meter] > 0 ? readingsPu[meter] - baselinePu[meter] : 0;
  }

  private qualityAt(snapshot: number): Uint8Array {
    return this.workspace.window.quality.subarray(snapshot * this.linearPu.length);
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
  const from = isFirstPass ? leadInStart(workspace.window, range.first) : range.first;
  for (let snapshot = from; snapshot < range.first + range.count; snapshot++) {
    context.progress(Math.max(0, snapshot - range.first) / range.count);
    if (isFirstPass) {
      lineariser.aboutOwnEstimate(snapshot, snapshot === from ? COLD_ROUNDS : 1);
      if (snapshot < range.first) continue;
      workspace.bends.set(lineariser.bend, snapshot * width);
    } else lineariser.aboutCleaned(snapshot);
    addScaled(sumsPu, 1, lineariser.linearPu);
    const gradient = algebra.gradient(lineariser.linearPu, rowOf(workspace.gradients, width, snapshot));
    workspace.spectrum.set(gradient, snapshot * width);
  }
  return sumsPu;
}

/** Sets each meter's offset: the part of its mean that no state explains. */
export function updateOffsets({ model, window, offsetsPu }: Workspace, sumsPu: Float64Array[]): void {
  const algebra = algebraOf(model);
  algebra.factor();
  offsetsPu.fill(0);
  for (const sums of sumsPu) addScaled(offsetsPu, 1 / window.snapshotCount, sums);
  const mean = algebra.gradient(offsetsPu, new Float64Array(algebra.model.width));
  algebra.solve(mean);
  addScaled(offsetsPu, -1, algebra.project(mean));
}
