import { InputError } from '../../../../src-workers/errors';
import type { Bus, Network } from '../../../../src-workers/network/model';
import { flatState, topologyOf, wrapAngle } from '../../../../src-workers/network/topology';
import { someOf } from '../../wording';
import { bareBus, NetworkBuilder, RADIANS_PER_DEGREE, voltageLimits } from '../builder';
import { addDevices } from '../devices';
import { isObject, parseJson } from '../json';
import { fillVoltages } from '../missing-voltages';
import { nameStations } from '../stations';
import { Branches } from './branches';
import { Injections } from './injections';
import type { Net, Row } from './net';

export { Net } from './net';
export { type Readings, readingsOf } from './readings';

/** GeoJSON from version 3, and a table of its own before. */
function positionOf(net: Net, row: Row): Pick<Bus, 'position'> {
  const geo = row.text('geo').startsWith('{') ? parseJson(row.text('geo'), row.place()) : row.cell('geo');
  const listed = net.table('bus_geodata').get(row.index);
  const [x, y] =
    isObject(geo) && Array.isArray(geo.coordinates)
      ? (geo.coordinates as unknown[])
      : [listed?.cell('x'), listed?.cell('y')];
  return typeof x === 'number' && typeof y === 'number' && Number.isFinite(x + y) ? { position: { x, y } } : {};
}

/** Gives the buses that have a stored voltage. */
function addBuses(net: Net, builder: NetworkBuilder): Set<number> {
  const solved = new Set<number>();
  for (const row of net.rows('bus')) {
    const [vmPu, angleDeg] = ['vm_pu', 'va_degree'].map((column) => net.resultOf(row)?.number(column, 0) ?? 0);
    const bus: Bus = {
      ...bareBus(row.index, row.identity.name ?? '', row.number('vn_kv')),
      type: row.inService ? 'pq' : 'isolated',
      ...(vmPu > 0 && { vmPu, vaRad: angleDeg * RADIANS_PER_DEGREE }),
      ...voltageLimits(row.number('min_vm_pu', 0), row.number('max_vm_pu', 0)),
      ...positionOf(net, row),
    };
    const index = builder.addBus(bus, row.place);
    if (vmPu > 0) solved.add(index);
  }
  return solved;
}

/** pandapower may solve without the transformers' vector groups. Its angles then lack them, and are given them here. */
function addVectorGroups(net: Net, network: Network, solved: Set<number>): void {
  const { buses } = network;
  const angleAt = (row: Row, side: string): number =>
    (net
      .table('res_bus')
      .get(row.number(`${side}_bus`))
      ?.number('va_degree', NaN) ?? NaN) * RADIANS_PER_DEGREE;
  let votes = 0;
  for (const row of [...net.rows('trafo'), ...net.rows('trafo3w')]) {
    const shiftRad = row.number(row.table === 'trafo' ? 'shift_degree' : 'shift_lv_degree', 0) * RADIANS_PER_DEGREE;
    const storedRad = angleAt(row, 'hv') - angleAt(row, 'lv');
    if (Math.abs(shiftRad) > 0.5)
      votes += Math.sign(Math.abs(wrapAngle(storedRad - shiftRad)) - Math.abs(wrapAngle(storedRad))) || 0;
  }
  if (votes <= 0) return;
  const topology = topologyOf(network);
  const flat = flatState(network, topology);
  const referencesRad = topology.islands.map(({ angleReference }) => buses[angleReference].vaRad);
  for (const bus of solved)
    if (topology.islandOf[bus] >= 0) buses[bus].vaRad += flat[2 * bus] - referencesRad[topology.islandOf[bus]];
  network.notes.push(
    "The stored angles were solved without the transformers' phase shifts, which have been added to them.",
  );
}

/** pandapower leaves an island dead unless it has an external grid or a slack. */
function stopUnsupplied(builder: NetworkBuilder): void {
  const { buses, generators } = builder.network;
  const { islandOf } = topologyOf(builder.network);
  const supplied = new Set(buses.flatMap(({ type }, bus) => (type === 'reference' ? [islandOf[bus]] : [])));
  const stopped = generators.filter(
    ({ bus, inService }) => inService && islandOf[bus] >= 0 && !supplied.has(islandOf[bus]),
  );
  if (supplied.size === 0 || stopped.length === 0) return;
  for (const generator of stopped) generator.inService = false;
  builder.note(
    `Out of service, as no external grid reaches them: ${someOf(stopped.map(({ uid, pPu }) => `${uid} (${builder.megawatts(pPu)})`))}.`,
  );
}

/** The network of a pandapower net. Its branches are line, trafo, trafo3w, impedance, xward, then the bus switches. */
export function pandapowerNetwork(net: Net, name: string): Network {
  if (net.version < 200)
    throw new InputError(
      net.file,
      'it is from pandapower 1',
      'Load it in a current pandapower, and save it with to_json.',
    );
  const builder = new NetworkBuilder(net.file, name, net.setting('sn_mva', 1));
  const { network } = builder;
  const solved = addBuses(net, builder);
  const injections = new Injections(net, builder);
  injections.addGenerators();
  injections.addLoads();
  injections.addShunts();
  new Branches(net, builder).addAll();
  stopUnsupplied(builder);
  if (solved.size > 0) {
    addVectorGroups(net, network, solved);
    fillVoltages(
      network,
      network.buses.flatMap(({ type }, bus) => (solved.has(bus) || type !== 'pq' ? [] : [bus])),
    );
  }
  addDevices(builder, injections.devices());
  nameStations(network);
  return builder.finish();
}
