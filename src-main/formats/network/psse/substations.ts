import type { Branch, Generator, Load, Shunt } from '../../../../src-workers/network/model';
import { counted, someOf } from '../../wording';
import { bareBranch } from '../builder';
import { DisjointSets, groupedBy } from '../groups';
import type { PsseCase } from './psse-case';
import type { PsseRecord } from './records';

type Device = Generator | Load | Shunt;

const nodeKey = (record: PsseRecord, field = 'inode'): string => `${record.number('isub')}-${record.number(field)}`;

function nameStations(psse: PsseCase): void {
  const substations = new Map(psse.records('sub').map((record) => [record.number('isub'), record]));
  for (const node of psse.records('subnode')) {
    const substation = substations.get(node.number('isub'));
    if (!substation) throw node.fault(`there is no substation ${node.text('isub')}`, 'Correct the number.');
    const [x, y] = [substation.number('long', 0), substation.number('lati', 0)];
    const station = substation.named.name ?? `Substation ${substation.text('isub')}`;
    Object.assign(psse.bus(node), { station }, (x || y) && { position: { x, y } });
  }
}

/** A bus stands for its busbar, the node with the most switches, and a swing bus for its machine's node. */
function addNodes(psse: PsseCase): Map<string, number> {
  const ends = psse.records('subswd').flatMap((device) => [nodeKey(device), nodeKey(device, 'jnode')]);
  const switchesAt = groupedBy(ends, (key) => key);
  const machineNodes = new Set(
    psse
      .records('subterm')
      .filter((terminal) => terminal.text('type') === 'M')
      .map((terminal) => nodeKey(terminal)),
  );
  const busOfNode = new Map<string, number>();
  for (const [bus, nodes] of groupedBy(psse.records('subnode'), (node) => psse.busIndex(node))) {
    const isSwing = psse.builder.network.buses[bus].type === 'reference';
    const rank = (node: PsseRecord): number =>
      isSwing && machineNodes.has(nodeKey(node)) ? Infinity : (switchesAt.get(nodeKey(node))?.length ?? 0);
    const main = nodes.reduce((best, node) => (rank(node) > rank(best) ? node : best));
    for (const node of nodes) {
      const identity = { uid: `node ${nodeKey(node)}`, name: node.named.name ?? '' };
      busOfNode.set(nodeKey(node), node === main ? bus : psse.builder.addNode(bus, identity, node.place));
    }
  }
  return busOfNode;
}

/** Puts each branch's end and each device on the node that its terminal names. */
function moveTerminals(psse: PsseCase, nodeAt: (record: PsseRecord) => number): void {
  const { buses, branches, generators, loads = [], shunts = [] } = psse.builder.network;
  const endsAt = groupedBy(
    branches.flatMap((branch) =>
      (['fromBus', 'toBus'] as const).map((end) => ({
        branch,
        end,
        far: branch[end === 'toBus' ? 'fromBus' : 'toBus'],
      })),
    ),
    ({ branch, end }) => branch[end],
  );
  const [generatorsAt, loadsAt, shuntsAt] = [generators, loads, shunts].map((list: Device[]) =>
    groupedBy(list, ({ bus }) => bus),
  );
  for (const terminal of psse.records('subterm')) {
    const [bus, node, type, id] = [
      psse.busIndex(terminal),
      nodeAt(terminal),
      terminal.text('type').toUpperCase(),
      terminal.text('eqid', '1'),
    ];
    if ((buses[node].nodeOf ?? node) !== bus)
      throw terminal.fault(
        `node ${terminal.text('inode')} is not part of bus ${buses[bus].id}`,
        'Correct the terminal.',
      );
    const [farId, thirdId] = ['jbus', 'kbus'].map((field) => Math.abs(terminal.number(field, 0)));
    const starEnds = [buses[bus].id, farId, thirdId].map(String).sort().join();
    const fits = (branch: Branch, far: number): boolean =>
      type === '3'
        ? Boolean(buses[far].isInternal) &&
          buses[far].name.slice('star '.length).split('-').slice(0, 3).sort().join() === starEnds
        : buses[far].id === farId && (branch.kind === 'transformer') === (type === '2');
    for (const { branch, end, far } of 'B23'.includes(type) ? (endsAt.get(bus) ?? []) : [])
      if (branch.circuit === id && fits(branch, far)) branch[end] = node;

    const uid = `${buses[bus].id}-${id}`;
    const moved = (list: Map<number, Device[]>, isIt: (device: Device) => boolean): void =>
      list
        .get(bus)
        ?.filter(isIt)
        .forEach((device) => (device.bus = node));
    if (type === 'M' || type === 'L') moved(type === 'M' ? generatorsAt : loadsAt, (device) => device.uid === uid);
    if (type === 'F' || type === 'S')
      moved(shuntsAt, (device) => device.uid === (type === 'S' ? `${uid} switched` : uid));
    if ('IDVNA'.includes(type))
      for (const list of [loadsAt, generatorsAt])
        moved(list, (device) => !device.uid && device.name === (type === 'I' ? uid : id));
  }
}

function addSwitches(psse: PsseCase, nodeAt: (record: PsseRecord, field?: string) => number): void {
  const { builder } = psse;
  const dead = new Set(
    psse
      .records('subnode')
      .filter((node) => !node.isOn)
      .map((node) => nodeKey(node)),
  );
  for (const record of psse.records('subswd')) {
    const [from, to, circuit] = [nodeAt(record), nodeAt(record, 'jnode'), record.text('swdid', '1')];
    const isLive = ['inode', 'jnode'].every((field) => !dead.has(nodeKey(record, field)));
    const device = {
      ...bareBranch('switch', from, to, circuit),
      ...{ uid: `switch ${nodeKey(record)}-${record.number('jnode')}-${circuit}`, ...record.named },
      ratingPu: psse.switchRating(record),
      // 2 is stuck closed.
      inService:
        isLive &&
        record.code('stat', 0, 2) > 0 &&
        [from, to].every((bus) => builder.network.buses[bus].type !== 'isolated'),
    };
    builder.addBranch(device, record.place);
  }
}

/** PSS/E splits such a bus when it reads the file. */
function noteSplitBuses({ builder }: PsseCase, firstSwitch: number): void {
  const { buses, branches, generators, loads = [] } = builder.network;
  const sets = new DisjointSets<number>();
  for (const { fromBus, toBus, inService } of branches.slice(firstSwitch)) if (inService) sets.join(fromBus, toBus);
  const used = [
    ...branches.slice(0, firstSwitch).flatMap(({ fromBus, toBus, inService }) => (inService ? [fromBus, toBus] : [])),
    ...[...generators, ...loads].flatMap(({ bus, inService }) => (inService ? [bus] : [])),
  ];
  const whole = (node: number): number => buses[node].nodeOf ?? node;
  const split = new Set(
    used.filter((node) => sets.rootOf(node) !== sets.rootOf(whole(node))).map((node) => buses[whole(node)].id),
  );
  if (split.size > 0)
    builder.note(`Open switches part equipment in service from ${counted(split.size, 'bus')} (${someOf([...split])}).`);
}

/** Adds the nodes and switches of the substations, numbered after all other buses and branches. */
export function addSubstations(psse: PsseCase): void {
  const { builder } = psse;
  nameStations(psse);
  if (psse.records('subswd').length === 0) return;
  const busOfNode = addNodes(psse);
  const nodeAt = (record: PsseRecord, field = 'inode'): number => {
    const bus = busOfNode.get(nodeKey(record, field));
    if (bus === undefined)
      throw record.fault(`its substation has no node ${record.text(field)}`, 'Correct the number.');
    return bus;
  };
  moveTerminals(psse, nodeAt);
  const { buses, branches, generators, loads = [], shunts = [] } = builder.network;
  for (const bus of buses) Object.assign(bus, { loadPPu: 0, loadQPu: 0, shuntGPu: 0, shuntBPu: 0 });
  loads.splice(0).forEach((load) => builder.addLoad(load));
  shunts.splice(0).forEach((shunt) => builder.addShunt(shunt));
  for (const { bus, kind, inService } of loads) if (kind && inService) buses[bus].hasUnmodelledInjection = true;
  for (const { bus } of generators) if (buses[buses[bus].nodeOf ?? -1]?.type === 'pv') buses[bus].type = 'pv';
  const firstSwitch = branches.length;
  addSwitches(psse, nodeAt);
  noteSplitBuses(psse, firstSwitch);
  builder.markBareNodes();
}
