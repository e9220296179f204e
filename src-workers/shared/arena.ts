import { InputError } from '../errors';
import { createMemory, MAX_PAGES, PAGE_BYTES, reach } from './memory';

/**
 * One shared WebAssembly memory that any thread can allocate from. Its arrays are ordinary typed arrays, which cross
 * to a worker by reference, and their `byteOffset` is the address that a kernel takes.
 */
export interface Arena {
  memory: WebAssembly.Memory;
}

export const ARENA_LIMIT_BYTES = MAX_PAGES * PAGE_BYTES;
/** A cache line. Blocks are counted in these, and so never share one. */
const UNIT_BYTES = 64;

// The first page is the allocator's table: these four words, then (start, end) of each block in address order.
const [LOCK, BLOCK_COUNT, HIGH_WATER, PEAK, TABLE] = [0, 1, 2, 3, 4];
const TABLE_WORDS = PAGE_BYTES / 4;
const LOCK_PATIENCE_MS = 10_000;

export type NumberArray = Float64Array | Float32Array | Int32Array | Uint8Array;
export interface ArrayKind<Result> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Result;
}

/** A new memory, of which a process can have only so many. A run borrows one with `job.takeArena()` instead. */
export function createArena(): Arena {
  return { memory: createMemory(1) };
}

function withTable<Result>({ memory }: Arena, use: (table: Int32Array) => Result): Result {
  const table = new Int32Array(memory.buffer, 0, TABLE_WORDS);
  const deadlineMs = Date.now() + LOCK_PATIENCE_MS;
  while (Atomics.compareExchange(table, LOCK, 0, 1) !== 0) {
    if (Date.now() > deadlineMs) throw new Error('A thread was lost while it held the shared memory’s lock.');
    Atomics.wait(table, LOCK, 1, 1);
  }
  try {
    return use(table);
  } finally {
    Atomics.store(table, LOCK, 0);
    Atomics.notify(table, LOCK);
  }
}

function outOfMemory(bytes: number): InputError {
  return new InputError(
    'shared memory',
    `the matrices need at least ${(bytes / 2 ** 30).toFixed(1)} GiB, which is more than can be had (4 GiB at most)`,
    'Use --partition groups, --max-rows, a shorter --window or fewer --workers.',
  );
}

/**
 * An array that lasts until it is released or the arena is cleared.
 *
 * @param content one that workers will fill need not be zeroed first, which this thread would do alone
 */
export function allocate<Result extends NumberArray>(
  arena: Arena,
  kind: ArrayKind<Result>,
  length: number,
  content: 'zeros' | 'anything' = 'zeros',
): Result {
  const units = Math.max(1, Math.ceil((length * kind.BYTES_PER_ELEMENT) / UNIT_BYTES));
  const [start, usedUnits] = withTable(arena, (table) => {
    const tableEnd = TABLE + 2 * table[BLOCK_COUNT];
    if (tableEnd + 2 > TABLE_WORDS) throw new Error('Too many blocks of shared memory are in use.');
    let [slot, free] = [TABLE, PAGE_BYTES / UNIT_BYTES];
    for (; slot < tableEnd && table[slot] - free < units; slot += 2) free = table[slot + 1];
    const endBytes = (free + units) * UNIT_BYTES;
    try {
      reach(arena, endBytes);
    } catch {
      throw outOfMemory(endBytes);
    }
    table.copyWithin(slot + 2, slot, tableEnd);
    table.set([free, free + units], slot);
    table[BLOCK_COUNT]++;
    const highWater = table[HIGH_WATER];
    table[HIGH_WATER] = Math.max(highWater, free + units);
    table[PEAK] = Math.max(table[PEAK], free + units);
    return [free, Math.min(units, Math.max(0, highWater - free))];
  });
  // Pages never used are zero already, and cost no RAM until they are written.
  if (content === 'zeros')
    new Float64Array(arena.memory.buffer, start * UNIT_BYTES, (usedUnits * UNIT_BYTES) / 8).fill(0);
  return new kind(arena.memory.buffer, start * UNIT_BYTES, length);
}

export function release(arena: Arena, ...arrays: NumberArray[]): void {
  withTable(arena, (table) => {
    for (const array of arrays) {
      const tableEnd = TABLE + 2 * table[BLOCK_COUNT];
      let slot = TABLE;
      while (slot < tableEnd && table[slot] * UNIT_BYTES !== array.byteOffset) slot += 2;
      if (slot === tableEnd) throw new Error('Released an array that the arena does not hold.');
      table.copyWithin(slot, slot + 2, tableEnd);
      table[BLOCK_COUNT]--;
    }
  });
}

/** Releases all that comes before `rest` in the array that it is part of. That array cannot be released again. */
export function releaseBefore(arena: Arena, rest: NumberArray): void {
  const unit = Math.floor(rest.byteOffset / UNIT_BYTES);
  withTable(arena, (table) => {
    for (let slot = TABLE; slot < TABLE + 2 * table[BLOCK_COUNT]; slot += 2)
      if (table[slot] <= unit && unit < table[slot + 1]) table[slot] = unit;
  });
}

/** Releases everything. A WebAssembly memory never shrinks, so reusing one is what keeps a long run's memory flat. */
export function clearArena(arena: Arena): void {
  withTable(arena, (table) => (table[BLOCK_COUNT] = 0));
}

/** Makes an arena that no thread is using as good as new, even if one was lost while it held the lock. */
export function resetArena({ memory }: Arena): void {
  const table = new Int32Array(memory.buffer, 0, TABLE_WORDS);
  for (const word of [BLOCK_COUNT, PEAK, LOCK]) Atomics.store(table, word, 0);
}

/** The most that has been allocated at once. */
export function peakBytes(arena: Arena): number {
  return withTable(arena, (table) => table[PEAK] * UNIT_BYTES);
}

/**
 * Makes the system supply the pages of an array, and spoils what it held. That costs several times more than filling them, so workers do
 * it side by side for an array that one thread has to fill.
 */
export function touchPages(array: Float64Array): void {
  for (let index = 0; index < array.length; index += 512) array[index] = 0;
}
