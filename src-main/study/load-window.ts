import { setImmediate as nextTurn } from 'node:timers/promises';
import type { WindowFinding } from '../../src-workers/findings';
import type { MeteredNetwork } from '../../src-workers/network/measurements';
import type { Network } from '../../src-workers/network/model';
import { allocate } from '../../src-workers/shared/arena';
import { type SharedValue, shareValue } from '../../src-workers/shared/value';
import type { ScaleReport } from '../../src-workers/units/scale';
import type { Window } from '../../src-workers/window';
import { evenRanges } from '../../src-workers/shared/stretches';
import type { Job } from '../pool/pool';
import { allEnded } from '../pool/together';
import type { Tile } from './tiling';
import type { Meter } from '../formats/meters/meter';
import type { StudyInputs } from './types';

/** Readings fetched by one task, or in one turn of the event loop, which takes some 5 ms. */
const SLICE_CELLS = 1.1e6;

const grids = new WeakMap<Meter[], { network: Network; grid: SharedValue<MeteredNetwork> }>();

/** Gives the same value for the same inputs, so that the workers keep what they have derived from it. */
export function shareGrid({ network, meters }: Pick<StudyInputs, 'network' | 'meters'>): SharedValue<MeteredNetwork> {
  const kept = grids.get(meters);
  if (kept?.network === network) return kept.grid;
  const measurements = meters.map(({ kind, element, device, plus, isPseudo }) =>
    device === undefined && !plus && !isPseudo ? { kind, element } : { kind, element, device, plus, isPseudo },
  );
  const grid = shareValue({ network, measurements });
  grids.set(meters, { network, grid });
  return grid;
}

/** NaN where it has to be estimated, which includes a share of a meter that reads nothing but zero. */
function sigmaPuOf({ sigma, puPerUnit }: Meter, index: number, reports: ScaleReport[]): number {
  if (sigma === null) return NaN;
  if (typeof sigma === 'number') return sigma * Math.abs(puPerUnit);
  const total = reports.reduce((sum, { absoluteSums }) => sum + absoluteSums[index], 0);
  const count = reports.reduce((sum, { counts }) => sum + counts[index], 0);
  return (sigma.share * Math.abs(puPerUnit) * total) / count || NaN;
}

/** Writes a window's readings into shared memory, once, where workers turn them into per unit. They fetch a long history themselves. */
export async function loadWindow(
  job: Job,
  { history, meters }: StudyInputs,
  { arena, grid, changes, context, output }: Tile & Pick<Window, 'arena' | 'grid' | 'changes'>,
): Promise<{ window: Window; findings: WindowFinding[] }> {
  const meterCount = meters.length;
  const window: Window = {
    arena,
    grid,
    changes,
    meterCount,
    snapshotCount: context.count,
    timesMs: allocate(arena, Float64Array, context.count),
    readingsPu: allocate(arena, Float64Array, context.count * meterCount, 'anything'),
    quality: allocate(arena, Uint8Array, context.count * meterCount),
    sigmaPu: allocate(arena, Float64Array, meterCount),
    outputFirst: output.first - context.first,
    outputCount: output.count,
  };
  window.timesMs.set(history.timesMs.subarray(context.first, context.first + context.count));
  const [biases, puPerUnit] = (['bias', 'puPerUnit'] as const).map((field) => {
    const values = allocate(arena, Float64Array, meterCount);
    meters.forEach((meter, index) => (values[index] = meter[field]));
    return values;
  });
  const tagIndices = new Int32Array(meters.map(({ tagIndex }) => tagIndex));
  const withSums = meters.some(({ sigma }) => sigma !== null && typeof sigma === 'object');

  const slices = evenRanges(context.count, Math.ceil(window.readingsPu.length / SLICE_CELLS)).map(
    ({ first, count }) => {
      const [start, end] = [first * meterCount, (first + count) * meterCount];
      const [readings, quality] = [window.readingsPu.subarray(start, end), window.quality.subarray(start, end)];
      const source = history.onDisk?.(context.first + first, count, tagIndices);
      const input = { readings, quality, first, biases, puPerUnit, withSums };
      return { input, count, source, touched: source ? undefined : job.run('touchPages', readings) };
    },
  );
  const scaling: Promise<ScaleReport>[] = [];
  for (const { input, count, source, touched } of slices) {
    if (touched) {
      await touched;
      history.read(context.first + input.first, count, tagIndices, input.readings, input.quality);
    }
    scaling.push(source ? job.run('fetchReadings', { ...input, source }) : job.run('scaleReadings', input));
    if (touched) await nextTurn();
  }
  const reports = await allEnded(scaling);
  meters.forEach((meter, index) => (window.sigmaPu[index] = sigmaPuOf(meter, index, reports)));
  return { window, findings: reports.flatMap(({ findings }) => findings) };
}
