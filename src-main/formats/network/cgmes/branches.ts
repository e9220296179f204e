import type { Branch } from '../../../../src-workers/network/model';
import { wrapAngle } from '../../../../src-workers/network/topology';
import { someOf } from '../../wording';
import { bareBranch, bareBus, type NetworkBuilder, statusOf } from '../builder';
import { type Complex, ONE, plus, polar, times, ZERO } from '../complex';
import { sectionOf, tapTableOf, type Windings } from '../windings';
import type { CimObject } from './model';
import { inOrder, isClosed, isConnected, isInService, limitsAt, type Nodes, terminalsOf } from './nodes';
import { effectOf, positionOf, tapChangersOf } from './tap-changers';

export const LINE_CLASSES = ['ACLineSegment', 'SeriesCompensator', 'EquivalentBranch'];

/** Where a branch ends. */
interface Side {
  bus: number;
  isClosed: boolean;
  terminal?: CimObject;
}

/** The permanent limit (PATL). A type that names no kind is permanent if it has no duration. */
function isPermanent(kind: CimObject | undefined): boolean {
  const named = kind?.text('limitType') || kind?.text('kind');
  return named ? named === 'patl' : /^patl$/i.test(kind?.name ?? '') || !kind?.optional('acceptableDuration');
}

/** Turns lines, transformers and switches into branches. */
export class Branches {
  private readonly looped: string[] = [];
  private readonly asymmetric: string[] = [];
  private readonly loose = new Set<string>();

  constructor(
    private readonly builder: NetworkBuilder,
    private readonly nodes: Nodes,
  ) {}

  addLine(line: CimObject): void {
    const sides = this.sidesOf(line, terminalsOf(line), 2);
    const ohmsPerPu = this.baseKv(sides[1]) ** 2 / this.builder.network.baseMva;
    const [r, x] = [line.optional('r') ?? 0, line.number('x')];
    if ((line.optional('r21') || r) !== r || (line.optional('x21') || x) !== x) this.asymmetric.push(line.name);
    const conductancePu = (line.optional('gch') ?? 0) * ohmsPerPu;
    const section = { rPu: r / ohmsPerPu, xPu: x / ohmsPerPu, chargingPu: (line.optional('bch') ?? 0) * ohmsPerPu };
    this.add(line, 'line', sides, { ...section, ...(conductancePu !== 0 && { conductancePu }) });
  }

  addSwitch(device: CimObject): void {
    const terminals = terminalsOf(device);
    const buses = terminals.map((terminal) => this.nodes.busAt(terminal));
    // In a bus-branch model a switch may lie inside a bus, or lead nowhere.
    if (buses.length !== 2 || buses.includes(undefined) || buses[0] === buses[1]) return;
    const sides = this.sidesOf(device, terminals, 2).map((side) => ({ ...side, isClosed: isClosed(device) }));
    this.add(device, 'switch', sides, {});
  }

  addTransformer(transformer: CimObject): void {
    const ends = inOrder(transformer.referrers('PowerTransformerEnd', 'PowerTransformer'), 'endNumber');
    const terminals = ends.map((end) => end.follow('Terminal')).filter((terminal) => terminal !== undefined);
    const sides = this.sidesOf(transformer, terminals, Math.max(2, ends.length));
    const clocks = ends.map((end, at) => this.clockOf(end, ends[0], sides[at], sides[0]));
    if (ends.length === 2) return this.addWindings(transformer, ends, sides, clocks, {});
    const { builder } = this;
    const name = transformer.name || transformer.id;
    const star = {
      ...bareBus(builder.nextBusId, `star ${name}`, 0),
      uid: `${transformer.identity.uid} star`,
      isInternal: true,
    };
    const isLive = sides.some((side) => side.isClosed);
    const bus = builder.addBus({ ...star, type: isLive ? 'pq' : 'isolated' }, transformer.place);
    this.nodes.unsolved.add(bus);
    ends.forEach((end, at) => {
      const identity = { uid: end.identity.uid, name: `${name} winding ${at + 1}` };
      this.addWindings(transformer, [end], [sides[at], { bus, isClosed: isLive }], [clocks[at]], identity);
    });
  }

  finish(): void {
    if (this.loose.size > 0)
      this.builder.note(`Taken as open at an end that is on no node: ${someOf([...this.loose])}.`);
    if (this.looped.length > 0)
      this.builder.note(`Taken out of service for having both ends on one bus: ${someOf(this.looped)}.`);
    if (this.asymmetric.length > 0)
      this.builder.note(`Taken as symmetric, with r and x both ways: ${someOf(this.asymmetric)}.`);
  }

  private baseKv({ bus }: Side): number {
    return this.builder.network.buses[bus].baseKv;
  }

  private sidesOf(equipment: CimObject, terminals: CimObject[], count: number): Side[] {
    if (terminals.length !== count) throw equipment.fault(`it has ${terminals.length} terminals, not ${count}`);
    const buses = terminals.map((terminal) => this.nodes.busAt(terminal));
    const isOn = isInService(equipment) && buses.some((bus) => bus !== undefined);
    return terminals.map((terminal, at) => {
      if (buses[at] !== undefined) return { bus: buses[at], isClosed: isOn && isConnected(terminal), terminal };
      if (isInService(equipment) && isConnected(terminal)) this.loose.add(equipment.name);
      const end = terminal.referrers('PowerTransformerEnd', 'Terminal').at(0);
      const farKv = this.builder.network.buses[buses[1 - at] ?? -1]?.baseKv as number | undefined;
      const baseKv = end?.optional('ratedU') ?? farKv ?? equipment.get('BaseVoltage')?.optional('nominalVoltage') ?? 1;
      const bus = this.builder.addLooseEnd(equipment.name, baseKv, equipment.place);
      this.nodes.unsolved.add(bus);
      return { bus, isClosed: isOn, terminal };
    });
  }

  /** Most programs leave the vector group out of their solutions, so it counts only where the stored angles show it. */
  private clockOf(end: CimObject, first: CimObject, side: Side, firstSide: Side): Complex {
    const { buses } = this.builder.network;
    const lagRad = (((end.optional('phaseAngleClock') ?? 0) - (first.optional('phaseAngleClock') ?? 0)) * Math.PI) / 6;
    const storedRad = buses[firstSide.bus].vaRad - buses[side.bus].vaRad;
    const isShown = Math.abs(wrapAngle(storedRad - lagRad)) < Math.abs(wrapAngle(storedRad));
    return isShown && ![side, firstSide].some(({ bus }) => this.nodes.unsolved.has(bus)) ? polar(1, -lagRad) : ONE;
  }

  /** A π, to which each end gives impedance and admittance at its rated voltage. One end alone leads to a star point. */
  private addWindings(
    transformer: CimObject,
    ends: CimObject[],
    sides: Side[],
    clocks: Complex[],
    identity: Partial<Branch>,
  ): void {
    const { baseMva } = this.builder.network;
    const ratedKv = ends.map((end, at) => end.optional('ratedU') || this.baseKv(sides[at]));
    const ohmsPerPu = ratedKv.map((kv) => kv ** 2 / baseMva);
    const pairOf = (end: CimObject, re: string, im: string, factor: number): Complex => ({
      re: (end.optional(re) ?? 0) * factor,
      im: (end.optional(im) ?? 0) * factor,
    });
    const own = ends.reduce((sum, end, at) => plus(sum, pairOf(end, 'r', 'x', 1 / ohmsPerPu[at])), ZERO);
    const halfOfShunt = ends.reduce((sum, end, at) => plus(sum, pairOf(end, 'g', 'b', ohmsPerPu[at] / 2)), ZERO);
    const changers = ends.flatMap((end, at) => tapChangersOf(end).map((changer) => ({ changer, at })));
    // The branch has one table: that of the changer which moves under load, if only one does.
    const tabled = (changers.find(({ changer }) => changer.flag('ltcFlag')) ?? changers.at(0))?.changer;
    const windingsAt = (step?: number): Windings => {
      const ratios = [0, 1].map((at) =>
        ends[at] ? times(clocks[at], { re: ratedKv[at] / this.baseKv(sides[at]), im: 0 }) : ONE,
      );
      const z = { ...own };
      const half = { ...halfOfShunt };
      for (const { changer, at } of changers) {
        const position = changer === tabled && step !== undefined ? step : positionOf(changer);
        const { ratio, factors, xOhms } = effectOf(changer, position, own.im * ohmsPerPu[at]);
        if (step === undefined && Number.isNaN(ratio.re)) throw changer.fault(`its table has no step ${position}`);
        ratios[at] = times(ratios[at], ratio);
        z.re *= factors[0];
        z.im *= factors[1] * (xOhms === undefined || own.im === 0 ? 1 : xOhms / ohmsPerPu[at] / own.im);
        half.re *= factors[2];
        half.im *= factors[3];
      }
      return { ratios: [ratios[0], ratios[1]], z, shunts: [half, half] };
    };
    const table = tabled && tapTableOf(tabled.optional('lowStep') ?? 0, tabled.optional('highStep') ?? 0, windingsAt);
    const ratedPu = (ends[0].optional('ratedS') ?? 0) / baseMva;
    this.add(transformer, 'transformer', sides, { ...sectionOf(windingsAt()), ...table, ...identity }, ratedPu);
  }

  private ratingPu(sides: Side[]): number {
    const limitsMva = sides.flatMap((side) => {
      const mvaPerUnit = {
        CurrentLimit: (Math.sqrt(3) * this.baseKv(side)) / 1000,
        ApparentPowerLimit: 1,
        ActivePowerLimit: 1,
      };
      return Object.entries(mvaPerUnit).flatMap(([type, factor]) =>
        (side.terminal ? limitsAt(side.terminal, type) : [])
          .filter(({ kind }) => isPermanent(kind))
          .map(({ value }) => value * factor),
      );
    });
    return limitsMva.length === 0 ? 0 : limitsMva.reduce((a, b) => Math.min(a, b)) / this.builder.network.baseMva;
  }

  private add(equipment: CimObject, kind: Branch['kind'], sides: Side[], fields: Partial<Branch>, ratedPu = 0): void {
    const [from, to] = sides;
    const branch: Branch = {
      ...bareBranch(kind, from.bus, to.bus, this.builder.nextCircuit(from.bus, to.bus)),
      ...equipment.identity,
      // A line may join buses whose bases differ, as 380 and 400 kV do at a border.
      tapRatio: this.baseKv(to) / this.baseKv(from),
      ...fields,
      ratingPu: this.ratingPu(sides) || Math.max(0, ratedPu),
      ...statusOf(from.isClosed, to.isClosed),
    };
    if (from.bus === to.bus && branch.inService) {
      this.looped.push(equipment.name);
      branch.inService = false;
    }
    this.builder.addBranch(branch, equipment.place);
  }
}
