import { columnOfRow, type Residuals } from '../estimation/residuals';
import { fittedIn, type Linearisation, overRows, residualsAt } from '../estimation/scans';
import type { Survey } from '../estimation/survey';
import { dot, whitener } from '../linalg/vectors';
import type { SparseColumn } from '../network/parameter-slopes';
import { highest } from '../shared/collections';
import { quantileInPlace } from '../shared/statistics';
import type { Range } from '../shared/stretches';
import type { Window } from '../window';
import { type Control, STEP_SHARES } from './controls';

/** A meter that jumps is rarer than a control that steps, so it must explain this much more of J to be blamed instead. */
const METER_HANDICAP = 10;
const MOST_JUMPING_METERS = 8;
const MOST_TESTED_TOGETHER = 24;

/** A control that may have moved. `column` is ∂h/∂p. */
export interface Mover extends Pick<Control, 'parameter' | 'scale'> {
  control: number;
  column: SparseColumn;
}

/** Each meter's median residual over some snapshots. */
function medianResiduals(window: Window, survey: Survey, range: Range): Float64Array {
  const rows = fittedIn(survey, range).map((at) =>
    residualsAt(window, survey, at, new Float64Array(window.meterCount)),
  );
  const scratch = new Float64Array(rows.length);
  const [mediansPu, views] = [
    new Float64Array(window.meterCount),
    [...rows, 0].map((_, at) => scratch.subarray(0, at)),
  ];
  mediansPu.forEach((_, meter) => {
    let count = 0;
    for (let at = 0; at < rows.length; at++) if (!Number.isNaN(rows[at][meter])) scratch[count++] = rows[at][meter];
    mediansPu[meter] = quantileInPlace(views[count], 0.5);
  });
  return mediansPu;
}

/**
 * The controls that explain the residuals together, and what they explain of J. Transformers side by side move in
 * unison, and then none of them alone fits. So all are fitted, and the weakest is dropped until each is a clear step.
 *
 * @param deviation what the residuals were divided by
 */
function jointSteps(residuals: Residuals, candidates: Mover[], deviation: number, limit: number) {
  const { information, pulls } = residuals.testTogether(candidates.map(({ column }) => column));
  // The largest step serves as a prior, for controls that the readings cannot tell apart.
  candidates.forEach(
    ({ parameter, scale }, at) => (information[at][at] += (deviation / (STEP_SHARES[parameter].most * scale)) ** 2),
  );
  const alone = (at: number): number => pulls[at] ** 2 / information[at][at];
  let kept = [...candidates.keys()].sort((one, other) => alone(other) - alone(one)).slice(0, MOST_TESTED_TOGETHER);
  while (kept.length > 0) {
    // With the covariance LᵀL, the sizes are LᵀL·pulls.
    const rows = whitener(kept.map((row) => Float64Array.from(kept, (column) => information[row][column])));
    const white = Float64Array.from(rows, (row) =>
      dot(
        row,
        Float64Array.from(kept, (at) => pulls[at]),
      ),
    );
    const failing = kept.flatMap((at, place) => {
      const column = Float64Array.from(rows, (row) => row[place]);
      const size = dot(column, white);
      const square = size ** 2 / dot(column, column) || 0;
      const share = (Math.abs(size) * deviation) / candidates[at].scale;
      const { least, most } = STEP_SHARES[candidates[at].parameter];
      return square > limit ** 2 && share > least && share < most ? [] : { at, square };
    });
    const weakest = highest(failing, ({ square }) => -square);
    if (!weakest) return { movers: kept.map((at) => candidates[at]), square: dot(white, white) };
    kept = kept.filter((at) => at !== weakest.at);
  }
  return undefined;
}

/**
 * Which controls explain the change of the residuals between two stretches, better than meters do. `hasRival` says that
 * a jump of one meter would explain it about as well.
 */
export function confirmSteps(
  window: Window,
  survey: Survey,
  linear: Linearisation,
  candidates: Mover[],
  sides: Range[],
): { control: number; hasRival: boolean }[] {
  const { residuals } = linear;
  const { limit } = survey;
  const [beforePu, afterPu] = sides.map((side) => medianResiduals(window, survey, side));
  const deviation = Math.sqrt((Math.PI / 2) * (1 / sides[0].count + 1 / sides[1].count));
  residuals.load(
    overRows(
      linear,
      afterPu.map((pu, meter) => (pu - beforePu[meter]) / deviation),
    ),
  );
  for (let round = 0; round < MOST_JUMPING_METERS; round++) {
    const joint = jointSteps(residuals, candidates, deviation, limit);
    if (!joint) break;
    const square = joint.square - (joint.movers.length - 1) * limit ** 2;
    const meter = residuals.largest(window.meterCount);
    const hasRival = residuals.squares[meter] > 0.98 * square - METER_HANDICAP;
    if (residuals.squares[meter] <= 1.02 * square + METER_HANDICAP)
      return joint.movers.map(({ control }) => ({ control, hasRival }));
    residuals.accept(columnOfRow(meter), limit);
  }
  return [];
}
