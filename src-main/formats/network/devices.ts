import type { Load } from '../../../src-workers/network/model';
import { topologyOf } from '../../../src-workers/network/topology';
import { counted, someOf } from '../wording';
import type { NetworkBuilder } from './builder';
import { groupedBy } from './groups';
import { hasStoredState, storedBalance, unbalanced } from './stored-state';

/** Where a device meets the AC network, and what it is scheduled to draw there. */
export interface Terminal {
  bus: number;
  /** Undefined if the file's data does not tell. */
  pPu?: number;
  qPu?: number;
  /** Above 0 if it holds the voltage. */
  vmSetpointPu?: number;
  /** The file stores these powers as results. */
  isSolved?: boolean;
}

/** Equipment whose inside is not modelled, so that it is only what it draws: a DC line, a FACTS device, a motor. */
export interface Device {
  noun: string;
  kind: Load['kind'];
  name: string;
  inService: boolean;
  terminals: Terminal[];
}

/** A stored state counts as solved if no more than this share of the other nodes is out of balance. */
const MOST_UNBALANCED_SHARE = 0.2;
/** A converter at a limit departs a little from its schedule. More than this is left for `inspect` to show. */
const MOST_DEPARTURE_SHARE = 0.15;

/**
 * A solved file does not store what its converters draw, but its voltages tell: it is what their buses leave over.
 * That holds for every kind of control and limit, which the schedule does not. Gives the loads that were so set.
 */
function settleOnStoredState({ network }: NetworkBuilder, scheduled: Map<Load, Terminal>): Set<Load> {
  const settled = new Set([...scheduled].filter(([, { isSolved }]) => isSolved).map(([load]) => load));
  if (settled.size === scheduled.size) return settled;
  const loadsAt = new Map<number, Load[]>();
  for (const load of scheduled.keys())
    if (!settled.has(load)) loadsAt.set(load.bus, [...(loadsAt.get(load.bus) ?? []), load]);
  const nodes = storedBalance(network);
  const others = nodes.filter(({ buses }) => !buses.some((bus) => loadsAt.has(bus)));
  const isSolved = unbalanced(network, others).length < MOST_UNBALANCED_SHARE * others.length;
  if (!hasStoredState(network) || !isSolved) return settled;
  for (const node of nodes) {
    const loads = node.buses.flatMap((bus) => loadsAt.get(bus) ?? []);
    const unknown = loads.filter((load) => scheduled.get(load)?.pPu === undefined);
    const sizePu = loads.reduce((sum, { pPu }) => sum + Math.abs(pPu), 0);
    if (unknown.length === 0 && Math.abs(node.pPu) > MOST_DEPARTURE_SHARE * sizePu + node.tolerancePu) continue;
    for (const load of loads) {
      const share = sizePu > 0 ? Math.abs(load.pPu) / sizePu : 0;
      const pPu = node.pPu * (unknown.length > 0 ? Number(unknown.includes(load)) / unknown.length : share);
      const qPu = node.qPu / loads.length;
      load.pPu += pPu;
      load.qPu += qPu;
      network.buses[load.bus].loadPPu += pPu;
      network.buses[load.bus].loadQPu += qPu;
      settled.add(load);
    }
  }
  return settled;
}

/** A converter that is all that feeds its island is that island's reference. Gives those converters. */
function feedIslands({ network }: NetworkBuilder, loads: Load[]): Load[] {
  const { islands, islandOf } = topologyOf(network);
  const feeding = loads.filter(
    ({ kind, bus, pPu }) => kind === 'dc-terminal' && pPu < 0 && !islands[islandOf[bus]].hasSource,
  );
  const largest = [
    ...groupedBy(
      feeding.sort((one, other) => one.pPu - other.pPu),
      ({ bus }) => islandOf[bus],
    ).values(),
  ].map(([load]) => load);
  for (const { bus } of largest) network.buses[bus].type = 'reference';
  return largest;
}

/** A generator of no power does for a converter that holds its voltage. */
function holdVoltages({ network }: NetworkBuilder, setpointsPu: Map<Load, number>): void {
  const { buses, generators } = network;
  const { islands, islandOf } = topologyOf(network);
  const held = new Set(
    generators.filter(({ inService, vmSetpointPu }) => inService && vmSetpointPu > 0).map(({ bus }) => bus),
  );
  for (const [{ bus, name }, vmSetpointPu] of setpointsPu) {
    if (held.has(bus) || !islands[islandOf[bus]].hasSource) continue;
    held.add(bus);
    generators.push({ name, bus, pPu: 0, qPu: 0, vmSetpointPu, inService: true });
    if (buses[bus].type === 'pq') buses[bus].type = 'pv';
  }
}

/** Makes each terminal a load, and notes its megawatts. Call it last, since it looks at the whole network's balance. */
export function addDevices(builder: NetworkBuilder, devices: Device[]): void {
  const { buses } = builder.network;
  const scheduled = new Map<Load, Terminal>();
  const loadsOf = devices.map(({ kind, name, inService, terminals }) =>
    terminals.map((terminal) => {
      const { bus, pPu = 0, qPu = 0 } = terminal;
      const isOn = inService && terminals.every((each) => buses[each.bus].type !== 'isolated');
      const load: Load = { ...(kind && { kind }), name, bus, pPu, qPu, inService: isOn };
      builder.addLoad(load);
      if (isOn) scheduled.set(load, terminal);
      if (isOn) buses[bus].hasUnmodelledInjection = true;
      return load;
    }),
  );
  if (scheduled.size === 0) return;
  const references = feedIslands(builder, [...scheduled.keys()]);
  const settled = settleOnStoredState(builder, scheduled);
  const setpointsPu = new Map(references.map((load) => [load, buses[load.bus].vmPu]));
  // In a solved file it may have ended at a limit, or be holding another bus.
  for (const [load, { vmSetpointPu = 0 }] of scheduled)
    if (vmSetpointPu > 0) setpointsPu.set(load, settled.has(load) ? buses[load.bus].vmPu : vmSetpointPu);
  holdVoltages(builder, setpointsPu);

  const powerOf = (load: Load): string => {
    const at = `at bus ${buses[load.bus].id}`;
    if (scheduled.get(load)?.pPu === undefined && !settled.has(load)) return `is left out ${at}, its power unknown`;
    return `${load.pPu < 0 ? 'gives' : 'takes'} ${builder.megawatts(Math.abs(load.pPu))} ${at}`;
  };
  for (const noun of new Set(devices.map((device) => device.noun))) {
    const listed = devices.flatMap((device, at) =>
      device.noun === noun && loadsOf[at][0]?.inService
        ? [`${device.name} ${loadsOf[at].map(powerOf).join(' and ')}`]
        : [],
    );
    if (listed.length > 0)
      builder.note(
        `Taken as fixed injections, which Pb and Qb must count: ${counted(listed.length, noun)} (${someOf(listed)}).`,
      );
  }
}
