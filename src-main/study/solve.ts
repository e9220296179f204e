import type { WindowFinding } from '../../src-workers/findings';
import { allocate } from '../../src-workers/shared/arena';
import { readShared } from '../../src-workers/shared/value';
import type { Cleaned, SnapshotVerdict, States, Window } from '../../src-workers/window';
import { evenRanges, type Job } from '../pool/pool';
import type { Settings } from './settings';
import { solveFindings } from './solve-findings';

/** Each chunk pays for a cold start, worth a few snapshots. The sizes depend on the window alone, not on the workers. */
const CHUNK_READINGS = 1_200_000;
const [LEAST_CHUNK_SNAPSHOTS, MOST_CHUNK_SNAPSHOTS] = [24, 180];

export interface SolvedWindow {
  states: States;
  verdicts: SnapshotVerdict[];
  findings: WindowFinding[];
  /** What WLS was given in the end, one row an output snapshot; NaN where a meter was left out. */
  given: Float64Array;
}

/** Tests the raw readings of a window's output snapshots, and estimates each from `cleaned`, or with null from them. */
export async function solveWindow(
  job: Job,
  window: Window,
  cleaned: Cleaned | null,
  settings: Pick<Settings, 'badData' | 'zeroInjection'>,
): Promise<SolvedWindow> {
  const { arena, meterCount, outputFirst, outputCount } = window;
  const grid = readShared(window.grid);
  const matrix = (width: number): Float64Array => allocate(arena, Float64Array, outputCount * width);
  const busCount = grid.network.buses.length;
  const states = { vmPu: matrix(busCount), vaRad: matrix(busCount), estimatedPu: matrix(meterCount) };
  const givenPu = matrix(meterCount);
  const removeBadData = settings.badData === 'remove';
  const request = { window, cleaned, states, givenPu, removeBadData, zeroInjection: settings.zeroInjection };

  const size = Math.min(MOST_CHUNK_SNAPSHOTS, Math.max(LEAST_CHUNK_SNAPSHOTS, CHUNK_READINGS / meterCount));
  const chunks = await Promise.all(
    evenRanges(outputCount, Math.ceil(outputCount / size)).map(async ({ first, count }) => {
      const label = count === 1 ? 'WLS' : `WLS ${first + 1}–${first + count}`;
      const report = await job.run('solveChunk', { ...request, first, count }, label);
      job.emit({
        type: 'solved',
        timesMs: Array.from(window.timesMs.subarray(outputFirst + first, outputFirst + first + count)),
        iterations: report.snapshots.map(({ verdict }) => verdict.iterations),
        failed: report.snapshots.filter(({ verdict }) => verdict.status !== 'solved').length,
      });
      return report;
    }),
  );
  return {
    states,
    verdicts: chunks.flatMap(({ snapshots }) => snapshots.map(({ verdict }) => verdict)),
    findings: solveFindings(window, grid, chunks, removeBadData),
    given: givenPu,
  };
}
