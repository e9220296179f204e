import { allocate, type Arena, release } from '../shared/arena';
import { reach } from '../shared/memory';
import { assist, lead, leaveSeat, takeSeat, type Team } from '../shared/team';
import type { TaskContext } from '../task-context';
import { LinearScans, type Sharing } from './linear-scans';
import type { CalibrationScan, ScanModel } from './scan-model';

/** What the leader of a joint fit and each of its assistants work out for themselves, alike, from the same request. */
export interface FitSetting {
  model: ScanModel;
  scans: CalibrationScan[];
}

/** Runs a fit whose scans lie in the arena, where idle workers can help with them. If it is full, the fit runs alone. */
export function leadScans<Result>(
  { arena, team }: { arena: Arena; team: Team },
  { model, scans }: FitSetting,
  context: TaskContext,
  fit: (linear: LinearScans) => Result,
): Result {
  const seat = takeSeat(team);
  let shared: Float64Array | undefined;
  const sharing: Sharing = {
    numbers(count) {
      try {
        return (shared = allocate(arena, Float64Array, count, 'anything'));
      } catch {
        return new Float64Array(count);
      }
    },
    forEachRun(work, runCount) {
      if (shared) return lead(team, seat, [work, runCount, 1, shared.byteOffset], linear, context);
      for (let run = 0; run < runCount; run++) linear.chunked[work](run);
    },
  };
  const linear: LinearScans = new LinearScans(model, scans, sharing, context);
  const result = fit(linear);
  if (shared) release(arena, shared);
  leaveSeat(team, seat);
  return result;
}

/** Takes runs of scans from a fit's leader until it has left. Each call carries the address of the scans. */
export function assistScans(
  { arena, team }: { arena: Arena; team: Team },
  { model, scans }: FitSetting,
  context: TaskContext,
): void {
  let address = 0;
  const numbers = (count: number): Float64Array => {
    reach(arena, address + 8 * count);
    return new Float64Array(arena.memory.buffer, address, count);
  };
  const linear = new LinearScans(model, scans, { numbers }, context);
  const chunked = linear.chunked.map((work) => (run: number, given: number): void => {
    address = given;
    work(run);
  });
  assist(team, { chunked }, context);
}
