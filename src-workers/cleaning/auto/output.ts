import type { TaskContext } from '../../task-context';
import { type Cleaned, Quality } from '../../window';
import { algebraOf } from './linear-model';
import { addScaled, dot, rowOf } from './vectors';
import { baselineOf, type Range, type Workspace } from './workspace';

const MISMATCH = 0.1;
/** See `writeCleaned`. In standard errors of χ². */
const REFUSAL_LIMIT = 10;

/**
 * Writes the meters' values along the cleaned course. Each keeps its offset, so that a meter's cleaned mean is its raw
 * mean, and steady disagreements are left for WLS to settle by the stated σ.
 *
 * Last comes a check that rests on nothing learned: if one WLS step from the cleaned values would fit the readings far
 * better, the snapshot is handed on raw. Returns those snapshots.
 */
export function writeCleaned(
  workspace: Workspace,
  cleaned: Cleaned,
  { first, count }: Range,
  context: TaskContext,
): number[] {
  const { window, offsetsPu } = workspace;
  const algebra = algebraOf(workspace.model);
  const baseline = baselineOf(workspace);
  const { meterCount, width, weights } = algebra.model;
  algebra.factor();
  const [displacement, pull, step] = [0, 1, 2].map(() => new Float64Array(width));
  const residualsPu = new Float64Array(meterCount);
  const refused: number[] = [];
  for (let snapshot = first; snapshot < first + count; snapshot++) {
    context.progress((snapshot - first) / count);
    const readingsPu = rowOf(window.readingsPu, meterCount, snapshot);
    const quality = window.quality.subarray(snapshot * meterCount);
    const valuesPu = rowOf(cleaned.valuesPu, meterCount, snapshot - window.outputFirst);
    displacement.set(rowOf(workspace.smooth, width, snapshot));
    if (workspace.isExcursion[snapshot]) addScaled(displacement, 1, rowOf(workspace.excursions, width, snapshot));
    baseline(displacement, rowOf(workspace.bends, width, snapshot), MISMATCH, valuesPu);
    const linearPu = algebra.project(displacement);
    for (let meter = 0; meter < meterCount; meter++) {
      const isUsed = weights[meter] > 0;
      const isReal = quality[meter] === Quality.measured;
      valuesPu[meter] = isUsed ? valuesPu[meter] + linearPu[meter] + offsetsPu[meter] : readingsPu[meter];
      residualsPu[meter] =
        isUsed && isReal && !workspace.outliers[snapshot * meterCount + meter]
          ? readingsPu[meter] - valuesPu[meter]
          : 0;
    }
    step.set(algebra.gradient(residualsPu, pull));
    algebra.solve(step);
    if (Math.sqrt(2 * dot(pull, step)) < Math.sqrt(2 * width) + REFUSAL_LIMIT) continue;
    valuesPu.set(readingsPu);
    refused.push(snapshot);
  }
  return refused;
}
