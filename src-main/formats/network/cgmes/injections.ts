import type { Load, Shunt } from '../../../../src-workers/network/model';
import { counted, someOf } from '../../wording';
import type { NetworkBuilder } from '../builder';
import type { Device } from '../devices';
import type { CimObject } from './model';
import { inOrder, isConnected, isInService, type Nodes, terminalsOf } from './nodes';

const GENERATOR = /^(SynchronousMachine|ExternalNetworkInjection|PowerElectronicsConnection)$/;
const CONSUMER = /^(EnergyConsumer|(Non)?ConformLoad|StationSupply|AsynchronousMachine|EnergySource)$/;
const SHUNT = /ShuntCompensator$|^EquivalentShunt$/;
/** These carry no power in a balanced state. */
const PASSIVE =
  /^(BusbarSection|Junction|Ground|GroundDisconnector|GroundingImpedance|PetersenCoil|SurgeArrester|Clamp)$/;
const MOST_SECTIONS = 1000;

/** Turns the equipment with one terminal into generators, loads and shunts. CIM gives every power as consumption. */
export class Injections {
  readonly devices: Device[] = [];
  private readonly leftOut: string[] = [];
  private readonly unset: string[] = [];

  constructor(
    private readonly builder: NetworkBuilder,
    private readonly nodes: Nodes,
  ) {}

  add(equipment: CimObject): void {
    const { builder } = this;
    const { type, identity } = equipment;
    const [terminal] = terminalsOf(equipment);
    const bus = this.nodes.busAt(terminal);
    if (PASSIVE.test(type) || bus === undefined) return;
    const inService = isInService(equipment) && isConnected(terminal);
    if (SHUNT.test(type))
      return builder.addShunt({ ...identity, bus, ...this.admittanceOf(equipment, bus), inService });

    const solved = terminal.referrers('SvPowerFlow', 'Terminal').at(0);
    const [mw, mvar] = [
      ['p', 'activePower', 'pfixed'],
      ['q', 'reactivePower', 'qfixed'],
    ].map(
      (names) =>
        solved?.optional(names[0]) ??
        names.map((name) => equipment.optional(name)).find((value) => value !== undefined),
    );
    const [pPu, qPu] = [mw ?? 0, mvar ?? 0].map((value) => value / builder.network.baseMva);
    const vmSetpointPu = inService ? this.setpointOf(equipment, bus) : 0;
    const addLoad = (kind: Partial<Load>): void => builder.addLoad({ ...identity, ...kind, bus, pPu, qPu, inService });
    const addDevice = (noun: string, kind: Load['kind']): void => {
      const terminals = [
        {
          bus,
          pPu: kind === 'facts' || mw !== undefined ? pPu : undefined,
          qPu,
          vmSetpointPu,
          isSolved: Boolean(solved),
        },
      ];
      this.devices.push({ noun, kind, name: equipment.name || identity.uid, inService, terminals });
    };
    if (mw === undefined && inService && (GENERATOR.test(type) || CONSUMER.test(type))) this.unset.push(equipment.name);

    if (GENERATOR.test(type) || (type === 'EquivalentInjection' && vmSetpointPu > 0)) {
      const unit = equipment.get('GeneratingUnit');
      const [minMw, maxMw] = ['min', 'max'].map(
        (end) => unit?.optional(`${end}OperatingP`) ?? equipment.optional(`${end}P`) ?? NaN,
      );
      const limits = builder.limits(minMw, maxMw, equipment.optional('minQ') ?? NaN, equipment.optional('maxQ') ?? NaN);
      builder.network.generators.push({ ...identity, bus, pPu: -pPu, qPu: -qPu, vmSetpointPu, ...limits, inService });
      if (vmSetpointPu > 0) builder.network.buses[bus].type = 'pv';
    } else if (CONSUMER.test(type)) addLoad({});
    else if (type === 'EquivalentInjection') addLoad({ kind: 'equivalent' });
    else if (type === 'StaticVarCompensator') addDevice('static var compensator', 'facts');
    else if (/^[CV]sConverter$/.test(type)) addDevice('DC converter', 'dc-terminal');
    else if (inService) {
      this.leftOut.push(`${type} ${equipment.name} (${mw === undefined ? 'power unknown' : builder.megawatts(pPu)})`);
      builder.network.buses[bus].hasUnmodelledInjection = true;
    }
  }

  /** What the solution left over at a node, which is generation. */
  addSolvedInjection(injection: CimObject): void {
    const node = injection.get('TopologicalNode');
    const bus = node ? this.nodes.busOf(node) : -1;
    const [pPu, qPu] = ['pInjection', 'qInjection'].map(
      (name) => -(injection.optional(name) ?? 0) / this.builder.network.baseMva,
    );
    if (bus >= 0 && (pPu || qPu))
      this.builder.addLoad({ ...injection.identity, kind: 'equivalent', bus, pPu, qPu, inService: true });
  }

  finish(): void {
    if (this.leftOut.length > 0) this.builder.note(`Left out: ${someOf(this.leftOut)}.`);
    if (this.unset.length > 0)
      this.builder.note(
        `Taken as 0 MW, as no SSH or SV file gives their power: ${counted(this.unset.length, 'injection')} (${someOf(this.unset, 4)}).`,
      );
  }

  /** 0 unless it holds a voltage. The solved voltage also covers one that holds another bus, or is at a limit. */
  private setpointOf(equipment: CimObject, bus: number): number {
    const control = equipment.get('RegulatingControl');
    const isControlled =
      control?.text('mode') === 'voltage' &&
      control.flag('enabled') !== false &&
      equipment.flag('controlEnabled') !== false;
    const isEquivalent = equipment.flag('regulationCapability') && equipment.flag('regulationStatus');
    if (!isControlled && !isEquivalent && equipment.text('qPccControl') !== 'voltagePcc') return 0;
    const { buses } = this.builder.network;
    if (!this.nodes.unsolved.has(bus)) return buses[bus].vmPu;
    const terminal = control?.get('Terminal');
    const targetKv =
      control?.optional('targetValue') ??
      equipment.optional('regulationTarget') ??
      equipment.optional('targetUpcc') ??
      0;
    return Math.max(0, targetKv / buses[(terminal && this.nodes.busAt(terminal)) ?? bus].baseKv);
  }

  private admittanceOf(shunt: CimObject, bus: number): Pick<Shunt, 'gPu' | 'bPu' | 'steps'> {
    const { buses, baseMva } = this.builder.network;
    const perUnit = (of: CimObject, name: string): number =>
      ((of.optional(name) ?? 0) * buses[bus].baseKv ** 2) / baseMva;
    if (shunt.type === 'EquivalentShunt') return { gPu: perUnit(shunt, 'g'), bPu: perUnit(shunt, 'b') };
    const points = inOrder(
      shunt.referrers('NonlinearShuntCompensatorPoint', 'NonlinearShuntCompensator'),
      'sectionNumber',
    );
    // Each point of a nonlinear shunt is what its section adds.
    const sumOf = (name: string, sections: number): number =>
      points.reduce(
        (sum, point, at) => sum + Math.max(0, Math.min(1, sections - at)) * perUnit(point, name),
        sections * perUnit(shunt, `${name}PerSection`),
      );
    const at = (sections: number): { gPu: number; bPu: number } => ({
      gPu: sumOf('g', sections),
      bPu: sumOf('b', sections),
    });
    const solved = shunt.referrers('SvShuntCompensatorSections', 'ShuntCompensator').at(0)?.optional('sections');
    const most = Math.min(shunt.optional('maximumSections') ?? 0, MOST_SECTIONS);
    return {
      ...at(solved ?? shunt.optional('sections') ?? shunt.optional('normalSections') ?? 0),
      ...(most >= 1 && { steps: Array.from({ length: most + 1 }, (_, step) => ({ step, ...at(step) })) }),
    };
  }
}
