import { median } from '../../conditioning/statistics';
import { MEASUREMENT_KINDS, type Measurement } from '../../network/measurements';
import { readShared } from '../../shared/value';
import type { TaskContext } from '../../task-context';
import { Quality, type Window } from '../../window';

/** What one look through the window tells about each meter. */
export interface MeterSummary {
  /** NaN for a meter with no reading. */
  meansPu: Float64Array;
  spreadsPu: Float64Array;
  /** The mean change from a held value to the next fresh one: how far a held value may be from the truth. */
  holdWidthsPu: Float64Array;
  /** Σ (second difference)² / 6 over runs of three fresh readings, and their number. It bounds the white noise. */
  roughnessPu2: Float64Array;
  tripleCounts: Int32Array;
  heldCounts: Int32Array;
}

/** A meter that is never fresh again is taken to be held as loosely, in σ, as the others of its kind. */
function holdWidths(jumpSumsPu: Float64Array, counts: Int32Array, { grid, sigmaPu }: Window): Float64Array {
  const { measurements } = readShared(grid);
  const widthsPu = jumpSumsPu.map((sum, meter) => sum / counts[meter]);
  const seen = [...counts.keys()].filter((meter) => counts[meter] > 0);
  const usualSigmas = (meters: number[]): number => median(meters.map((meter) => widthsPu[meter] / sigmaPu[meter]));
  const byKind = new Map(
    MEASUREMENT_KINDS.map((kind) => [kind, usualSigmas(seen.filter((meter) => measurements[meter].kind === kind))]),
  );
  const overall = usualSigmas(seen) || 0;
  return widthsPu.map((widthPu, meter) =>
    counts[meter] > 0 ? widthPu : (byKind.get(measurements[meter].kind) || overall) * sigmaPu[meter],
  );
}

export function summariseMeters(window: Window, context: TaskContext): MeterSummary {
  const { meterCount, snapshotCount, readingsPu, quality } = window;
  const [sums, squares, jumps, roughnessPu2] = [0, 1, 2, 3].map(() => new Float64Array(meterCount));
  const [jumpCounts, tripleCounts, heldCounts, freshRuns] = [0, 1, 2, 3].map(() => new Int32Array(meterCount));
  for (let snapshot = 0, cell = 0; snapshot < snapshotCount; snapshot++) {
    context.checkpoint();
    for (let meter = 0; meter < meterCount; meter++, cell++) {
      const offset = readingsPu[cell] - readingsPu[meter];
      sums[meter] += offset;
      squares[meter] += offset * offset;
      if (quality[cell] !== Quality.measured) {
        if (quality[cell] === Quality.held) heldCounts[meter]++;
        freshRuns[meter] = 0;
      } else if (++freshRuns[meter] >= 3) {
        const bend = readingsPu[cell] - 2 * readingsPu[cell - meterCount] + readingsPu[cell - 2 * meterCount];
        roughnessPu2[meter] += (bend * bend) / 6;
        tripleCounts[meter]++;
      } else if (snapshot > 0 && quality[cell - meterCount] === Quality.held) {
        jumps[meter] += Math.abs(readingsPu[cell] - readingsPu[cell - meterCount]);
        jumpCounts[meter]++;
      }
    }
  }
  return {
    meansPu: sums.map((sum, meter) => readingsPu[meter] + sum / snapshotCount),
    spreadsPu: sums.map((sum, meter) =>
      Math.sqrt(Math.max(0, squares[meter] / snapshotCount - (sum / snapshotCount) ** 2)),
    ),
    holdWidthsPu: holdWidths(jumps, jumpCounts, window),
    roughnessPu2,
    tripleCounts,
    heldCounts,
  };
}

/**
 * Whether one slope can serve a meter all through the window. A current's magnitude folds over at zero, and a PMU's
 * angle wraps round at ±180°.
 */
export function isNearlyLinear({ kind }: Measurement, meanPu: number, spreadPu: number): boolean {
  return kind === 'If' || kind === 'It' ? meanPu > 3 * spreadPu : kind !== 'Va';
}
