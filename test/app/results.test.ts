import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Monitor } from '../../src-main/api/monitor';
import { commandWords, shellWord } from '../../src-main/results/command';
import { SnapshotTable } from '../../src-main/results/snapshot-table';
import { marchenkoPastur } from '../../src-main/results/spectrum';
import { keepExtremes } from '../../src-main/results/trend';
import { busNamer } from '../../src-main/results/names';
import { verdictOf } from '../../src-main/results/verdict';
import { filterRows, sortRows } from '../../src-renderer/components/table';
import { bytes, duration, fixed, powerOfTen, significant, withMargin } from '../../src-renderer/lib/format';

test('a table gives back every row and column, across blocks of uneven size', async () => {
  const [columns, cell] = [3001, (row, column) => row * 1e4 + column];
  const table = await SnapshotTable.create(columns);
  onTestFinished(() => table.close());
  for (const count of [1, 400, 7]) {
    const before = table.rowCount;
    await table.append(count, (block, first, rows) =>
      block.forEach((_, at) => (block[at] = cell(before + first + (at % rows), Math.floor(at / rows)))),
    );
  }
  expect(table.blockRows.length).toBeGreaterThan(3);
  for (const row of [0, 1, 174, 175, 400, 407])
    expect(await table.row(row)).toEqual(new Float64Array(columns).map((_, column) => cell(row, column)));
  expect(await table.columns(2999, 2)).toEqual(
    [2999, 3000].map((column) => new Float64Array(408).map((_, row) => cell(row, column))),
  );
});

describe('a thinned trend', () => {
  test('keeps the least and the greatest value of every pixel, in order of time', () => {
    const series = fc.array(fc.integer({ min: -1000, max: 1000 }), { minLength: 2, maxLength: 400 });
    const holds = fc.property(series, fc.integer({ min: 1, max: 50 }), (values, pixels) => {
      const last = values.length - 1;
      const points = keepExtremes([...values.keys()], values, { first: 0, last, pixels });
      expect(points.length).toBeLessThanOrEqual(2 * pixels);
      expect(points.every(([time, value], index) => values[time] === value && !(points[index - 1]?.[0] >= time))).toBe(
        true,
      );
      for (let pixel = 0; pixel < pixels; pixel++) {
        const inPixel = (time) => Math.min(pixels - 1, Math.floor(time * (pixels / last))) === pixel;
        const [all, kept] = [
          values.filter((_, time) => inPixel(time)),
          points.filter(([time]) => inPixel(time)).map(([, value]) => value),
        ];
        expect([Math.min(...kept), Math.max(...kept)]).toEqual([Math.min(...all), Math.max(...all)]);
      }
    });
    fc.assert(holds, { seed: 1, numRuns: 60 });
  });

  test('breaks its line at a gap', () => {
    expect(keepExtremes([0, 1, 2], [5, NaN, 7], { first: 0, last: 2, pixels: 100 })).toEqual([
      [0, 5],
      [1, null],
      [2, 7],
    ]);
  });
});

test.each([0.05, 0.5, 1])('the Marchenko-Pastur law at q = %d has unit mass, mean 1 and variance q', (q) => {
  const law = marchenkoPastur(q);
  const moment = (power) =>
    law.slice(1).reduce((sum, { value, density }, index) => {
      const before = law[index];
      return sum + ((before.value - value) * (density * value ** power + before.density * before.value ** power)) / 2;
    }, 0);
  expect(law.at(-1).shareAbove).toBeCloseTo(1, 2);
  expect(moment(1)).toBeCloseTo(1, 3);
  expect(moment(2)).toBeCloseTo(1 + q, 3);
});

test.each([
  [[], 'flag', 'good', 'Nothing to mend'],
  [['spike', 'gap'], 'remove', 'good', 'No broken meter found'],
  [['bad-data'], 'remove', 'plain', '1 finding worth a look'],
  [['bad-data'], 'flag', 'warn', 'Bad data is flagged, and still in the estimate'],
  [['frozen', 'reversed', 'spike'], 'remove', 'warn', '2 items on the work list'],
  [['frozen', 'unobservable'], 'remove', 'bad', 'Part of the state is missing'],
])('the verdict on findings %j with bad data set to %s is %s', (kinds, badData, tone, headline) => {
  const findings = kinds.map((kind) => ({ kind, tag: 'Pf_1', detail: '' }));
  const record = {
    findings,
    settings: { method: 'none', badData },
    network: { buses: [], branches: [] },
    meters: [],
    controlTags: [],
    files: [],
    verdicts: [],
    totals: { warnings: [] },
  };
  expect(verdictOf(record).attention).toMatchObject({ tone, headline });
});

describe('the verdict on a network of two buses', () => {
  const verdictWith = ({ ratingPu = 0, vminPu = 0, ...more }) =>
    verdictOf({
      network: {
        buses: ['Ash', 'Bex'].map((name, bus) => ({ id: bus + 1, name, vminPu })),
        branches: [{ fromBus: 0, toBus: 1, circuit: '1', ratingPu }],
      },
      assessment: { lossesPu: [0.01], violations: [] },
      settings: { method: 'none' },
      totals: { warnings: [], unsolved: 0 },
      ...{ findings: [], meters: [], controlTags: [], files: [], verdicts: [] },
      ...more,
    });

  test.each([
    [{ ratingPu: 1, vminPu: 0.9 }, 'No limit violated', '1 rating, and voltage limits for 2 buses'],
    [{ ratingPu: 1 }, 'No overload', 'no voltage limits'],
    [{ vminPu: 0.9 }, 'No voltage limit violated', 'no ratings'],
  ])('clears only the limits that the file gives: %j', (limits, headline, words) => {
    expect(verdictWith(limits).limits).toMatchObject({ headline, detail: expect.stringContaining(words) });
  });

  test('names the bus that has no state', () => {
    const findings = [{ kind: 'unobservable', tag: '', busIds: [2] }];
    expect(verdictWith({ findings, verdicts: [{ status: 'partial' }] }).solved.detail).toContain('determine Bex.');
  });
});

test.each([
  [1142.256, 34.2, '1142 ± 34'],
  [-41.4899, 0.561, '−41.49 ± 0.56'],
  [1.012346, 0.000996, '1.0123 ± 0.0010'],
])('%d with a margin of %d has no more digits than are known', (value, margin, text) => {
  expect(withMargin(value, margin)).toBe(text);
});

test('a finding’s words name the buses that have names', () => {
  const buses = ['Ash', 'Bex', ''].map((name, bus) => ({ id: bus + 1, name }));
  const words = 'Around buses 1, 3 and 4 more, at bus 3 and at bus 2. Not bus 12, bus 1-2 or busbar 1.';
  expect(busNamer({ buses, branches: [] })(words)).toBe(
    'Around Ash, bus 3 and 4 more, at bus 3 and at Bex. Not bus 12, bus 1-2 or busbar 1.',
  );
});

describe('the monitor', () => {
  test('forecasts from the share that is done, and times stages that overlap once', () => {
    let nowMs = 0;
    const monitor = new Monitor('run', () => nowMs);
    for (const state of ['started', 'started', 'finished', 'finished']) {
      monitor.take({ type: 'stage', stage: 'clean', state });
      nowMs += 1000;
    }
    monitor.take({ type: 'overall', fraction: 0.25 });
    expect(monitor.view()).toMatchObject({ elapsedS: 4, remainingS: 12 });
    expect(monitor.view().stages[1]).toEqual({ stage: 'clean', state: 'done', seconds: 3 });
  });

  test('adds up the progress of a group whose window holds several matrices', () => {
    const monitor = new Monitor('run');
    monitor.take({
      type: 'window',
      index: 0,
      count: 1,
      outputSnapshots: 400,
      matrices: [{ label: 'Pf', meters: 80, snapshots: 100 }],
    });
    const task = { type: 'task', label: 'Pf', lane: 'worker 1' };
    monitor.take({ ...task, id: 0, state: 'running', fraction: 0.5 });
    monitor.take({ ...task, id: 0, state: 'finished', fraction: 1 });
    monitor.take({ ...task, id: 1, state: 'running', fraction: 0.5 });
    expect(monitor.view().matrices[0].fraction).toBe(0.375);
  });

  test('stays small over a long run, and keeps every lane and the peak of memory', () => {
    let nowMs = 0;
    const monitor = new Monitor('run', () => nowMs);
    for (let id = 0; id < 20_000; id++) {
      const task = { type: 'task', id, label: `task ${id % 7}`, lane: `worker ${1 + (id % 12)}`, fraction: 0 };
      monitor.take({ ...task, state: 'running' });
      nowMs += 10;
      monitor.take({ ...task, state: 'finished' });
      monitor.sampleMemory(id === 1234 ? 9e9 : 1e9);
    }
    const { bars, lanes, memory } = monitor.view();
    expect(bars.length + memory.length).toBeLessThanOrEqual(1000);
    expect(lanes).toEqual(Array.from({ length: 12 }, (_, lane) => `worker ${lane + 1}`));
    expect(Math.max(...bars.map((bar) => bar.endS))).toBe(200);
    expect(Math.max(...memory.map((sample) => sample.bytes))).toBe(9e9);
  });
});

test('the command names marks, and keeps a value with a dash from passing for a flag', () => {
  const words = commandWords({
    name: 'estimate',
    files: ['/a.csv', '/b.csv'].map((path) => ({ role: 'measurements', path })),
    importOptions: { timezone: '-05:00', delimiter: '\t', headerLine: 0, allowShortRows: false },
    settings: { at: Date.UTC(2026, 2, 2), zeroInjection: true, maxRows: undefined },
  });
  expect(words.join(' ')).toBe(
    'estimate --measurements /a.csv /b.csv --timezone=-05:00 --delimiter tab --header-line 0 --at 2026-03-02T00:00:00.000Z --zero-injection --out results',
  );
  expect(['C:\\a\\b.m', "it's $x", 'a’b'].map((word) => shellWord(word, 'win32'))).toEqual([
    'C:\\a\\b.m',
    "'it''s $x'",
    "'a’’b'",
  ]);
});

test('a table sorts naturally with missing numbers last, and filters by every word', () => {
  const column = { title: '', width: 0, value: (row) => row };
  expect(sortRows(['Pf_10', 'pf_2', 'Pb_3'], column, false)).toEqual(['Pb_3', 'pf_2', 'Pf_10']);
  expect(sortRows([1, NaN, -3, 2], column, false)).toEqual([-3, 1, 2, NaN]);
  expect(sortRows([1, NaN, -3, 2], { ...column, bySize: true }, true)).toEqual([-3, 2, 1, NaN]);
  expect(filterRows(['Pf north', 'Pf south', 'Qf north'], [column], 'NORTH pf')).toEqual(['Pf north']);
});

test('numbers are written for people', () => {
  expect([fixed(-0.0001, 2), fixed(-1.5, 1), fixed(NaN, 1)]).toEqual(['0.00', '−1.5', '–']);
  expect([significant(0.00012345), significant(12345.6), powerOfTen(1e-4)]).toEqual(['0.000123', '12346', '10⁻⁴']);
  expect([bytes(999), bytes(1.25e9), duration(59.7), duration(3700)]).toEqual([
    '999 B',
    '1.3 GB',
    '1 min 0 s',
    '1 h 1 min',
  ]);
});
