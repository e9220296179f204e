import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Buffers } from '../../src-main/pool/buffers';
import { allEnded, inRounds } from '../../src-main/pool/together';
import { quantileInPlace } from '../../src-workers/shared/statistics';

const seeded = { seed: 3, numRuns: 300 };

test('a quantile is that of the sorted values, however many are alike', () => {
  const values = fc.array(fc.oneof(fc.integer({ min: 0, max: 3 }), fc.double({ noNaN: true })), { minLength: 1 });
  const property = fc.property(values, fc.double({ min: 0, max: 1, noNaN: true }), (given, share) => {
    const rank = Math.min(given.length - 1, Math.floor(share * given.length));
    expect(quantileInPlace(Float64Array.from(given), share) + 0).toBe(Float64Array.from(given).sort()[rank] + 0);
  });
  fc.assert(property, seeded);
  expect(quantileInPlace(new Float64Array(1e6).fill(7), 0.5)).toBe(7);
  expect(quantileInPlace(new Float64Array(9).fill(NaN), 0.5)).toBeNaN();
});

test('work is cut into whole rounds of the workers, unless it is too little for them all', () => {
  const counts = (workers, count) => inRounds(workers, count, { least: 10, most: 100 }).map((range) => range.count);
  expect(counts(4, 25)).toEqual([8, 8, 9]);
  expect(counts(4, 400)).toEqual(Array(4).fill(100));
  expect(counts(4, 440)).toEqual(Array(8).fill(55));
});

test('a step that fails is reported only when the others have ended', async () => {
  let hasEnded = false;
  const slow = new Promise((resolve) => setImmediate(() => resolve((hasEnded = true))));
  await expect(allEnded([slow, Promise.reject(new Error('full'))])).rejects.toThrow('full');
  expect(hasEnded).toBe(true);
});

test('buffers go to those who asked first, and grow when they must', async () => {
  const buffers = new Buffers(1);
  const first = await buffers.take(8);
  const [second, third] = [buffers.take(4), buffers.take(16)];
  buffers.give(first);
  expect(await second).toBe(first);
  buffers.give(first);
  expect(await third).toHaveLength(16);
});

test("the runtime that built the workers' bytecode accepts it", () => {
  const [cache] = readdirSync('out/main').filter((name) => name.includes(process.versions.v8));
  const source = `(function (exports, require, module) {${readFileSync('out/main/tasks.cjs', 'latin1')}\n})`;
  expect(new Script(source, { cachedData: readFileSync(join('out/main', cache)) }).cachedDataRejected).toBe(false);
});
