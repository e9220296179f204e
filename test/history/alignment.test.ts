import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Quality } from '../../src-workers/window';
import { lines, read } from './support';

const H = Quality.held;
/** Rows like "x 03:20 5" are tag x at 10:03:20. */
const log = (...rows) => lines('tag,time,value', ...rows.map((row) => row.replace(/ (\S+) /, ',2026-03-02 10:$1,')));
const minutesOf = ({ times }) => times.map((time) => Number(time.slice(14, 16)));

test('files are merged by time and tag, and identical rows count once', async () => {
  const { values, report } = await read([
    lines('time,x,y', '2026-03-02 10:05,2,20', '2026-03-02 10:00,1,10', '2026-03-02 10:00,1,10'),
    log('X 05:00 2', 'x 10:00 3', 'z 10:00 7'),
  ]);
  expect(values).toEqual({ x: [1, 2, 3], y: [10, 20, NaN], z: [NaN, NaN, 7] });
  expect(report).toMatchObject({ duplicates: 3, conflicts: 0, missingByCause: [{ cause: 'not logged', count: 3 }] });
});

test('conflicting readings are reported, and neither counts unless asked', async () => {
  const text = log('x 00:00 1', 'x 00:00 2', 'x 01:00 3');
  const { values, report } = await read(text);
  expect(values.x).toEqual([NaN, 3]);
  expect(report).toMatchObject({ conflicts: 1, conflictExamples: [{ tag: 'x', values: [1, 2] }] });
  expect(report.warnings.join()).toMatch(/"x" is both 1 and 2 at 2026-03-02T10:00:00Z.*--conflicts/);
  expect((await read(text, { conflicts: 'first' })).values.x).toEqual([1, 3]);
  expect((await read(text, { conflicts: 'last' })).values.x).toEqual([2, 3]);
});

test('a reading is held until it is stale or goes bad, and is marked so', async () => {
  const text = log('x 00:00 1', 'y 00:10 5', 'x 00:20 2', 'x 00:40 3', 'y 02:30 Bad', 'y 03:59 6', 'x 05:00 4');
  const result = await read(text, { step: '1m', maxAge: '150s' });
  expect(minutesOf(result)).toEqual([0, 1, 2, 3, 4, 5]);
  expect(result.values).toEqual({ x: [1, 3, 3, 3, NaN, 4], y: [NaN, 5, 5, NaN, 6, 6] });
  expect(result.held).toEqual({ x: [0, 0, H, H, 0, 0], y: [0, 0, H, 0, 0, H] });
  expect(result.report.missingByCause.map(({ cause }) => cause).sort()).toEqual(['Bad', 'not logged', 'stale']);
});

test('an outage makes no snapshots', async () => {
  expect(minutesOf(await read(log('x 00:00 1', 'x 30:00 2'), { step: '1m', maxAge: '2m' }))).toEqual([0, 1, 2, 30]);
});

test('tags with times of their own get a step, and a warning that names the flag', async () => {
  const rows = [0, 1, 2, 3].flatMap((minute) =>
    ['x', 'y', 'z'].map((tag, index) => `${tag} 0${minute}:0${index + 1} ${minute}`),
  );
  const { values, report } = await read(log(...rows));
  expect(values.z).toEqual([0, 1, 2, 3]);
  expect(report.alignment).toEqual({ step: '1m', maxAge: '15m', guessed: true });
  expect(report.warnings.join()).toMatch(/--step/);
  expect((await read(log(...rows), { step: 'none' })).times).toHaveLength(12);
});

test('Status tags never go stale and make no snapshots of their own', async () => {
  const text = log('Status_1 00:00 1', 'CB7 00:00 ON', 'x 10:00 1', 'Status_1 14:07 OPEN', 'x 20:00 2', 'x 30:00 3');
  for (const options of [{}, { step: '10m', maxAge: '1m' }]) {
    const result = await read(text, { ...options, statusTags: ['cb7'] });
    expect(minutesOf(result)).toEqual([10, 20, 30]);
    expect(result.values).toEqual({ Status_1: [1, 0, 0], CB7: [1, 1, 1], x: [1, 2, 3] });
  }
  const wide = await read(lines('time,x,Status_1', '2026-03-02 10:00,1,0', '2026-03-02 10:05,,'));
  expect(wide.values).toEqual({ x: [1, NaN], Status_1: [0, 0] });
});

test('each snapshot holds the latest reading at or before its time', async () => {
  const samples = fc.uniqueArray(fc.tuple(fc.constantFrom('x', 'y', 'z'), fc.nat(3599)), {
    minLength: 1,
    selector: String,
  });
  const startMs = Date.UTC(2026, 2, 2, 10);
  await fc.assert(
    fc.asyncProperty(samples, async (all) => {
      const rows = all.map(([tag, second]) => `${tag},${new Date(startMs + 1000 * second).toISOString()},${second}`);
      const { times, values } = await read(lines('tag,time,value', ...rows), { step: '5m', maxAge: '12m' });
      for (const tag of Object.keys(values)) {
        const expected = times.map((time) => {
          const now = (Date.parse(time) - startMs) / 1000;
          const usable = all.filter(([other, second]) => other === tag && second <= now && now - second <= 720);
          return usable.length > 0 ? Math.max(...usable.map(([, second]) => second)) : NaN;
        });
        expect(values[tag]).toEqual(expected);
      }
    }),
    { seed: 2, numRuns: 50 },
  );
});

test('a tag that holds until it changes may have any number', async () => {
  const rows = ['10:00,1,-7,0.975', '10:05,2,,', '12:00,3,12,', '12:05,4,,'].map((row) => `2026-03-02 ${row}`);
  const { values } = await read(lines('time,x,position,Tap_4', ...rows), { statusTags: ['Position'] });
  expect(values).toEqual({ x: [1, 2, 3, 4], position: [-7, -7, 12, 12], Tap_4: [0.975, 0.975, 0.975, 0.975] });
});

test('an angle is held as it was read across its wrap, and repeats itself a turn later', async () => {
  const rows = ['10:00,179', '10:02,-178', '10:02,182'].map((row) => `2026-03-02 ${row}`);
  const angles = (options) => read(lines('time,pmu', ...rows), { step: '1m', ...options });
  expect((await angles({ angleTags: { PMU: 360 } })).values.pmu).toEqual([179, 179, -178]);
  expect((await angles({})).values.pmu).toEqual([179, 179, NaN]);
});
