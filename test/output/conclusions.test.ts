import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { calibrationCsv, readCalibration } from '../../src-main/results/calibration-file';
import { controlSettings } from '../../src-main/results/control-settings';
import { joinFindings } from '../../src-main/results/findings';
import { namesOf } from '../../src-main/results/names';
import { isCertain, joinViolations, passedLimits } from '../../src-main/results/violations';
import { weakMetering } from '../../src-main/results/weak-metering';
import { workList } from '../../src-main/results/work-list';
import { shareValue } from '../../src-workers/shared/value';
import { scanLimits } from '../../src-workers/units/limits';
import { scratchFolder } from '../support/cli';

const MINUTE = 60_000;
const bus = (id, more) => ({ id, name: '', type: 'pq', baseKv: 110, shuntGPu: 0, shuntBPu: 0, ...more });
const line = (fromBus, toBus, more) => ({
  ...{ fromBus, toBus, circuit: '1', rPu: 0, xPu: 0.1, chargingPu: 0, tapRatio: 1, shiftRad: 0 },
  ...{ ratingPu: 0, inService: true, ...more },
});

describe('violations', () => {
  const network = { baseMva: 100, buses: [bus(1), bus(2, { vminPu: 0.95 })], branches: [line(0, 1, { ratingPu: 1 })] };
  /** Scans the second bus's voltages and angles, in pieces that begin at `cuts`. */
  function violationsOf(minutes, vm, va, { cuts = [0], changes = [], sigma = 0.001 } = {}) {
    const solved = shareValue({ network, changes });
    const scans = cuts.map((first, piece) => {
      const cut = (values) => values.slice(first, cuts[piece + 1]);
      const timesMs = Float64Array.from(cut(minutes), (minute) => minute * MINUTE);
      const sigmas = new Float32Array(2 * timesMs.length).fill(sigma);
      const { violations } = scanLimits({
        ...{ solved, first, count: timesMs.length, timesMs, tieFlowsPu: new Float64Array(0) },
        vmPu: Float64Array.from(cut(vm).flatMap((value) => [1, value])),
        vaRad: Float64Array.from(cut(va).flatMap((value) => [0, value])),
        ...{ vmSigmaPu: sigmas, flowSigmaPu: sigmas },
      });
      return { firstMs: timesMs[0], lastMs: timesMs.at(-1), violations };
    });
    return joinViolations(scans);
  }

  test('one that hovers is one, as is one over consecutive sparse snapshots, however the run is cut', () => {
    const minutes = [0, 1, 2, 3, 100, 200, 400, 600];
    const vm = [0.949, 0.96, 0.94, 0.96, 0.96, 0.9495, 0.949, NaN];
    for (const cuts of [[0], [0, 2, 6], [...minutes.keys()]]) {
      const found = violationsOf(
        minutes,
        vm,
        vm.map(() => 0),
        { cuts },
      );
      expect(
        found.map((one) => [one.fromMs / MINUTE, one.toMs / MINUTE, one.worstMs / MINUTE, one.worstPu, isCertain(one)]),
      ).toEqual([
        [0, 2, 2, 0.94, true],
        [200, 400, 400, 0.949, false],
      ]);
    }
  });

  test('an overload is not listed behind every low voltage', () => {
    const grid = { ...network, buses: [1, 2, 3].map((id) => bus(id)) };
    const low = (element) => ({ limit: 'vmin', element, worstPu: 0.9, boundPu: 0.95 });
    const gravestFirst = [low(0), low(1), low(2), { limit: 'rating', element: 0, worstPu: 1.1, boundPu: 1 }];
    const listed = passedLimits(
      grid,
      gravestFirst.map((one) => ({ ...one, sigmaPu: 0.001 })),
    );
    expect(listed.map(({ name }) => name)).toEqual(['bus 1', 'branch 1-2', 'bus 2', 'bus 3']);
  });

  test('a rating is held against the network of each snapshot, and doubt is unknown without error bars', () => {
    const changes = [{ first: 1, parameter: 'xPu', element: 0, value: 0.05 }];
    const [only, ...others] = violationsOf([0, 1], [1, 1], [-0.06, -0.06], { changes, sigma: NaN });
    expect([only.limit, only.fromMs, isCertain(only), others]).toEqual(['rating', MINUTE, null, []]);
    expect(only.worstPu).toBeCloseTo((2 * Math.sin(0.03)) / 0.05, 12);
  });
});

test('one more meter goes first where it reaches a bus, and is not said to check another as well', () => {
  // A chain of five buses, with no meter between the third and the fourth.
  const network = { buses: [1, 2, 3, 4, 5].map((id) => bus(id)), branches: [0, 1, 2, 3].map((at) => line(at, at + 1)) };
  const meters = [0, 1, 3].map((element) => ({ kind: 'Pf', element, tag: `Pf_${element + 1}` }));
  const findings = [
    { kind: 'unobservable', tag: '', busIds: [4, 5], fromMs: 0, toMs: 0 },
    ...meters.map(({ tag }) => ({ kind: 'critical', tag, busIds: [] })),
  ];
  const { advice, unobservable } = weakMetering({ network, meters, findings, controlTags: [] });
  expect(unobservable.map(({ name }) => name)).toEqual(['bus 4', 'bus 5']);
  expect(advice[0]).toMatchObject({ name: 'branch 3-4', why: 'The readings do not determine bus 4.' });
  expect(advice).toContainEqual(
    expect.objectContaining({ name: 'bus 2', why: expect.stringMatching(/check 2.*Pf_1, Pf_2/) }),
  );
  for (const { why } of advice) expect(why).not.toMatch(/determine.*check/);
});

test('findings of one kind and tag are joined where windows meet, and only there', () => {
  const finding = (tag, fromMs, toMs, effectPu) => ({
    kind: 'tap',
    tag,
    fromMs,
    toMs,
    effectPu,
    busIds: [],
    detail: `${effectPu}`,
  });
  const joined = joinFindings([
    { firstMs: 0, lastMs: 9, findings: [finding('Tap_1', 5, 9, 1), finding('Tap_2', 0, 8, 1)] },
    { firstMs: 10, lastMs: 19, findings: [finding('Tap_1', 10, 19, 3), finding('Tap_2', 10, 19, 1)] },
    { firstMs: 20, lastMs: 29, findings: [finding('Tap_1', 20, 22, 2), finding('Tap_2', 21, 29, 1)] },
  ]);
  expect(joined).toEqual([
    finding('Tap_1', 5, 22, 3),
    ...[
      [0, 8],
      [10, 19],
      [21, 29],
    ].map((span) => finding('Tap_2', ...span, 1)),
  ]);
});

const stations = {
  baseMva: 100,
  buses: [
    bus(1, { name: 'ASH', station: 'ASH', baseKv: 400 }),
    bus(2, { name: 'ASH', station: 'ASH', shuntBPu: 0.3 }),
    bus(3, { name: 'N1', station: 'Bex' }),
    ...[bus(7), bus(8, { name: 'Bus 8' })],
  ],
  branches: [
    line(0, 1, { tapTable: [1, 2, 3].map((step) => ({ step, tapRatio: 0.98 + step / 100, shiftRad: 0 })) }),
    ...[line(1, 2), line(1, 2, { circuit: '2' }), line(2, 3, { name: 'L9' }), line(3, 4)],
  ],
  shunts: [{ bus: 1, bPu: 0.2, inService: true, steps: [0, 1, 2].map((step) => ({ step, bPu: step / 10 })) }],
};

test('equipment goes by its stations, and no two names are alike', () => {
  expect(namesOf(stations)).toEqual({
    buses: ['ASH 400 kV', 'ASH 110 kV', 'Bex N1', 'bus 7', 'bus 8'],
    branches: ['ASH 400/110 kV', 'ASH - Bex circuit 1', 'ASH - Bex circuit 2', 'Bex N1 - bus 7 (L9)', 'branch 7-8'],
  });
});

test('the work list has one item a fault, by name, with the greatest effect first', () => {
  const meters = [{ tag: 'MW', kind: 'Pf', element: 1 }];
  const findings = [
    ['frozen', 'MW', 0],
    ['spike', 'MW', 1, 9],
    ['tap', 'Tap_1', 2, 0.01],
    ['shunt', 'Shunt_2', 3, 0.02],
    ['tap', 'Tap_1', 4, 0.03],
    ['status', 'Status_4', 5],
  ].map(([kind, tag, fromMs, effectPu]) => ({
    kind,
    tag,
    fromMs,
    toMs: fromMs,
    effectPu,
    busIds: [],
    detail: `at ${fromMs}`,
  }));
  expect(workList({ network: stations, meters, controlTags: [] }, findings)).toMatchObject([
    { kind: 'status', branch: 3 },
    { name: 'ASH 400/110 kV', branch: 0, fromMs: 2, toMs: 4, detail: 'at 4', findings: 2 },
    { name: 'ASH 110 kV', bus: 1 },
    { name: 'ASH - Bex circuit 1', meter: 0, effectPu: null },
  ]);
});

test('a control tag’s column gives the setting as solved, in the tag’s unit', () => {
  const controlTags = [
    ['Tap', 0, 'step'],
    ['Tap', 0, 'ratio', 0.01],
    ['Status', 1, ''],
    ['StatusFrom', 1, ''],
    ['Shunt', 1, 'step', 1, 0],
  ].map(([kind, element, unit, scale = 1, device]) => ({ kind, element, unit, scale, device }));
  const changes = [
    { first: 1, parameter: 'tapRatio', element: 0, value: 1.01 },
    { first: 1, parameter: 'closedTo', element: 1, value: 0 },
    { first: 1, parameter: 'shuntBPu', element: 1, value: 0.1 },
  ];
  const settings = controlSettings({ network: stations, controlTags }, { changes, timesMs: [0, 1, 2] });
  expect([...settings]).toEqual([2, 100, 1, 1, 2, ...[3, 101, 0, 1, 0], ...[3, 101, 0, 1, 0]]);
});

describe('calibration.csv', () => {
  const values = [
    {
      fromMs: 0,
      toMs: MINUTE,
      subject: '=A1, "MW"',
      parameter: 'offset',
      filed: 0,
      estimated: -1.25,
      sigma: NaN,
      unit: 'MW',
    },
  ];
  function read(text) {
    const path = join(scratchFolder(), 'calibration.csv');
    writeFileSync(path, text);
    return readCalibration(path);
  }

  test('is read as it was written, also after a spreadsheet with decimal commas has saved it', async () => {
    expect((await read(calibrationCsv(values))).values).toEqual(values);
    expect((await read('Subject;Parameter;Estimated;Unit\nPf_1;ratio;1,025;\n')).values[0].estimated).toBe(1.025);
  });

  test.each([
    ['tag,kind\nPf_1,Pf\n', /no header with the columns/],
    ['subject,parameter,estimated,unit\nPf_1,gain,1,\n', /line 2: parameter is "gain"/],
    ['subject,parameter,estimated,unit\nPf_1,ratio,,\n', /estimated is empty/],
    ['subject,parameter,estimated,unit\nPf_1,ratio,0,\n', /ratio of 0/],
    ['subject,parameter,estimated,unit\nPf_1,ratio,1.0', /has 3 cells/],
    ['to,subject,parameter,estimated,unit\n3/2/26,Pf_1,ratio,1,\n', /Give a time/],
  ])('%j is refused', (text, message) => expect(read(text)).rejects.toThrow(message));
});
