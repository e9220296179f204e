import type { SparseColumn } from '../network/parameter-slopes';
import { fittedIn, lineariseIn, meanResiduals, overRows } from '../estimation/scans';
import { solversFor } from '../estimation/solvers';
import { judgingWeights, type Survey } from '../estimation/survey';
import { addScaled } from '../linalg/vectors';
import { highest, indicesWhere } from '../shared/collections';
import type { Window } from '../window';

/** The kinds of meter that an export may count the other way as a habit: load as positive, or flow towards the bus. */
const FAMILIES = ['b', 't', 'f', 'l', 'g', 's', '.'].flatMap((place) =>
  ['[PQ]', 'P', 'Q'].map((part) => new RegExp(`^${part}${place}$`)),
);
/** Fewer reversed meters than this are told one by one. */
const FEWEST = 4;

/**
 * The meters that are reversed together, too many for a test of one row at a time. A reversed meter is off by twice its
 * reading, so a family is one column of the normalised-residual test, with a size of 2. It must explain most of J. Then
 * each member that fits better as it was is let go, as the generators are where only the loads count as positive.
 */
export function findReversedFamily({ window, survey }: { window: Window; survey: Survey }): number[] {
  const linear = lineariseIn(window, survey, solversFor(window), judgingWeights(window, survey.sigmaPu));
  if (!linear) return [];
  const { residuals, solver } = linear;
  const { measurements, network, weights } = solver.model;
  const snapshots = fittedIn(survey, survey.range);
  const { meansPu } = meanResiduals(window, survey, snapshots);
  const readingsPu = meansPu.slice();
  for (const snapshot of snapshots) {
    const first = (snapshot - survey.range.first) * window.meterCount;
    addScaled(readingsPu, 1 / snapshots.length, survey.estimatedPu.subarray(first, first + window.meterCount));
  }
  const generating = new Set(network.generators.map(({ bus }) => bus));
  const families = FAMILIES.flatMap((kinds) => {
    const all = indicesWhere(window.meterCount, (meter) => kinds.test(measurements[meter].kind) && readingsPu[meter]);
    const loads = all.filter(
      (meter) => measurements[meter].kind[1] === 'b' && !generating.has(measurements[meter].element),
    );
    return [all, loads].filter(({ length }) => length >= FEWEST);
  });
  const columnOf = (rows: number[]): SparseColumn => ({ rows, values: rows.map((meter) => readingsPu[meter]) });
  const leftPu = overRows(linear, meansPu);
  const objective = (): number => {
    const pulls = leftPu.map((pu, row) => weights[row] * pu);
    residuals.project(pulls);
    residuals.load(leftPu);
    return pulls.reduce((sum, pull, row) => sum + pull * leftPu[row], 0);
  };
  const before = objective();
  // Reversing a column lowers J by 2 · 2 · size · information − 2² · information.
  const gainOf = ({ size, information }: { size: number; information: number }): number => 4 * (size - 1) * information;
  const family = new Set(highest(families, (rows) => gainOf(residuals.test(columnOf(rows)))));
  for (const meter of family) leftPu[meter] -= 2 * readingsPu[meter];
  if (!(objective() < before / 2)) return [];
  const undoingGainOf = (meter: number): number => {
    const { size, information } = residuals.ofRow(meter);
    return gainOf({ size: -size / readingsPu[meter], information: information * readingsPu[meter] ** 2 }) || 0;
  };
  for (
    let meter;
    family.size > 0 && undoingGainOf((meter = highest([...family], undoingGainOf)!)) > survey.limit ** 2;
  ) {
    family.delete(meter);
    leftPu[meter] += 2 * readingsPu[meter];
    residuals.load(leftPu);
  }
  // The others must bear out several members each on its own, or one reversed meter would take its family with it.
  const proven = [...family].filter((meter) => undoingGainOf(meter) < -(survey.limit ** 2));
  return proven.length >= Math.max(FEWEST, family.size / 10) && objective() < before / 4 ? [...family] : [];
}
