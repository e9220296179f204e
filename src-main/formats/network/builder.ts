import { InputError } from '../../../src-workers/errors';
import type { Branch, Bus, Generator, Load, Network, Shunt } from '../../../src-workers/network/model';
import { counted, someOf } from '../wording';

/** Gives the file and line of a record. A function, as it is wanted only for a message. */
export type Place = () => string;

export const RADIANS_PER_DEGREE = Math.PI / 180;

export const UNLIMITED_MW = 9999;

const BUS_TYPES = ['pq', 'pv', 'reference', 'isolated'] as const;

/** MATPOWER and PSS/E number the types alike. */
export function busType(code: number, place: Place): Bus['type'] {
  const type = BUS_TYPES[code - 1] as Bus['type'] | undefined;
  if (type) return type;
  throw new InputError(
    place(),
    `${code} is not a bus type`,
    'Use 1 (load), 2 (generator), 3 (reference) or 4 (isolated).',
  );
}

/** No branch carries much more than V²/|z|, and all the load away from the generators must leave their buses by one. */
function isOverloaded({ buses, branches, generators }: Network): boolean {
  const isSource = buses.map((bus) => bus.type === 'reference' || bus.type === 'isolated');
  for (const { bus } of generators) isSource[bus] = true;
  let sparePu = 0;
  for (const { fromBus, toBus, rPu, xPu, inService } of branches)
    if (inService && isSource[fromBus] !== isSource[toBus]) sparePu += 1 / Math.hypot(rPu, xPu);
  return sparePu > 0 && buses.reduce((sum, bus, at) => (isSource[at] ? sum : sum + bus.loadPPu), 0) > sparePu;
}

/** A limit of 0 is one that was not set. */
export function voltageLimits(vminPu: number, vmaxPu: number): Pick<Bus, 'vminPu' | 'vmaxPu'> {
  return { ...(vminPu > 0 && vminPu < Infinity && { vminPu }), ...(vmaxPu > 0 && vmaxPu < Infinity && { vmaxPu }) };
}

/** A bus with nothing connected to it, at a flat voltage. */
export function bareBus(id: number, name: string, baseKv: number): Bus {
  return { id, name, type: 'pq', baseKv, loadPPu: 0, loadQPu: 0, shuntGPu: 0, shuntBPu: 0, vmPu: 1, vaRad: 0 };
}

/** A branch in service with no impedance. */
export function bareBranch(kind: Branch['kind'], fromBus: number, toBus: number, circuit = '1'): Branch {
  const section = { rPu: 0, xPu: 0, chargingPu: 0, tapRatio: 1, shiftRad: 0 };
  return { kind, fromBus, toBus, circuit, ...section, ratingPu: 0, inService: true };
}

/** A branch's status from those of its ends. */
export function statusOf(isFromClosed: boolean, isToClosed: boolean): Pick<Branch, 'inService' | 'openEnd'> {
  if (isFromClosed === isToClosed) return { inService: isFromClosed };
  return { inService: true, openEnd: isFromClosed ? 'to' : 'from' };
}

/** Collects a network from any format, and holds each record to the rules that the model relies on. */
export class NetworkBuilder {
  readonly network: Network;
  private readonly indexOfId = new Map<number, number>();
  private readonly stranded: number[] = [];
  private readonly circuitCounts = new Map<string, number>();
  private lastBusId = 0;

  constructor(
    private readonly file: string,
    name: string,
    baseMva: number,
  ) {
    this.network = { name, baseMva, buses: [], branches: [], generators: [], notes: [] };
  }

  addBus(bus: Bus, place: Place): number {
    if (!Number.isSafeInteger(bus.id) || bus.id < 0)
      throw new InputError(place(), `${bus.id} is not a bus number`, 'Number each bus with a whole number.');
    if (this.indexOfId.has(bus.id))
      throw new InputError(place(), `bus ${bus.id} is listed twice`, 'Give each bus its own number.');
    if (bus.baseKv < 0)
      throw new InputError(place(), `bus ${bus.id} has a base of ${bus.baseKv} kV`, 'Give its base voltage, or 0.');
    this.indexOfId.set(bus.id, this.network.buses.length);
    this.lastBusId = Math.max(this.lastBusId, bus.id);
    return this.network.buses.push(bus) - 1;
  }

  /** The number for a bus that the file does not number: one above the highest so far. */
  get nextBusId(): number {
    return this.lastBusId + 1;
  }

  /** For a format with no circuit ids: '1', '2', … among the branches between two buses. */
  nextCircuit(bus: number, other: number): string {
    const pair = bus < other ? `${bus} ${other}` : `${other} ${bus}`;
    const count = (this.circuitCounts.get(pair) ?? 0) + 1;
    this.circuitCounts.set(pair, count);
    return String(count);
  }

  busIndex(id: number, place: Place): number {
    const index = this.indexOfId.get(id);
    if (index !== undefined) return index;
    throw new InputError(place(), `there is no bus ${id}`, 'Add it to the bus data, or correct the number.');
  }

  addBranch(branch: Branch, place: Place): void {
    const from = this.network.buses[branch.fromBus];
    const to = this.network.buses[branch.toBus];
    const number = this.network.branches.push(branch);
    if (branch.inService && (from.type === 'isolated' || to.type === 'isolated')) {
      branch.inService = false;
      this.stranded.push(number);
    }
    if (!branch.inService) return;
    const fault = (problem: string, remedy: string): InputError =>
      new InputError(place(), `the branch from bus ${from.id} to bus ${to.id} ${problem}`, remedy);
    if (from === to) throw fault('joins a bus to itself', 'Correct one end, or take it out of service.');
    if (!(branch.tapRatio > 0 && branch.tapRatio < Infinity))
      throw fault(`has a tap ratio of ${branch.tapRatio}`, 'Give a ratio above 0.');
    if (!Number.isFinite(branch.rPu + branch.xPu + branch.chargingPu + branch.shiftRad + (branch.conductancePu ?? 0)))
      throw fault('has no finite impedance', 'Correct its data.');
  }

  /** A further node of a bus, which switches join to it. Its limits are left to the bus. */
  addNode(nodeOf: number, identity: Pick<Bus, 'uid' | 'name'>, place: Place): number {
    const { baseKv, type, vmPu, vaRad, station, position } = this.network.buses[nodeOf];
    const node = { ...bareBus(this.nextBusId, '', baseKv), ...identity, vmPu, vaRad, nodeOf };
    return this.addBus(
      { ...node, ...(type === 'isolated' && { type }), ...(station && { station }), ...(position && { position }) },
      place,
    );
  }

  /** Holds at zero the injection of each node that has no load or generator. */
  markBareNodes(): void {
    const { buses, generators, loads = [] } = this.network;
    const injecting = new Set([...generators, ...loads].map(({ bus }) => bus));
    buses.forEach(({ nodeOf }, bus) => {
      if (nodeOf !== undefined && !injecting.has(bus)) buses[bus].isInternal = true;
    });
  }

  /** A bus for a branch's end that is connected to nothing. */
  addLooseEnd(name: string, baseKv: number, place: Place): number {
    return this.addBus({ ...bareBus(this.nextBusId, `${name} open end`, baseKv), isInternal: true }, place);
  }

  addLoad(load: Load): void {
    (this.network.loads ??= []).push(load);
    if (!load.inService) return;
    this.network.buses[load.bus].loadPPu += load.pPu;
    this.network.buses[load.bus].loadQPu += load.qPu;
  }

  addShunt(shunt: Shunt): void {
    (this.network.shunts ??= []).push(shunt);
    if (!shunt.inService) return;
    this.network.buses[shunt.bus].shuntGPu += shunt.gPu;
    this.network.buses[shunt.bus].shuntBPu += shunt.bPu;
  }

  /** A generator's limits, to be spread into it. One that is not given, or infinite, is PSS/E's default. */
  limits(...given: [minMw: number, maxMw: number, minMvar: number, maxMvar: number]): Pick<Generator, 'limits'> {
    const [pMinPu, pMaxPu, qMinPu, qMaxPu] = given.map(
      (value, at) => (Number.isFinite(value) ? value : at % 2 ? UNLIMITED_MW : -UNLIMITED_MW) / this.network.baseMva,
    );
    return { limits: { pMinPu, pMaxPu, qMinPu, qMaxPu } };
  }

  /** `12.5 MW`, for a note. */
  megawatts(powerPu: number): string {
    return `${Number((powerPu * this.network.baseMva).toPrecision(4))} MW`;
  }

  note(sentence: string): void {
    this.network.notes.push(sentence);
  }

  finish(): Network {
    const { buses, branches, generators } = this.network;
    if (buses.every((bus) => bus.type === 'isolated'))
      throw new InputError(this.file, 'it has no bus in service', 'Check that this is the whole network file.');
    // Finite numbers can still overflow on the way to per unit.
    let sum = 0;
    for (const bus of buses) sum += bus.loadPPu + bus.loadQPu + bus.shuntGPu + bus.shuntBPu + bus.vmPu;
    for (const { pPu, qPu, vmSetpointPu } of generators) sum += pPu + qPu + vmSetpointPu;
    for (const { ratingPu, endShunts } of branches)
      sum += ratingPu + (endShunts ? endShunts.fromGPu + endShunts.fromBPu + endShunts.toGPu + endShunts.toBPu : 0);
    if (!Number.isFinite(sum))
      throw new InputError(this.file, 'some of its powers are too large in per unit', 'Check them, and the base MVA.');
    for (const generator of generators) if (buses[generator.bus].type === 'isolated') generator.inService = false;
    if (isOverloaded(this.network))
      this.note(
        'The load is more than the branches could carry. Are the tables in kW or ohms, with their conversion lost?',
      );
    if (this.stranded.length > 0)
      this.note(
        `Taken out of service for ending at an isolated bus: ${counted(this.stranded.length, 'branch')} (${someOf(this.stranded)}).`,
      );
    return this.network;
  }
}
