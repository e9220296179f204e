import type { Generator, Load, Shunt } from '../../../../src-workers/network/model';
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

function voltageControlOf(equipment: CimObject): CimObject | undefined {
  const control = equipment.get('RegulatingControl');
  return control?.text('mode') === 'voltage' ? control : undefined;
}

/** Turns the equipment with one terminal into generators, loads and shunts. CIM gives every power as consumption. */
export class Injections {
  readonly devices: Device[] = [];
  private readonly leftOut: string[] = [];
  private readonly unset: string[] = [];
  private readonly remote: string[] = [];
  /** The voltage targets of machines whose control is off, where no solution gives their voltage. */
  private readonly idleTargetsPu = new Map<Generator, number>();

  constructor(
    private readonly builder: NetworkBuilder,
    private readonly nodes: Nodes,
  ) {}

  add(equipment: CimObject): void {
    const { builder } = this;
    const { type, identity } = equipment;
    const [terminal] = terminalsOf(equipment);
    const bus = this.nodes.busAt(terminal);
    if (PASSIVE.test(type)) return;
    const inService = isInService(equipment) && isConnected(terminal);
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
    const leaveOut = (where = ''): void =>
      void this.leftOut.push(
        `${type} ${equipment.name}${where} (${mw === undefined ? 'power unknown' : builder.megawatts(pPu)})`,
      );
    if (bus === undefined) return inService ? leaveOut(', which is on no node') : undefined;
    if (SHUNT.test(type))
      return builder.addShunt({ ...identity, bus, ...this.admittanceOf(equipment, bus), inService });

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
      const generator = { ...identity, bus, pPu: -pPu, qPu: -qPu, vmSetpointPu, ...limits, inService };
      builder.network.generators.push(generator);
      if (vmSetpointPu > 0) builder.network.buses[bus].type = 'pv';
      else if (inService && this.nodes.unsolved.has(bus) && voltageControlOf(equipment))
        this.idleTargetsPu.set(generator, this.targetOf(equipment, bus).vmPu);
    } else if (CONSUMER.test(type)) addLoad({});
    else if (type === 'EquivalentInjection') addLoad({ kind: 'equivalent' });
    else if (type === 'StaticVarCompensator') addDevice('static var compensator', 'facts');
    else if (/^[CV]sConverter$/.test(type)) addDevice('DC converter', 'dc-terminal');
    else if (inService) {
      leaveOut();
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

  /** A reference must hold a voltage, so there a machine's target counts even if its control is off. */
  holdReferences(): void {
    const { buses, generators } = this.builder.network;
    const held = new Set(generators.filter(({ vmSetpointPu }) => vmSetpointPu > 0).map(({ bus }) => bus));
    for (const [generator, vmPu] of this.idleTargetsPu) {
      if (buses[generator.bus].type !== 'reference' || held.has(generator.bus) || vmPu === 0) continue;
      generator.vmSetpointPu = vmPu;
      held.add(generator.bus);
    }
  }

  finish(): void {
    if (this.remote.length > 0)
      this.builder.note(
        `With no SV voltage, these hold their own bus at the target of the one they regulate: ${someOf(this.remote)}.`,
      );
    if (this.leftOut.length > 0) this.builder.note(`Left out: ${someOf(this.leftOut)}.`);
    if (this.unset.length > 0)
      this.builder.note(
        `Taken as 0 MW, as no SSH or SV file gives their power: ${counted(this.unset.length, 'injection')} (${someOf(this.unset, 4)}).`,
      );
  }

  /** 0 unless it holds a voltage. The solved voltage also covers one that holds another bus, or is at a limit. */
  private setpointOf(equipment: CimObject, bus: number): number {
    const control = voltageControlOf(equipment);
    const isControlled = control && control.flag('enabled') !== false && equipment.flag('controlEnabled') !== false;
    const isEquivalent = equipment.flag('regulationCapability') && equipment.flag('regulationStatus');
    if (!isControlled && !isEquivalent && equipment.text('qPccControl') !== 'voltagePcc') return 0;
    if (!this.nodes.unsolved.has(bus)) return this.builder.network.buses[bus].vmPu;
    const { vmPu, isRemote } = this.targetOf(equipment, bus);
    if (isRemote && vmPu > 0) this.remote.push(equipment.name);
    return vmPu;
  }

  /** In per unit of the regulated bus, and 0 if there is none. */
  private targetOf(equipment: CimObject, bus: number): { vmPu: number; isRemote: boolean } {
    const { buses } = this.builder.network;
    const control = voltageControlOf(equipment);
    const terminal = control?.get('Terminal');
    const targetKv =
      control?.optional('targetValue') ??
      equipment.optional('regulationTarget') ??
      equipment.optional('targetUpcc') ??
      0;
    const regulated = (terminal && this.nodes.busAt(terminal)) ?? bus;
    const isRemote = (buses[regulated].nodeOf ?? regulated) !== (buses[bus].nodeOf ?? bus);
    return { vmPu: Math.max(0, targetKv / buses[regulated].baseKv), isRemote };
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
