import { InputError } from '../../../src-workers/errors';
import type { Branch, Bus, Network } from '../../../src-workers/network/model';
import { counted, someOf } from '../wording';

/** Gives the file and line of a record. A function, as it is wanted only for a message. */
export type Place = () => string;

export const RADIANS_PER_DEGREE = Math.PI / 180;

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

/** Collects a network from any format, and holds each record to the rules that the model relies on. */
export class NetworkBuilder {
  readonly network: Network;
  private readonly indexOfId = new Map<number, number>();
  private readonly stranded: number[] = [];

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
    return this.network.buses.push(bus) - 1;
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
    if (!Number.isFinite(branch.rPu + branch.xPu)) throw fault('has no finite impedance', 'Correct its data.');
    if (branch.rPu === 0 && branch.xPu === 0)
      throw fault('has no impedance', 'Give it a small reactance, such as 0.0001 p.u., or merge its buses.');
  }

  note(sentence: string): void {
    this.network.notes.push(sentence);
  }

  /** Equipment that the model leaves out gives or takes power at this bus. */
  injectsAt(bus: number): void {
    this.network.buses[bus].hasUnmodelledInjection = true;
  }

  noteUnmodelled(equipment: string): void {
    this.note(`Not modelled: ${equipment}. Pb and Qb at such a bus must count its power as generation or load.`);
  }

  finish(): Network {
    const { buses, branches, generators } = this.network;
    if (buses.every((bus) => bus.type === 'isolated'))
      throw new InputError(this.file, 'it has no bus in service', 'Check that this is the whole network file.');
    // Finite numbers can still overflow on the way to per unit.
    let sum = 0;
    for (const bus of buses) sum += bus.loadPPu + bus.loadQPu + bus.shuntGPu + bus.shuntBPu;
    for (const { pPu, qPu } of generators) sum += pPu + qPu;
    for (const { ratingPu, endShunts } of branches)
      sum += ratingPu + (endShunts ? endShunts.fromGPu + endShunts.fromBPu : 0);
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
