import type { FinalRequest, SolvedSnapshot } from '../../src-workers/estimation/final';
import { tiesOf } from '../../src-workers/network/admittance';
import { allocate } from '../../src-workers/shared/arena';
import { readShared } from '../../src-workers/shared/value';
import { hasHoles, type States } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { snapshotChunks } from './survey';

export interface SolvedWindow {
  states: States;
  solved: SolvedSnapshot[];
  /** What the solver was given in the end, one row an output snapshot; NaN where a meter was left out. */
  givenPu: Float64Array;
}

/** Estimates each output snapshot of a window from its cleaned values, or with none from its readings. */
export async function solveWindow(
  job: Job,
  request: Omit<FinalRequest, 'range' | 'states' | 'givenPu'>,
): Promise<SolvedWindow> {
  const { window, cleaned, doubt } = request;
  const { arena, meterCount, outputFirst, outputCount } = window;
  const { network } = readShared(window.grid);
  const matrix = (width: number): Float64Array => allocate(arena, Float64Array, outputCount * width, 'anything');
  const sigmas = (width: number): Float32Array =>
    allocate(arena, Float32Array, doubt ? outputCount * width : 0, 'anything');
  const [busCount, branchCount] = [network.buses.length, network.branches.length];
  // The largest first, so that it gets the pages that the survey has left.
  const states: States = {
    ...{ estimatedPu: matrix(meterCount), vmPu: matrix(busCount), vaRad: matrix(busCount) },
    tieFlowsPu: matrix(2 * tiesOf(network).length),
    ...{ vmSigmaPu: sigmas(busCount), vaSigmaRad: sigmas(busCount), flowSigmaPu: sigmas(2 * branchCount) },
  };
  const cells = [outputFirst * meterCount, (outputFirst + outputCount) * meterCount];
  const isAsRead = !request.fallback && !cleaned && !hasHoles(window.quality.subarray(...cells));
  const givenPu = cleaned?.valuesPu ?? (isAsRead ? window.readingsPu.subarray(...cells) : matrix(meterCount));
  const chunks = snapshotChunks({ first: 0, count: outputCount }, meterCount).map(async (range) => {
    const { first, count } = range;
    const label = count === 1 ? 'WLS' : `WLS ${first + 1}–${first + count}`;
    const solved = await job.run('solveChunk', { ...request, range, states, givenPu }, label);
    job.emit({
      type: 'solved',
      timesMs: Array.from(window.timesMs.subarray(outputFirst + first, outputFirst + first + count)),
      iterations: solved.map(({ iterations }) => iterations),
      failed: solved.filter(({ status }) => status !== 'solved').length,
    });
    return solved;
  });
  return { states, solved: (await Promise.all(chunks)).flat(), givenPu };
}
