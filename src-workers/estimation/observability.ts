import type { MeasurementModel } from '../network/measurement-model';
import type { Topology } from '../network/topology';
import { addTerm, type Equation, randomSolution, scatteredResidue } from './generic-rank';

/** What one set of readings determines. */
export interface Coverage {
  /** 1 for each bus whose magnitude and angle follow from the readings. */
  isSolved: Uint8Array;
  /** 1 for each row that has a reading and involves only what is determined. */
  isUsed: Uint8Array;
  /** 1 for each state variable that is not estimated: the datums' angles, and both of an unsolved bus. */
  held: Uint8Array;
  /** The buses that are not solved, but for those that the file calls isolated. */
  unsolved: number[];
  /** Solved groups of buses that no reading ties to their island's datum. Each one's first bus keeps the file's angle. */
  floating: number[][];
  /** Rows used, minus variables estimated. */
  degreesOfFreedom: number;
}

/** The solved buses that are estimated together with this one. */
export function partWith(bus: number, { floating, isSolved }: Coverage, { islands, islandOf }: Topology): number[] {
  const apart = new Set(floating.flat());
  if (apart.has(bus)) return floating.find((buses) => buses.includes(bus))!;
  return islands[islandOf[bus]]?.buses.filter((other) => isSolved[other] && !apart.has(other)) ?? [];
}

/** Union-find over the buses and one more node, the ground: zero angle, or zero voltage. */
class Groups {
  private readonly parent: Int32Array;

  constructor(readonly ground: number) {
    this.parent = new Int32Array(ground + 1);
    for (let node = 0; node <= ground; node++) this.parent[node] = node;
  }

  of(node: number): number {
    const { parent } = this;
    while (parent[node] !== node) node = parent[node] = parent[parent[node]];
    return node;
  }

  /** The higher root wins, so the ground is always its own group's root. */
  join(one: number, other: number): void {
    const first = this.of(one);
    const second = this.of(other);
    this.parent[Math.min(first, second)] = Math.max(first, second);
  }
}

/**
 * Whether an island's angles are estimated in the phasor meters' own frame. That is so when its datum has a Va meter,
 * or when it has Va meters and no reference bus. Otherwise Va readings are taken in the frame of the reference bus.
 */
export function phasorFrames({ topology, layout, quantityOfRow, network }: MeasurementModel): boolean[] {
  const frames = topology.islands.map(() => false);
  for (let row = 0; row < quantityOfRow.length; row++) {
    const variable = quantityOfRow[row] - layout.state;
    if (variable < 0 || quantityOfRow[row] >= layout.currents || variable & 1) continue;
    const index = topology.islandOf[variable >> 1];
    if (index < 0) continue;
    const { datum } = topology.islands[index];
    frames[index] ||= datum === variable >> 1 || network.buses[datum].type !== 'reference';
  }
  return frames;
}

/**
 * Observability on the decoupled model: P and Va readings fix angles, Q and Vm readings fix magnitudes. It depends on
 * which meters are read and not on any impedance, weight or threshold, which is what tells it from ill-conditioning.
 * Current magnitudes add redundancy but never observability, since they leave the direction of a flow open.
 */
export class Observability {
  readonly isPhasorFrame: boolean[];
  private readonly busCount: number;

  constructor(private readonly model: MeasurementModel) {
    this.isPhasorFrame = phasorFrames(model);
    this.busCount = model.network.buses.length;
  }

  /**
   * @param isRead 1 for each row with a reading
   * @param leftOut buses that are not to be solved whatever is read
   */
  analyse(isRead: Uint8Array, leftOut: number[] = []): Coverage {
    const { busCount } = this;
    const { islandOf, islands } = this.model.topology;
    const isUsed = isRead.slice();
    const isSolved = new Uint8Array(busCount);
    for (let bus = 0; bus < busCount; bus++) isSolved[bus] = Number(islandOf[bus] >= 0);
    for (const bus of leftOut) isSolved[bus] = 0;
    // A reading that involves something undetermined is of no use, and losing it may leave more undetermined.
    for (;;) {
      const angles = this.determine(isUsed, 0);
      const magnitudes = this.determine(isUsed, 1);
      const sizes = new Int32Array(busCount + 1);
      for (let bus = 0; bus < busCount; bus++) sizes[angles.of(bus)]++;
      for (let bus = 0; bus < busCount; bus++) {
        const group = angles.of(bus);
        const hasAngle = group === busCount || sizes[group] > 1 || islands[islandOf[bus]]?.datum === bus;
        if (!hasAngle || magnitudes.of(bus) !== busCount) isSolved[bus] = 0;
      }
      if (sizes[busCount] === busCount && !isSolved.includes(0)) return this.describe(isSolved, isUsed, angles);
      if (!this.dropUseless(isUsed, isSolved, angles)) return this.describe(isSolved, isUsed, angles);
    }
  }

  /** Groups of buses whose angles (part 0) or magnitudes (part 1) are known relative to each other. */
  private determine(isUsed: Uint8Array, part: 0 | 1): Groups {
    const { quantityOfRow, layout, topology } = this.model;
    const { terminalBus, isClosed, islands } = topology;
    const groups = new Groups(this.busCount);
    if (part === 0)
      islands.forEach(({ datum }, index) => this.isPhasorFrame[index] || groups.join(datum, groups.ground));
    let injections: number[] = [];
    for (let row = 0; row < quantityOfRow.length; row++) {
      const quantity = quantityOfRow[row];
      if (!isUsed[row] || (quantity & 1) !== part || quantity >= layout.currents) continue;
      if (quantity >= layout.state) groups.join((quantity - layout.state) >> 1, groups.ground);
      else if (quantity >= layout.injections) injections.push((quantity - layout.injections) >> 1);
      else if (isClosed[quantity >> 2]) groups.join(terminalBus[quantity >> 1], terminalBus[(quantity >> 1) ^ 1]);
    }
    for (let before = Infinity; injections.length < before;) {
      before = injections.length;
      injections = injections.filter((bus) => !this.settles(bus, groups));
    }
    if (injections.length > 1) this.eliminate(injections, groups);
    return groups;
  }

  /** An injection whose branches lead to at most one other group is a flow into that group. */
  private settles(bus: number, groups: Groups): boolean {
    const { terminalsAt, terminalBus } = this.model.topology;
    const own = groups.of(bus);
    let other = own;
    for (let link = terminalsAt.start[bus]; link < terminalsAt.start[bus + 1]; link++) {
      const far = groups.of(terminalBus[terminalsAt.items[link] ^ 1]);
      if (far === own || far === other) continue;
      if (other !== own) return false;
      other = far;
    }
    groups.join(own, other);
    return true;
  }

  /** The injections that are left say something only together. Random admittances stand for all but freak ones. */
  private eliminate(injections: number[], groups: Groups): void {
    const { terminalsAt, terminalBus } = this.model.topology;
    const neighbours: [number, number][] = [];
    const equations = injections.map((bus) => {
      const equation: Equation = new Map();
      for (const terminal of terminalsAt.items.subarray(terminalsAt.start[bus], terminalsAt.start[bus + 1])) {
        const ends: [number, number] = [groups.of(bus), groups.of(terminalBus[terminal ^ 1])];
        addTerm(equation, ends[0], scatteredResidue(terminal >> 1));
        addTerm(equation, ends[1], -scatteredResidue(terminal >> 1));
        neighbours.push(ends, [ends[1], groups.ground]);
      }
      return equation;
    });
    const solution = randomSolution(equations);
    for (const [one, other] of neighbours)
      if (solution.has(one) && solution.get(one) === solution.get(other)) groups.join(one, other);
  }

  private dropUseless(isUsed: Uint8Array, isSolved: Uint8Array, angles: Groups): boolean {
    const { start, items } = this.model.rows;
    let dropped = false;
    for (let row = 0; row < isUsed.length; row++) {
      for (let entry = start[row]; isUsed[row] && entry < start[row + 1]; entry++) {
        if (isSolved[items[entry]] && angles.of(items[entry]) === angles.of(items[start[row]])) continue;
        isUsed[row] = 0;
        dropped = true;
      }
    }
    return dropped;
  }

  private describe(isSolved: Uint8Array, isUsed: Uint8Array, angles: Groups): Coverage {
    const { islandOf, islands } = this.model.topology;
    const held = new Uint8Array(2 * this.busCount);
    const unsolved: number[] = [];
    const floating = new Map<number, number[]>();
    islands.forEach(({ datum }, index) => {
      if (!this.isPhasorFrame[index] || angles.of(datum) !== angles.ground) held[2 * datum] = 1;
    });
    for (let bus = 0; bus < this.busCount; bus++) {
      const group = angles.of(bus);
      if (!isSolved[bus]) {
        held[2 * bus] = held[2 * bus + 1] = 1;
        if (islandOf[bus] >= 0) unsolved.push(bus);
      } else if (group !== angles.ground && group !== angles.of(islands[islandOf[bus]].datum)) {
        if (floating.has(group)) floating.get(group)!.push(bus);
        else {
          floating.set(group, [bus]);
          held[2 * bus] = 1;
        }
      }
    }
    let degreesOfFreedom = -held.length;
    for (let row = 0; row < isUsed.length; row++) degreesOfFreedom += isUsed[row];
    for (let variable = 0; variable < held.length; variable++) degreesOfFreedom += held[variable];
    return { isSolved, isUsed, held, unsolved, floating: [...floating.values()], degreesOfFreedom };
  }
}
