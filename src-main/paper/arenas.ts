import { type Arena, clearArena, createArena } from '../../src-workers/shared/arena';
import type { Job } from '../pool/pool';

/** A cell that needs more runs alone, on every worker. */
const LIGHT_BYTES = 100e6;
/** Each cell under way has an arena, and with the workers' own memories they must fit in V8's sandbox. */
export const MOST_CELLS_AT_ONCE = 24;

// A shared memory never shrinks, so the pool does not keep this one: it is reused only until it has been collected.
let heavy: WeakRef<Arena> | undefined;
let heavyTurn: Promise<unknown> = Promise.resolve();

async function inHeavy<Result>(work: (arena: Arena) => Promise<Result>): Promise<Result> {
  const arena = heavy?.deref() ?? createArena();
  // After a failure it is dropped, since a task may still be writing to it.
  heavy = undefined;
  const result = await work(arena);
  clearArena(arena);
  heavy = new WeakRef(arena);
  return result;
}

/** Lends an empty arena. Heavy work takes turns, so the memory in use is that of the largest cell and a little more. */
export async function withArena<Result>(
  job: Job,
  bytes: number,
  work: (arena: Arena) => Promise<Result>,
): Promise<Result> {
  if (bytes > LIGHT_BYTES) {
    const turn = heavyTurn.then(() => inHeavy(work));
    heavyTurn = turn.catch(() => {});
    return turn;
  }
  const arena = job.takeArena();
  const result = await work(arena);
  job.returnArena(arena);
  return result;
}
