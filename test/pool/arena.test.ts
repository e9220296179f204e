import { expect, test } from 'vitest';
import { allocate, clearArena, createArena, peakBytes, release } from '../../src-workers/shared/arena';

test('a released block is reused, zeroed, without touching its neighbours', () => {
  const arena = createArena();
  const [first, second, third] = [1, 2, 3].map((value) => allocate(arena, Float64Array, 100_000).fill(value));
  release(arena, second);
  const again = allocate(arena, Float32Array, 1000);
  expect(again.byteOffset).toBe(second.byteOffset);
  expect(again.every((value) => value === 0)).toBe(true);
  expect([first.at(-1), third[0]]).toEqual([1, 3]);
});

test('clearing keeps the peak flat', () => {
  const arena = createArena();
  allocate(arena, Uint8Array, 1e6);
  const peak = peakBytes(arena);
  clearArena(arena);
  allocate(arena, Uint8Array, 1e6);
  expect(peakBytes(arena)).toBe(peak);
});

test('a matrix beyond 4 GiB is refused with a remedy', () => {
  expect(() => allocate(createArena(), Float64Array, 1e9)).toThrow(/7\.5 GiB.*--max-rows/);
});
