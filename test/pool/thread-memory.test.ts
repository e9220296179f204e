import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import { InputError } from '../../src-workers/errors';
import { factorKernelBytes } from '../../src-workers/linalg/sparse/kernel';
import { createWorkspace } from '../../src-workers/linalg/sparse/workspace';
import { createArena } from '../../src-workers/shared/arena';
import { withoutBlockViews } from '../../src-workers/shared/thread-memory';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');
const workspace = (length) => createWorkspace(factorKernelBytes, { vector: [Float64Array, length] });

async function collect() {
  for (let round = 0; round < 3; round++) await sleep(1).then(gc);
}

test('a block is reused, zeroed, once nothing reaches it, and not while a subarray or its kernel does', async () => {
  const dropped = workspace(1000).arrays.vector.fill(1).byteOffset;
  const part = workspace(1000).arrays.vector.fill(2).subarray(990);
  const { kernel } = workspace(1000);
  await collect();
  const later = [1, 2, 3].map(() => workspace(1000).arrays.vector);
  expect(later[0].byteOffset).toBe(dropped);
  expect(later[0].every((value) => value === 0)).toBe(true);
  expect(later[1].byteOffset).toBeGreaterThan(kernel.vector.value);
  expect(part[9]).toBe(2);
});

test('views stay valid when the memory grows, and when a full one is left for another', () => {
  const { vector } = workspace(10).arrays;
  vector.fill(3);
  // 6 GB in one task, which one memory could not hold.
  const last = Array.from({ length: 30 }, () => workspace(25e6).arrays.vector).at(-1);
  last[25e6 - 1] = 4;
  expect([vector[9], last.at(-1)]).toEqual([3, 4]);
});

test('a task’s output leaves with copies of its workspaces’ arrays, and all else as it is', () => {
  const { vector } = workspace(2).arrays;
  const shared = new Float64Array(new SharedArrayBuffer(8));
  const output = { rows: [{ vector: vector.fill(5) }], byName: new Map([['a', vector]]), shared, gap: NaN };
  const sent = structuredClone(withoutBlockViews(output));
  vector.fill(6);
  shared[0] = 7;
  expect([sent.rows[0].vector[1], sent.byName.get('a')[1], sent.shared[0], sent.gap]).toEqual([5, 5, 7, NaN]);
  expect(output.rows[0].vector).toBe(vector);
});

test('a memory that cannot be had is an error with a remedy', () => {
  const refusing = vi.spyOn(WebAssembly, 'Memory').mockImplementation(function () {
    throw new RangeError('could not allocate memory');
  });
  expect(createArena).toThrow(InputError);
  expect(createArena).toThrow(/could not allocate memory.*fewer workers/);
  refusing.mockRestore();
});
