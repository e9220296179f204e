import { expect } from 'vitest';
import { InputError } from '../../src-workers/errors';

/** Three buses in a ring, with two circuits from 10 to 20. The tables end on line 21. */
export const SMALL_CASE = `function mpc = small
mpc.version = '2';
mpc.baseMVA = 50;
%% bus data
mpc.bus = [
	10	3	0	0	0	0	1	1.02	5	220	1	1.1	0.9;
	20	1	40	10	1	-5	1	1	0	220	1	1.1	0.9;
	35	2	20	5	0	0	1	1	0	110	1	1.1	0.9;
];
mpc.gen = [
	10	45	0	Inf	-Inf	1.02	100	1	100	0;
	35	15	2	30	-30	1.01	100	1	50	0;
];
mpc.branch = [
	10	20	0.01	0.1	0.02	100	0	0	0	0	1;
	20	10	0.01	0.1	0.02	100	0	0	0	0	1;
	20	35	0	0.2	0	0	0	0	0.97	-3	1;
	10	35	2e-2	.3	0	Inf	0	0	1	0	0;
];
mpc.bus_name = { 'Ash''s Mill  V1'; 'Birch % 2'
	"Cedar" };
`;

const repeated = (count, value) => new Array(count).fill(value).join(',');

/** A RAW file from the lines of its sections. Those not given are empty. */
export function rawFile(version, sections) {
  const from = (first, ...names) => (version >= first ? names : []);
  const names = [
    ...[...from(34, 'system'), 'bus', 'load', ...from(31, 'fixedShunt'), ...from(36, 'droop'), 'generator'],
    ...[...from(36, 'ratingSet'), 'line', ...from(34, 'switch'), 'transformer', 'area', 'dc', 'vsc'],
    ...(version < 31 ? ['switchedShunt'] : []),
    ...['correction', 'multiTerminal', 'multiSection', 'zone', 'transfer', 'owner', 'facts'],
    ...[...from(31, 'switchedShunt'), ...from(32, 'gne'), ...from(33, 'induction')],
    ...[...from(36, 'loadType', 'interface', 'interfaceElement'), ...from(34, 'substation')],
  ];
  const body = names.flatMap((name) => [...(sections[name] ?? []), `0 / end of ${name}`]);
  return [`0, 100.0, ${version}, 0, 1, 50.0 / made for a test`, 'A title', '', ...body, 'Q', ''].join('\n');
}

export const RAW_BUSES = [
  "1,'ASH / 1, ',220,3,1,1,1,1.02,0",
  "2,'BIRCH',110,1,1,1,1,0.98,-4",
  "3,'CEDAR',20,2,1,1,1,1.01,2",
];

/** A winding's line in a version's layout. */
export function winding(version, ratio, nominalKv = 0, angleDeg = 0, table = 0) {
  const ratings = repeated(version >= 34 ? 12 : 3, 80);
  return `${ratio},${nominalKv},${angleDeg},${ratings},0,0,${version >= 35 ? '0,' : ''}1.1,0.9,1.1,0.9,33,${table},0,0,0`;
}

/** One network with every kind of modelled equipment, in a version's layout. */
export function fullRaw(version, more = {}) {
  const ratings = version >= 34 ? `'a name',${repeated(12, 150)}` : repeated(3, 150);
  const node = version >= 35 ? '0,' : '';
  const id = version >= 35 ? "'1'," : '';
  const buses = [...RAW_BUSES, "4,'DEAD',110,4"];
  // Up to version 30 a bus holds its shunt, where its area, zone and owner are later.
  const oldBuses = buses.map((bus, at) =>
    bus.replace(/,1,1,1,(?=[\d.]+,-?\d+$)/, at === 1 ? ',1,12,1,1,' : ',0,0,1,1,'),
  );
  const shunt = (bus, status, mvar) =>
    version < 32
      ? `${bus},1,1.05,0.95,0,${version > 29 ? '100,' : ''}'',${status * mvar},1,${mvar}`
      : `${bus},${id}1,0,${status},1.05,0.95,0,${node}100,'',${mvar},${version >= 36 ? "'SH'," : ''}${version >= 35 ? '1,' : ''}1,${mvar}`;
  return rawFile(version, {
    system: ['GENERAL, THRSHZ=0.0001', 'RATING, 1, "RATE1 ", "RATING SET 1"'],
    bus: version < 31 ? oldBuses : buses,
    droop: ["'DROOP',1,0,10"],
    interface: ["'NORTH',1,1"],
    load: ["2,'1',1,1,1,30,10", "2,'2',0,1,1,99,99", "2 '3' 1 1 1 0 0 10 5 20 -8 / spaces part fields too"],
    fixedShunt: ["2,'1',1,1,12", "2,'2',0,9,9"],
    generator: [
      `1,'1',50,5,99,-99,1.03,0,${node}100,0,1,0,0,1,1`,
      `3,'1',10,2,99,-99,1.05,2,${node}100,0,1,0,0,1,1`,
      `3,'2',7,0,99,-99,1.01,0,${node}100,0,1,0,0,1,0`,
    ],
    line: [
      `1,-2,'A1',0.01,0.1,0.04,${ratings},0.001,0.02,0.002,-0.03,1`,
      `1,2,'2',,0.2,,${ratings},,,,,0`,
      "2,4,'1',0,0.1",
    ],
    transformer: ["2,3,0,'T',1,1,1,0,0,2,'name',1", '0,0.1,100', winding(version, 1.05, 0, 30), '1,0'],
    switchedShunt: [shunt(2, 1, -4), shunt(3, 0, 9)],
    ...more,
  });
}

/** The message of the InputError that `read` throws. */
export function refusal(read) {
  try {
    read();
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  throw new Error('It was not refused.');
}

/** For `toMatchObject`: these fields, with numbers to nine decimals. */
export const near = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [name, typeof value === 'number' ? expect.closeTo(value, 9) : value]),
  );

const RAWX_TABLES = {
  bus: [
    'ibus name baskv ide vm va',
    [1, 'ASH', 220, 3, 1.02, 0],
    [2, 'BIRCH', 220, 1, 1, 0],
    [3, 'CEDAR', 110, 1, null, null],
  ],
  load: ['ql pl ibus loadid', [10, 30, 2, '1'], [5, 20, 3, '1']],
  generator: ['ibus machid pg vs', [1, '1', 50, 1.02]],
  acline: ['ibus jbus ckt rpu xpu', [1, 2, '1', 0.01, 0.1], [1, 2, '2', 0.01, 0.1]],
  transformer: ['ibus jbus kbus ckt x1_2 windv1', [2, 3, 0, 'T', 0.2, 0.98]],
  sub: ['isub name lati long', [7, 'YARD', 52, 13]],
  subnode: ['isub inode name ibus', [7, 1, 'BAY', 2], [7, 2, 'BUSBAR', 2], [7, 3, 'FEEDER', 2]],
  subswd: ['isub inode jnode swdid name stat', [7, 2, 1, '1', 'Q1', 1], [7, 2, 3, '1', 'Q2', 1]],
  subterm: ['isub inode type eqid ibus jbus', [7, 1, 'B', '2', 2, 1], [7, 3, 'L', '1', 2, null]],
};

/** Three buses, of which bus 2 is a busbar, a line bay and a feeder. */
export const SMALL_RAWX = JSON.stringify(
  {
    network: {
      caseid: { fields: ['ic', 'sbase', 'rev'], data: [0, 100, 35] },
      ...Object.fromEntries(
        Object.entries(RAWX_TABLES).map(([name, [fields, ...data]]) => [name, { fields: fields.split(' '), data }]),
      ),
    },
  },
  null,
  1,
);

/** What pandapower's to_json writes for these tables, each a list of rows by index. */
export function pandapowerFile(tables, settings = {}) {
  const frames = Object.entries(tables).map(([name, rows]) => {
    const columns = [...new Set(Object.values(rows).flatMap(Object.keys))];
    const data = Object.values(rows).map((row) => columns.map((column) => row[column] ?? null));
    const _object = JSON.stringify({ columns, index: Object.keys(rows).map(Number), data });
    return [name, { _module: 'pandas.core.frame', _class: 'DataFrame', _object, orient: 'split' }];
  });
  const _object = { ...Object.fromEntries(frames), format_version: '3.0.0', f_hz: 50, sn_mva: 10, ...settings };
  return JSON.stringify({ _module: 'pandapower.auxiliary', _class: 'pandapowerNet', _object }, null, 1);
}

const cable = { length_km: 2, r_ohm_per_km: 0.2, x_ohm_per_km: 0.4, c_nf_per_km: 250, max_i_ka: 0.3 };

/** 110, 20 and 10 kV, with every kind of equipment that has a model. */
export const PANDAPOWER_TABLES = {
  bus: {
    0: { name: 'Grid', vn_kv: 110, geo: '{"coordinates": [7.5, 48.5], "type": "Point"}' },
    ...{ 1: { vn_kv: 20, min_vm_pu: 0.95 }, 2: { vn_kv: 20 }, 5: { vn_kv: 20 }, 7: { vn_kv: 10 } },
  },
  ext_grid: [{ bus: 0, vm_pu: 1.02, va_degree: 5 }],
  line: [
    { from_bus: 1, to_bus: 2, ...cable, parallel: 2 },
    { from_bus: 1, to_bus: 5, ...cable },
  ],
  trafo: [
    {
      ...{
        hv_bus: 0,
        lv_bus: 1,
        sn_mva: 20,
        vn_hv_kv: 110,
        vn_lv_kv: 21,
        vk_percent: 13,
        vkr_percent: 5,
        shift_degree: 150,
      },
      ...{
        tap_side: 'hv',
        tap_neutral: 0,
        tap_min: -2,
        tap_max: 2,
        tap_pos: 2,
        tap_step_percent: 1.5,
        tap_changer_type: 'Ratio',
      },
    },
  ],
  trafo3w: [
    {
      ...{
        hv_bus: 0,
        mv_bus: 2,
        lv_bus: 7,
        sn_hv_mva: 40,
        sn_mv_mva: 20,
        sn_lv_mva: 10,
        vn_hv_kv: 110,
        vn_mv_kv: 20,
        vn_lv_kv: 10,
      },
      ...{
        vk_hv_percent: 10,
        vk_mv_percent: 9,
        vk_lv_percent: 12,
        vkr_hv_percent: 0,
        vkr_mv_percent: 0,
        vkr_lv_percent: 0,
      },
      ...{ shift_mv_degree: 150, shift_lv_degree: 30, pfe_kw: 30, i0_percent: 0.1 },
    },
  ],
  impedance: [{ from_bus: 1, to_bus: 2, rft_pu: 0.1, xft_pu: 0.4, sn_mva: 20 }],
  xward: [{ bus: 7, ps_mw: 1, qs_mvar: 0.2, pz_mw: 0.5, qz_mvar: 0.1, r_ohm: 0, x_ohm: 5, vm_pu: 1.01 }],
  switch: [
    { et: 'b', bus: 2, element: 5, closed: true, name: 'Coupler' },
    { et: 'l', bus: 5, element: 1, closed: false },
  ],
  load: [{ bus: 5, p_mw: 10, q_mvar: 4, scaling: 0.5 }],
  sgen: [{ bus: 2, p_mw: 1, q_mvar: 0 }],
  shunt: [{ bus: 1, p_mw: 0, q_mvar: -1, vn_kv: 10, step: 1, max_step: 2 }],
  measurement: [
    { measurement_type: 'p', element_type: 'bus', element: 5, value: 5, std_dev: 0.1 },
    { measurement_type: 'i', element_type: 'line', element: 0, side: 2, value: 0.1, std_dev: 0.01 },
    { measurement_type: 'q', element_type: 'trafo3w', element: 0, side: 'lv', value: -1, std_dev: 0.1 },
    { measurement_type: 'p', element_type: 'load', element: 0, value: 5, std_dev: 0.1 },
  ],
};
