import { type Arena, clearArena, createArena } from '../../src-workers/shared/arena';

/** A cell that needs more runs alone, on every worker. */
const LIGHT_BYTES = 100e6;

// A shared memory never shrinks and is collected late, so cells reuse them, for as long as they have not been collected.
const spare: Record<'light' | 'heavy', WeakRef<Arena>[]> = { light: [], heavy: [] };
let heavyTurn: Promise<unknown> = Promise.resolve();

async function borrow<Result>(kind: keyof typeof spare, work: (arena: Arena) => Promise<Result>): Promise<Result> {
  const arena = spare[kind].pop()?.deref() ?? createArena();
  const result = await work(arena);
  // After a failure it is dropped, since a task may still be writing to it.
  clearArena(arena);
  spare[kind].push(new WeakRef(arena));
  return result;
}

/** Lends an empty arena. Heavy work takes turns, so the memory in use is that of the largest cell and a little more. */
export function withArena<Result>(bytes: number, work: (arena: Arena) => Promise<Result>): Promise<Result> {
  if (bytes <= LIGHT_BYTES) return borrow('light', work);
  const result = heavyTurn.then(() => borrow('heavy', work));
  heavyTurn = result.catch(() => {});
  return result;
}
