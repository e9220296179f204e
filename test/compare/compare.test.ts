import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { isoTime } from '../../src-main/formats/output/csv';
import { WorkerPool } from '../../src-main/pool/pool';
import { candidatesFor, compareMethods, readTruth } from '../../src-main/study/compare';
import { cannotBeToldApart } from '../../src-main/study/compare/error-table';
import { sharesOf } from '../../src-main/study/compare/shares';
import { plantedValues } from '../../src-main/study/simulate/planted';
import { runStudy } from '../../src-main/study/run';
import { resolveSettings } from '../../src-main/study/settings';
import { Random } from '../../src-workers/simulation/random';
import { FIELD_DEFAULTS } from '../../src-workers/simulation/scenario';
import { gridsieve, scratchFolder } from '../support/cli';
import { meanError, simulated } from '../support/simulated';

const pool = new WorkerPool(2);
afterAll(() => pool.close());
const compare = (inputs, options) => pool.withJob({}, (job) => compareMethods(job, inputs, options));
const rowOf = ({ rows }, label) => rows.find((row) => row.label === label);

const day = simulated(30, { snapshots: 400 });
const candidates = candidatesFor(['optimal', 'rbec']);

test('with a truth, the errors are those of the runs themselves', async () => {
  const comparison = await compare(day.inputs, { candidates, truth: { timesMs: day.timesMs, ...day.truth } });
  const plain = rowOf(comparison, 'plain WLS');
  await pool.withJob({}, (job) =>
    runStudy(job, day.inputs, resolveSettings({ method: 'none', at: 'all' }), ({ vmPu, vaRad, estimatedPu }) => {
      const stateError = (meanError(vmPu, day.truth.vmPu) + meanError(vaRad, day.truth.vaRad)) / 2;
      expect(plain.errors.state).toBeCloseTo(stateError, 10);
      expect(plain.errors.meters).toBeCloseTo(meanError(estimatedPu, day.truth.valuesPu), 10);
    }),
  );
  const [best] = comparison.rows;
  expect(best.gains.state).toBeCloseTo(plain.errors.state / best.errors.state, 12);
  expect(best.gains.state).toBeGreaterThan(2);
  expect(Object.keys(best.gains.byGroup)).toEqual(['Pt', 'Pf', 'Pb', 'Qt', 'Qf', 'Qb', 'Vm']);
  expect(comparison.verdicts[1]).toMatch(/^Cleaning helps/);
  expect.assertions(6);
});

test('without one, held-out meters tell cleaning from none, even with one of them reversed', async () => {
  const { heldOutTags, rows } = await compare(day.inputs, { candidates: [] });
  expect(heldOutTags).toHaveLength(Math.round(day.meterCount / 10));
  const reversed = ({ tag }) => tag === heldOutTags[0];
  const meters = day.inputs.meters.map((meter) =>
    reversed(meter) ? { ...meter, puPerUnit: -meter.puPerUnit } : meter,
  );
  const comparison = await compare({ ...day.inputs, meters }, { candidates });
  const plain = rowOf(comparison, 'plain WLS');
  expect([comparison.rows.at(-1), plain.tiedWithBest]).toEqual([plain, false]);
  expect(plain.score).toBeCloseTo(1, 12);
  // The reversed meter was not given to any run, so no other group's error moved.
  expect(plain.errors.byGroup.Qf).toBe(rows[0].errors.byGroup.Qf);
  expect(plain.errors.byGroup.Pt).toBeGreaterThan(2 * rows[0].errors.byGroup.Pt);
});

test('a meter that observability depends on is never held out', async () => {
  const sparse = day.inputs.meters.filter(({ kind }) => ['Pf', 'Qf'].includes(kind));
  const meters = [...sparse, day.inputs.meters.at(-1)];
  for (const seed of [1, 2, 3]) {
    const { rows, heldOutTags } = await compare({ ...day.inputs, meters }, { candidates: [], seed });
    expect([rows[0].unsolved, heldOutTags.length >= 2]).toEqual([0, true]);
  }
});

describe('like with like', () => {
  const compareOn = ({ inputs, timesMs, truth, simulation }, methods, settings = {}) => {
    const planted = plantedValues(simulation, inputs.meters);
    return compare(inputs, { candidates: candidatesFor(methods), settings, truth: { timesMs, ...truth, planted } });
  };
  const fieldDay = (changes) => simulated(14, { ...FIELD_DEFAULTS, snapshots: 144, stepMs: 600_000, ...changes });
  const largest = ({ shares }) => shares.toSorted((one, other) => other.share - one.share)[0].step;

  test('what removing a reversed meter gains is not put down to cleaning', async () => {
    const faulty = fieldDay({ faults: true });
    const comparison = await compareOn(faulty, ['auto']);
    const { treatment, shares } = comparison;
    expect(treatment).toEqual({ badData: 'remove', calibrate: 'on' });
    expect(shares.map(({ step }) => step)).toEqual(['as-read', 'bad-data', 'calibration', 'cleaning']);
    expect(largest(comparison)).toBe('bad-data');
    expect(rowOf(comparison, 'auto').gains.state).toBeLessThan(shares[1].gain / 2);
    expect(shares[2].score).toBe(rowOf(comparison, 'plain WLS').score);

    const untreated = await compareOn(faulty, ['mean']);
    expect(untreated.treatment).toEqual({ badData: 'flag', calibrate: 'off' });
    expect(rowOf(untreated, 'plain WLS').score).toBe(shares[0].score);
  });

  test('steady errors are calibration’s share, and white noise is cleaning’s', async () => {
    const steady = fieldDay({ errors: ['ratio', 'offset', 'impedance', 'gross-reactance', 'unlogged-taps'] });
    const calibrated = await compareOn(steady, ['mean'], { calibrate: 'on' });
    expect(calibrated.shares.map(({ step }) => step)).toEqual(['as-read', 'calibration', 'cleaning']);
    expect(largest(calibrated)).toBe('calibration');
    expect(calibrated.shares[1].gain).toBeGreaterThan(2);
    expect(largest(await compareOn(simulated(14, { snapshots: 144 }), ['auto']))).toBe('cleaning');
  });

  test('shares go by the logarithm of the gain, and a step that harms or is tied has none', () => {
    const shares = (scores, tied = -1) =>
      sharesOf(scores.map((score, at) => ({ score, isTiedWithLast: at === tied }))).map(({ share }) => share);
    expect(shares([16, 8, 1, 2])).toEqual([null, expect.closeTo(0.25, 12), expect.closeTo(0.75, 12), 0]);
    expect(shares([16, 8, 1], 2)).toEqual([null, 1, 0]);
    expect(shares([1, 2, null])).toEqual([null, 0, null]);
  });
});

test('equally good methods are seldom told apart, and a worse one is', () => {
  const random = new Random(3);
  const errors = (level) => Array.from({ length: 20 }, () => Array.from({ length: 12 }, () => level + random.normal()));
  const ties = (level) => Array.from({ length: 200 }).filter(() => cannotBeToldApart(errors(0), errors(level))).length;
  expect(ties(0)).toBeGreaterThan(190);
  expect(ties(0.6)).toBeLessThan(10);
});

describe('truth.csv', () => {
  const small = simulated(3, { snapshots: 2 });
  const lines = [0, 1].flatMap((row) =>
    [1, 2, 3].map((id) => `${isoTime(small.timesMs[row])},${id},1.0${id},-${row}.5`),
  );
  const read = (rows, header = 'time,bus,vm_pu,va_deg') => {
    const path = join(scratchFolder(), 'truth.csv');
    writeFileSync(path, [header, ...rows].join('\r\n'));
    return pool.withJob({}, (job) => readTruth(job, path, small.inputs));
  };

  test('is read in any order, and as a spreadsheet saves it', async () => {
    const truth = await read(lines);
    expect([truth.vmPu[4], truth.vaRad[4]]).toEqual([1.02, (-1.5 * Math.PI) / 180]);
    const resaved = lines.toReversed().map((line) => line.replaceAll(',', ';').replaceAll('.', ','));
    expect(await read(resaved, '\ufeffTime;Bus;vm_pu;va_deg')).toEqual(truth);
  });

  test.each([
    ['is cut at a line', lines.slice(0, 5), /bus 3 has no row at 2026-03-02T00:01:00Z/],
    ['is cut within a line', [...lines.slice(0, 5), lines[5].slice(0, 26)], /line 7: it ends before va_deg/],
    ['repeats a row', [...lines, lines[0]], /line 8: bus 1 has a second row/],
    ['is of another network', [lines[0].replace(',1,', ',9,')], /line 2: the network has no bus "9"/],
    ['is of another year', lines.map((line) => line.replace('2026', '2025')), /no row at any time/],
    ['is in kV', [lines[0].replace('1.01', '111')], /111 is not a voltage in per unit/],
  ])('is refused when it %s', (_, rows, message) => expect(read(rows)).rejects.toThrow(message));
});

test('the command ranks every method on what simulate wrote', () => {
  const out = scratchFolder();
  const file = (name) => join(out, name);
  gridsieve('simulate', '--buses', 14, '--snapshots', 200, '--out', out);
  const inputs = ['--network', file('network.m'), '--measurements', file('scada.csv'), '--meters', file('meters.csv')];
  const { status, stdout } = gridsieve('compare', ...inputs, '--truth', file('truth.csv'), '--out', out);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^moving average .*Cleaning helps/ms)]);
  expect(stdout).toMatch(/^\+ bad-data removal .*^\+ calibration .*^\+ cleaning /ms);
  const { rows, shares } = JSON.parse(readFileSync(file('compare.json'), 'utf8'));
  expect(shares.at(-1)).toMatchObject({ step: 'cleaning', score: rows[0].score });
  expect(rows.map(({ score }) => score)).toEqual(rows.map(({ errors }) => errors.state).sort((a, b) => a - b));
  expect(readFileSync(file('compare.csv'), 'utf8').trim().split('\n')).toHaveLength(1 + 13);
});
