import fc from 'fast-check';
import { expect, test } from 'vitest';
import { historyInMemory } from '../../src-main/formats/history/history';
import { planStudy } from '../../src-main/study/plan';
import { resolveSettings } from '../../src-main/study/settings';
import { networkAt } from '../../src-workers/network/schedule';
import { tile } from '../../src-main/study/tiling';

const branches = [{ inService: true }, { inService: false }];
const metersOf = (counts) => Object.entries(counts).flatMap(([kind, count]) => Array(count).fill({ kind }));

function plan(counts, snapshots, settings, statuses = []) {
  const timesMs = Float64Array.from({ length: snapshots }, (_, t) => 60_000 * t);
  const controlTags = statuses.map(({ branch }, tagIndex) => ({
    tag: `S${tagIndex}`,
    tagIndex,
    kind: 'Status',
    element: branch,
    scale: 1,
  }));
  const readings = [...timesMs.keys()].flatMap((t) => statuses.map(({ values }) => values[t]));
  const history = historyInMemory(controlTags, timesMs, readings);
  const inputs = { network: { buses: [], branches }, history, meters: metersOf(counts), controlTags };
  return planStudy(inputs, resolveSettings(settings), 2);
}

test('tiles cover the output once, each with a full context and its margins', () => {
  const count = (most) => fc.integer({ min: 1, max: most });
  const property = fc.property(count(200), count(40), fc.nat(5), fc.nat(9), (total, inner, margin, first) => {
    const all = { first, count: total };
    let next = first;
    for (const { context, output } of tile(all, all, inner + 2 * margin, margin)) {
      expect(output.first).toBe(next);
      next += output.count;
      expect(context.count).toBe(Math.min(total, inner + 2 * margin));
      expect(context.first).toBeGreaterThanOrEqual(first);
      expect(context.first).toBeLessThanOrEqual(Math.max(first, output.first - margin));
      expect(context.first + context.count).toBeGreaterThanOrEqual(Math.min(first + total, next + margin));
      expect(context.first + context.count).toBeLessThanOrEqual(first + total);
    }
    expect(next).toBe(first + total);
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test("the paper's methods take 1.2 snapshots a meter, group by group", () => {
  expect(plan({ Pf: 1991, Vm: 1354 }, 3000, { method: 'rbec', partition: 'groups' }).matrices).toEqual([
    { label: 'Pf', meters: 1991, snapshots: 2389 },
    { label: 'Vm', meters: 1354, snapshots: 1625 },
  ]);
});

test('--max-rows splits evenly', () => {
  const { matrices } = plan({ Pf: 101, Vm: 30 }, 50, { method: 'optimal', partition: 'groups', maxRows: 50 });
  expect(matrices.map(({ label, meters }) => `${label}: ${meters}`)).toEqual([
    'Pf 1/3: 33',
    'Pf 2/3: 34',
    'Pf 3/3: 34',
    'Vm: 30',
  ]);
});

test('a month needs no more memory than three days', () => {
  const [days, month] = [3, 30].map((count) => plan({ Pf: 1098 }, 1440 * count, { at: 'all' }));
  expect(month.memoryBytes).toBe(days.memoryBytes);
});

test('a time ends the window, and one before the history is refused', () => {
  expect(plan({ Pf: 10 }, 100, { at: 60_000 * 40.5, window: 20 }).windows).toMatchObject([
    { context: { first: 21, count: 20 }, output: { first: 40, count: 1 } },
  ]);
  expect(() => plan({ Pf: 10 }, 100, { at: -1 })).toThrow(/starts later, at 1970-01-01T00:00:00Z/);
});

test('a matrix that cannot fit is refused, and fits when divided', () => {
  expect(plan({ Pf: 91_919 }, 110_303, { method: 'rbec' }).refusal.message).toMatch(/GiB.*--max-rows/);
  expect(plan({ Pf: 91_919 }, 110_303, { method: 'rbec', maxRows: 1000 }).refusal).toBeUndefined();
});

test('a window carries through switching, and a missing status holds', () => {
  const { windows, changes } = plan({ Pf: 4 }, 6, { at: 'all' }, [
    { branch: 0, values: [NaN, 1, 0, NaN, 1, 1] },
    { branch: 0, values: [1, 1, 1, 0, 0, 1] },
    { branch: 1, values: [1, 1, 1, 1, 1, 1] },
  ]);
  expect(windows.map(({ context }) => context)).toEqual([{ first: 0, count: 6 }]);
  const isClosed = (branch, at) => networkAt({ buses: [], branches }, changes, at).branches[branch].inService;
  expect([0, 1, 2, 3, 4, 5].map((at) => isClosed(0, at))).toEqual([true, true, false, false, false, true]);
  expect(isClosed(1, 0)).toBe(true);
});

test('a status that is neither 0 nor 1 is named', () => {
  expect(() => plan({ Pf: 4 }, 2, {}, [{ branch: 0, values: [1, 2] }])).toThrow(/S0 at 1970-01-01T00:01:00Z: 2 is not/);
});
