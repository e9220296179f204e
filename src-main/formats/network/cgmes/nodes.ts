import type { Bus } from '../../../../src-workers/network/model';
import { wrapAngle } from '../../../../src-workers/network/topology';
import { bareBus, type NetworkBuilder, RADIANS_PER_DEGREE, voltageLimits } from '../builder';
import { DisjointSets, groupedBy } from '../groups';
import { type CimObject, sorted } from './model';

const SWITCH = /Switch$|Breaker$|^Disconnector$|^(Fuse|Jumper|Recloser|Sectionaliser|Cut)$/;

export const isSwitch = ({ type }: CimObject): boolean => SWITCH.test(type);

/** Equipment's terminals, or a transformer's ends, in their order. */
export function inOrder(objects: CimObject[], property: string): CimObject[] {
  return objects.toSorted((one, other) => (one.optional(property) ?? 0) - (other.optional(property) ?? 0));
}

export const terminalsOf = (equipment: CimObject): CimObject[] =>
  inOrder(equipment.referrers('Terminal', 'ConductingEquipment'), 'sequenceNumber');

export const isConnected = (terminal: CimObject): boolean => terminal.flag('connected') !== false;

/** Here and throughout, the solved state (SV) outranks the hypothesis (SSH), and that the normal state (EQ). */
export function isInService(equipment: CimObject): boolean {
  const solved = equipment.referrers('SvStatus', 'ConductingEquipment').at(0)?.flag('inService');
  return solved ?? equipment.flag('inService') ?? equipment.flag('normallyInService') ?? true;
}

export function isClosed(device: CimObject): boolean {
  const isOpen =
    device.referrers('SvSwitch', 'Switch').at(0)?.flag('open') ?? device.flag('open') ?? device.flag('normalOpen');
  return !isOpen && isInService(device) && terminalsOf(device).every(isConnected);
}

/** The container of a class that holds an object, through any bays and voltage levels. */
function containerOf(object: CimObject | undefined, type: string): CimObject | undefined {
  for (let depth = 0; object && object.type !== type && depth < 4; depth++)
    object = object.get('ConnectivityNodeContainer') ?? object.get('VoltageLevel') ?? object.get('Substation');
  return object?.type === type ? object : undefined;
}

/**
 * A model's buses. Each topological node is one, and stands for its busbar. Where switches join further connectivity
 * nodes to that, those are buses too, numbered after the others.
 */
export class Nodes {
  /** The buses that the solved state has no voltage for. */
  readonly unsolved = new Set<number>();
  private readonly busOfNode = new Map<CimObject, number>();
  private readonly topologicalOf = new Map<CimObject, CimObject>();
  private readonly terminalsAt: Map<CimObject | undefined, CimObject[]>;

  constructor(
    private readonly builder: NetworkBuilder,
    equipment: CimObject[],
  ) {
    // The boundary set lists every tie point of the continent, most of which the model does not reach.
    const terminals = equipment.filter(({ type }) => type !== 'Junction').flatMap(terminalsOf);
    this.terminalsAt = groupedBy(terminals, (terminal) => this.nodeOf(terminal));
    const nodes = sorted([...this.terminalsAt.keys()].filter((node) => node !== undefined));
    for (const node of nodes) {
      const holder = [node, ...(this.terminalsAt.get(node) ?? [])].find((each) => each.text('TopologicalNode'));
      this.topologicalOf.set(node, (node.type !== 'TopologicalNode' && holder?.follow('TopologicalNode')) || node);
    }
    const members = groupedBy(nodes, (node) => this.topologicalOf.get(node) ?? node);
    for (const node of sorted([...members.keys()]))
      this.busOfNode.set(node, this.addBus(node, members.get(node) ?? []));

    const sets = new DisjointSets<CimObject | undefined>();
    for (const device of equipment.filter((each) => isSwitch(each) && isClosed(each))) {
      const [one, other] = terminalsOf(device).map((terminal) => this.nodeOf(terminal));
      if (one && other && this.topologicalOf.get(one) === this.topologicalOf.get(other)) sets.join(one, other);
    }
    for (const [topological, own] of members) {
      const bus = this.busOf(topological);
      // Parts that no closed switch joins are one all the same, as the topology says.
      for (const part of groupedBy(own, (node) => sets.rootOf(node)).values()) {
        const main = part.find((node) => this.holds(node, 'BusbarSection')) ?? part[0];
        for (const node of part) this.busOfNode.set(node, node === main ? bus : this.addNode(node, bus));
      }
    }
  }

  /** Undefined for a terminal that is connected to nothing. */
  busAt(terminal: CimObject): number | undefined {
    const node = this.nodeOf(terminal);
    return node && this.busOfNode.get(node);
  }

  busOf(node: CimObject): number {
    return this.busOfNode.get(node) ?? -1;
  }

  private nodeOf(terminal: CimObject): CimObject | undefined {
    return (
      terminal.get('ConnectivityNode') ?? terminal.follow('TopologicalNode') ?? terminal.follow('ConnectivityNode')
    );
  }

  private holds(node: CimObject, type: string): boolean {
    return (this.terminalsAt.get(node) ?? []).some((terminal) => terminal.get('ConductingEquipment')?.type === type);
  }

  private addNode(node: CimObject, nodeOf: number): number {
    const { builder } = this;
    const bus = builder.addNode(nodeOf, { name: '', ...node.identity }, node.place);
    if (this.unsolved.has(nodeOf)) this.unsolved.add(bus);
    return bus;
  }

  private addBus(node: CimObject, members: CimObject[]): number {
    const { builder } = this;
    const terminals = members.flatMap((member) => this.terminalsAt.get(member) ?? []);
    const level = [node, ...members].map((each) => containerOf(each, 'VoltageLevel')).find(Boolean);
    const ends = terminals.flatMap((terminal) => terminal.referrers('PowerTransformerEnd', 'Terminal'));
    const rated = [node, level, ...terminals.map((terminal) => terminal.get('ConductingEquipment')), ...ends];
    const baseKv =
      rated
        .find((each) => each?.text('BaseVoltage'))
        ?.follow('BaseVoltage')
        ?.number('nominalVoltage') ?? 0;
    if (!(baseKv > 0)) throw node.fault('it has no base voltage');
    const limitPu = (property: string, direction: string): number =>
      (voltageLimitKv(terminals, direction) ?? level?.optional(property) ?? 0) / baseKv;
    const solved = node.referrers('SvVoltage', 'TopologicalNode').find((each) => (each.optional('v') ?? 0) > 0);
    const station = containerOf(level ?? node, 'Substation');
    const bus: Bus = {
      ...bareBus(builder.nextBusId, node.name, baseKv),
      ...node.identity,
      ...(station?.name && { station: station.name }),
      ...positionOf(station),
      ...(solved && {
        vmPu: solved.number('v') / baseKv,
        vaRad: wrapAngle((solved.optional('angle') ?? 0) * RADIANS_PER_DEGREE),
      }),
      ...voltageLimits(limitPu('lowVoltageLimit', 'low'), limitPu('highVoltageLimit', 'high')),
    };
    const index = builder.addBus(bus, node.place);
    if (!solved) this.unsolved.add(index);
    return index;
  }
}

function positionOf(station: CimObject | undefined): Pick<Bus, 'position'> {
  const location = station?.get('Location') ?? station?.referrers('Location', 'PowerSystemResources').at(0);
  const point = location?.referrers('PositionPoint', 'Location').at(0);
  const [x, y] = [Number(point?.text('xPosition')), Number(point?.text('yPosition'))];
  return Number.isFinite(x + y) ? { position: { x, y } } : {};
}

/** The limits of a class that hold at a terminal, or on its equipment as a whole. */
export function limitsAt(terminal: CimObject, type: string): { value: number; kind?: CimObject }[] {
  const whole = terminal.get('ConductingEquipment')?.referrers('OperationalLimitSet', 'Equipment') ?? [];
  return [...terminal.referrers('OperationalLimitSet', 'Terminal'), ...whole.filter((set) => !set.text('Terminal'))]
    .flatMap((set) => set.referrers(type, 'OperationalLimitSet'))
    .map((limit) => ({
      value: limit.optional('value') ?? limit.optional('normalValue') ?? 0,
      kind: limit.get('OperationalLimitType'),
    }))
    .filter(({ value }) => value > 0);
}

function voltageLimitKv(terminals: CimObject[], direction: string): number | undefined {
  const limits = terminals.flatMap((terminal) => limitsAt(terminal, 'VoltageLimit'));
  const values = limits.filter(({ kind }) => kind?.text('direction') === direction).map(({ value }) => value);
  return values.length === 0
    ? undefined
    : values.reduce((a, b) => (direction === 'low' ? Math.max(a, b) : Math.min(a, b)));
}
