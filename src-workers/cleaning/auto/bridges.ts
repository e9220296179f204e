import type { Survey } from '../../estimation/survey';
import { indicesWhere } from '../../shared/collections';
import { mean } from '../../shared/statistics';
import type { Range } from '../../shared/stretches';
import type { TaskContext } from '../../task-context';
import { isHole, type Window } from '../../window';

/** The lags over which a quantity's own movement is measured. Over one snapshot noise would hide it. */
const MOVEMENT_LAGS = [2, 8, 32, 128];

/** The variance of a random walk's step, from changes over `lag` snapshots, less what noise may have put there. */
function movementOver(series: Float64Array, lag: number, variance: number): number {
  let [sum, count] = [0, 0];
  for (let at = lag; at < series.length; at++) {
    const change = series[at] - series[at - lag];
    if (!Number.isNaN(change)) [sum, count] = [sum + change * change, count + 1];
  }
  return Math.max(0, sum / count - 2 * variance * (1 + 2 * Math.sqrt(3 / count))) / lag || 0;
}

/** The Kalman smoother of a random walk, in place. An infinite variance is no observation. */
function smoothLevel(values: Float64Array, variances: Float64Array, movement: number): void {
  const spreads = new Float64Array(values.length);
  for (let at = 0, level = 0, spread = 1e30; at < values.length; at++) {
    spread += movement;
    if (variances[at] < Infinity) {
      level += (spread / (spread + variances[at])) * (values[at] - level);
      spread = 1 / (1 / spread + 1 / variances[at]);
    }
    [values[at], spreads[at]] = [level, spread];
  }
  for (let at = values.length - 2; at >= 0; at--)
    values[at] += (spreads[at] / (spreads[at] + movement)) * (values[at + 1] - values[at]);
}

/**
 * A first guess for each hole of some meters. In one snapshot the other meters' word can be far noisier than a reading,
 * and across a long gap interpolation falls behind the load, so each is weighted by its own variance.
 */
export function bridgeHoles(
  input: { window: Window; survey: Survey; noisePu: Float64Array; meters: Range; valuesPu: Float64Array },
  context: TaskContext,
): void {
  const { window, survey, noisePu, meters, valuesPu } = input;
  const { meterCount, snapshotCount, quality, readingsPu } = window;
  const [read, implied] = [new Float64Array(snapshotCount), new Float64Array(snapshotCount)];
  const isHoled = new Uint8Array(meters.count);
  for (let row = meters.first; row < quality.length; row += meterCount)
    for (let at = 0; at < meters.count; at++) if (isHole(quality[row + at])) isHoled[at] = 1;
  for (const meter of indicesWhere(meters.count, (at) => isHoled[at]).map((at) => meters.first + at)) {
    context.checkpoint();
    const residualsPu: number[] = [];
    for (let at = 0, cell = meter; at < snapshotCount; at++, cell += meterCount) {
      [read[at], implied[at]] = isHole(quality[cell]) ? [NaN, survey.estimatedPu[cell]] : [readingsPu[cell], NaN];
      if (!Number.isNaN(read[at] - survey.estimatedPu[cell])) residualsPu.push(read[at] - survey.estimatedPu[cell]);
    }
    const variance = noisePu[meter] ** 2;
    const offsetPu = mean(residualsPu) || 0;
    // A residual has the variance ρσ², and what the others imply has σ²(1 − ρ) / ρ.
    const redundancy = Math.min(0.99, mean(residualsPu.map((pu) => (pu - offsetPu) ** 2)) / variance) || 1e-6;
    // A movement too slight for n readings to show is σ² / n² a snapshot at most.
    const movement = Math.max(
      variance / (residualsPu.length ** 2 || 1),
      ...MOVEMENT_LAGS.map((lag) => movementOver(read, lag, variance)),
    );
    const values = read.map((pu, at) => (Number.isNaN(pu) ? implied[at] + offsetPu / Math.max(redundancy, 0.1) : pu));
    const variances = values.map((pu, at) => {
      if (Number.isNaN(pu)) return Infinity;
      return Number.isNaN(read[at]) ? (variance * (1 - redundancy)) / redundancy : variance;
    });
    if (variances.every((own) => own === Infinity)) continue;
    smoothLevel(values, variances, movement);
    for (let at = 0; at < snapshotCount; at++)
      if (Number.isNaN(read[at])) valuesPu[at * meterCount + meter] = values[at];
  }
}
