import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseNetwork, readNetwork, readNetworkFile } from '../../src-main/formats/network';
import { powerFlow } from '../../src-main/library/power-flow';
import { gridsieve, scratchFolder } from '../support/cli';
import { sharedFile, sharedFolder } from '../support/shared';
import { near, PANDAPOWER_TABLES, pandapowerFile, refusal } from './cases';

const read = (more = {}, settings = {}) =>
  parseNetwork(pandapowerFile({ ...PANDAPOWER_TABLES, ...more }, settings), 'net.json');
const RADIAN = Math.PI / 180;

test('tables become a network in per unit', () => {
  const { buses, branches, generators, loads, shunts } = read();
  expect(buses.map(({ id, type }) => `${id} ${type}`)).toEqual([
    '0 reference',
    '1 pq',
    '2 pq',
    '5 pq',
    '7 pq',
    '8 pq',
    '9 pv',
  ]);
  expect(buses[0]).toMatchObject({ name: 'Grid', vaRad: expect.closeTo(5 * RADIAN), position: { x: 7.5, y: 48.5 } });
  expect(branches).toMatchObject([
    // 40 Ω is 1 p.u. at 20 kV.
    near({ uid: 'line 0', rPu: 0.005, xPu: 0.01, chargingPu: 100 * Math.PI * 1e-6 * 40, ratingPu: Math.sqrt(3) * 1.2 }),
    { inService: true, openEnd: 'to' },
    near({ rPu: 0.025 * 1.05 ** 2, xPu: 0.06 * 1.05 ** 2, tapRatio: 1.03 / 1.05, shiftRad: 150 * RADIAN, ratingPu: 2 }),
    // The pairs are 0.05, 0.09 and 0.12 p.u.
    { uid: 'trafo3w 0 hv', xPu: expect.closeTo(0.04, 5), endShunts: { fromGPu: expect.closeTo(0.0015, 6) } },
    near({ xPu: 0.01, shiftRad: -150 * RADIAN }),
    near({ xPu: 0.08, shiftRad: -30 * RADIAN }),
    near({ uid: 'impedance 0', rPu: 0.05, xPu: 0.2 }),
    near({ uid: 'xward 0', xPu: 0.5 }),
    { kind: 'switch', name: 'Coupler', xPu: 0, inService: true },
  ]);
  expect(branches[2].tapTable.map(({ step }) => step)).toEqual([-2, -1, 0, 1, 2]);
  expect(generators.map(({ uid, vmSetpointPu }) => [uid, vmSetpointPu])).toEqual([
    ['ext_grid 0', 1.02],
    ['sgen 0', 0],
    ['xward 0', 1.01],
  ]);
  expect(loads).toMatchObject([
    { pPu: 0.5, qPu: 0.2 },
    { kind: 'equivalent', pPu: 0.1 },
  ]);
  expect(shunts).toMatchObject([near({ gPu: 0.05, bPu: -0.01 }), near({ bPu: 0.4 })]);
});

test.each([
  [{ tap_changer_type: 'Ideal', tap_step_percent: null, tap_step_degree: 2, tap_side: 'lv' }, 1, -4],
  [{ tap_step_percent: 5, tap_step_degree: 90 }, Math.hypot(1, 0.1), Math.atan(0.1) / RADIAN],
  [{ tap_changer_type: null }, 1, 0],
  [{ tap_dependency_table: true, id_characteristic_table: 3 }, 1.07, 1],
])('a tap changer with %j', (change, ratio, angleDeg) => {
  const trafo_characteristic_table = [{ id_characteristic: 3, step: 2, voltage_ratio: 1.07, angle_deg: 1 }];
  const { branches } = read({ trafo: [{ ...PANDAPOWER_TABLES.trafo[0], ...change }], trafo_characteristic_table });
  expect(branches[2]).toMatchObject(near({ tapRatio: ratio / 1.05, shiftRad: (150 + angleDeg) * RADIAN }));
});

test('version 2.0 nests the net as text, and any class names are only data', () => {
  const { _object } = JSON.parse(pandapowerFile(PANDAPOWER_TABLES));
  const nested = JSON.stringify({
    _module: 'os',
    _class: 'system',
    _object: JSON.stringify(_object).replace(/}$/, ',"limit":NaN}'),
  });
  expect(parseNetwork(nested, 'net.json')).toEqual(read());
});

test.each([
  ['3.0.0', '-1'],
  ['2.2.0', ''],
])("in format %s a bus's power has the scale %j", async (format_version, scale) => {
  const path = join(scratchFolder(), 'net.json');
  writeFileSync(path, pandapowerFile(PANDAPOWER_TABLES, { format_version }));
  const { rows, values, warnings } = (await readNetworkFile(path)).readings;
  expect(rows).toMatchObject([
    { kind: 'Pb', element: '5', unit: 'MW', sigma: '0.1', scale },
    { tag: 'i_line_0_to', kind: 'It', element: '1', unit: 'kA' },
    { kind: 'Qf', element: '6' },
  ]);
  expect(values).toEqual([5, 0.1, -1]);
  expect(warnings.join()).toMatch(/Left out .* measurement 3/);
});

test.each([
  [pandapowerFile({ ...PANDAPOWER_TABLES, load: [{ bus: 4, p_mw: 1 }] }), /net.json \(load 0\): there is no bus 4/],
  [pandapowerFile(PANDAPOWER_TABLES, { format_version: 1.6 }), /from pandapower 1/],
  [pandapowerFile(PANDAPOWER_TABLES).slice(0, -9), /damaged or cut short/],
  [`{"a":${'['.repeat(200)}`, /nested more than 100 deep/],
  [`{${'"a":0,'.repeat(3e6)}`, /more than 3,000,000 lists, objects and keys/],
  [`{"a":[${','.repeat(3e7 + 1)}`, /more than 30,000,000 values/],
  ['{"other": 1}', /not a network in a format/],
])('a faulty file is refused (%#)', (text, message) => {
  expect(refusal(() => parseNetwork(text, 'net.json'))).toMatch(message);
});

const rowsOf = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));
const shared = (name) => sharedFile('models/pandapower', name);

test.skipIf(!sharedFolder).each(['case14', 'mv_oberrhein', 'example_2.0.1', 'example_3.1.2'])(
  "%s has pandapower's power flow (needs GRIDSIEVE_SHARED)",
  async (name) => {
    const network = await readNetwork(shared(`${name}.json`));
    const solved = powerFlow(network).buses;
    // The examples store their answer.
    const answers = name.startsWith('example')
      ? network.buses.slice(0, 57).map(({ id, vmPu, vaRad }) => [id, vmPu, vaRad / RADIAN])
      : rowsOf(shared(`${name}.rerun.csv`)).map((row) => row.map(Number));
    for (const [id, vmPu, angleDeg] of answers) {
      const bus = solved[network.buses.findIndex((each) => each.id === id)];
      expect(Math.hypot(bus.vmPu - vmPu, Math.sin(bus.vaRad - angleDeg * RADIAN))).toBeLessThan(1e-6);
    }
  },
);

test('estimate takes the readings from the network when it is given no others', () => {
  const folder = scratchFolder();
  // With 1 p.u. at both ends of X = 0.1, a load of 5 MW on 10 MVA turns the angle by asin 0.05.
  const reading = (measurement_type, element, value) => ({
    measurement_type,
    element_type: 'bus',
    element,
    value,
    std_dev: 0.01,
  });
  const tables = {
    bus: [{ vn_kv: 20 }, { vn_kv: 20 }],
    ext_grid: [{ bus: 0 }],
    line: [{ from_bus: 0, to_bus: 1, length_km: 1, r_ohm_per_km: 0, x_ohm_per_km: 4 }],
    measurement: [reading('v', 0, 1), reading('v', 1, 1), reading('p', 0, -5), reading('p', 1, 5)],
  };
  writeFileSync(join(folder, 'net.json'), pandapowerFile(tables));
  const { status, stderr } = gridsieve(
    'estimate',
    '--network',
    join(folder, 'net.json'),
    '--method',
    'none',
    '--out',
    folder,
  );
  expect(status, stderr).toBe(0);
  expect(Number(rowsOf(join(folder, 'state.csv'))[1][3])).toBeCloseTo(-Math.asin(0.05) / RADIAN, 6);
});

test("the net's own options for line temperature and the π model count", () => {
  const line = PANDAPOWER_TABLES.line.map((row) => ({ ...row, temperature_degree_celsius: 70, alpha: 0.003 }));
  const trafo = [{ ...PANDAPOWER_TABLES.trafo[0], i0_percent: 5 }];
  const user_pf_options = { consider_line_temperature: true, trafo_model: 'pi' };
  const { branches } = read({ line, trafo }, { user_pf_options });
  expect(branches[0].rPu).toBeCloseTo(0.005 * 1.15, 12);
  expect(branches[2].xPu).toBeCloseTo(0.06 * 1.05 ** 2, 9);
  expect(read({ line }).branches[0].rPu).toBeCloseTo(0.005, 12);
});
