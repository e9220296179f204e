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
