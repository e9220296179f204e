import type { MeasurementModel } from '../network/measurement-model';
import { groupBy, indicesWhere } from '../shared/collections';
import { DisjointSets } from '../shared/disjoint-sets';
import { type DecoupledModel, decoupledModel } from './decoupled';
import { addTerm, type Equation, pivotsOf, randomSolution } from './generic-rank';

/** What one set of readings determines. */
export interface Coverage {
  /** 1 for each bus whose magnitude and angle follow from the readings. */
  isSolved: Uint8Array;
  /** 1 for each row that has a reading and involves only buses that are determined. */
  isUsed: Uint8Array;
  /** 1 for each variable that follows from the readings. A flow through a tie may not, though its buses do. */
  isKnown: Uint8Array;
  /** 1 for each variable that is not estimated: one angle in each observable island, and what nothing determines. */
  held: Uint8Array;
  /** By node: the observable island, within which angles are known to each other. */
  groupOf: Int32Array;
  /** The buses that are not solved, but for those that the file calls isolated. */
  unsolved: number[];
  /** Observable islands that hold no angle reference. Each one's first bus keeps the file's angle. */
  apart: number[][];
  /** Rows used, minus variables estimated. */
  degreesOfFreedom: number;
}

/**
 * Observability on the decoupled model. It depends on which meters are read and not on any impedance, weight or
 * threshold, which is what tells it from ill-conditioning. It holds for the topology that the model had when it was made.
 */
export class Observability {
  readonly decoupled: DecoupledModel;
  private readonly ground: number;
  /** 1 for each node that holds a voltage, and for the phasor frame. */
  private readonly hasAngle: Uint8Array;

  constructor(private readonly model: MeasurementModel) {
    const { nodeCount, frameNode } = model.layout;
    this.decoupled = decoupledModel(model);
    this.ground = nodeCount;
    this.hasAngle = new Uint8Array(nodeCount + 1).map((_, node) =>
      Number(model.nodes.rootOf[node] === node || node === frameNode),
    );
  }

  /**
   * @param isRead 1 for each row with a reading
   * @param leftOut buses that are not to be solved whatever is read
   */
  analyse(isRead: Uint8Array, leftOut: number[] = []): Coverage {
    const { islandOf, islands } = this.model.topology;
    const { rootOf } = this.model.nodes;
    const isUsed = isRead.slice();
    const isLive = new Uint8Array(this.ground + 1).fill(1);
    islandOf.forEach((island, bus) => island < 0 && (isLive[bus] = 0));
    for (const bus of leftOut) isLive[rootOf[bus]] = 0;
    // A reading that involves something undetermined is of no use, and losing it may leave more undetermined.
    for (;;) {
      const [angles, magnitudes] = [this.determine(isUsed, 0), this.determine(isUsed, 1)];
      const groupOf = new Int32Array(this.ground + 1);
      const sizes = new Int32Array(this.ground + 1);
      for (let node = 0; node <= this.ground; node++) groupOf[node] = angles.of(node);
      for (let bus = 0; bus < rootOf.length; bus++) sizes[groupOf[bus]] += this.hasAngle[bus];
      for (let bus = 0; bus < rootOf.length; bus++) {
        if (!this.hasAngle[bus] || !isLive[bus]) continue;
        const isAlone = sizes[groupOf[bus]] === 1 && rootOf[islands[islandOf[bus]].angleReference] !== bus;
        if (isAlone || magnitudes.of(bus) !== this.ground) isLive[bus] = 0;
      }
      const isOneIsland = this.hasAngle.every(
        (has, node) => !has || (isLive[node] && groupOf[node] === groupOf[rootOf[0]]),
      );
      const useless = isOneIsland
        ? []
        : indicesWhere(isUsed.length, (row) => isUsed[row] && !this.spansOneIsland(row, isLive, groupOf));
      if (useless.length === 0) return this.describe(isLive, isUsed, groupOf, [angles, magnitudes]);
      for (const row of useless) isUsed[row] = 0;
    }
  }

  /** Whether a row's value follows from what is determined. */
  isDetermined(row: number, { isKnown, isUsed, groupOf }: Coverage): boolean {
    const { start, nodes, parts } = this.decoupled;
    if (isUsed[row]) return true;
    const isLive = (node: number): boolean => node === this.ground || isKnown[2 * node + (parts[row] & 1)] === 1;
    const own = nodes.subarray(start[row], start[row + 1]);
    const groups = own.filter((node) => this.hasAngle[node]).map((node) => groupOf[node]);
    return own.every(isLive) && groups.every((group) => group === groups[0]);
  }

  private spansOneIsland(row: number, isLive: Uint8Array, groupOf: Int32Array): boolean {
    const { start, nodes } = this.decoupled;
    for (let entry = start[row], group = -1; entry < start[row + 1]; entry++) {
      const node = nodes[entry];
      if (!this.hasAngle[node]) continue;
      if (!isLive[node] || (group >= 0 && groupOf[node] !== group)) return false;
      group = groupOf[node];
    }
    return true;
  }

  private rowsOf(isUsed: Uint8Array, part: number): number[] {
    const { parts, partners } = this.decoupled;
    return indicesWhere(
      isUsed.length,
      (row) => isUsed[row] && parts[row] === part && (partners[row] < 0 || isUsed[partners[row]]),
    );
  }

  /** Sets of nodes whose first (part 0) or second (part 1) variables are known relative to each other. */
  private determine(isUsed: Uint8Array, part: 0 | 1): DisjointSets {
    const sets = new DisjointSets(this.ground + 1);
    let rows = this.rowsOf(isUsed, part);
    for (let before = Infinity; rows.length < before;) {
      before = rows.length;
      rows = rows.filter((row) => !this.settles(row, sets));
    }
    if (rows.length < 2) return sets;
    // The equations that are left say something only together.
    const equations = rows.map((row) => this.equationOf(row, (node) => sets.of(node)));
    const neighbourhoods = equations.map((equation) => [...equation.keys(), this.ground]);
    const solution = randomSolution(equations);
    for (const neighbours of neighbourhoods)
      for (const [value, equal] of groupBy(neighbours, (node) => solution.get(node)))
        for (const node of value === undefined ? [] : equal) sets.join(equal[0], node);
    return sets;
  }

  /** An equation among at most two sets joins them. */
  private settles(row: number, sets: DisjointSets): boolean {
    const { start, nodes, coefficients } = this.decoupled;
    let first = -1;
    let second = -1;
    let sum = 0;
    for (let entry = start[row]; entry < start[row + 1]; entry++) {
      if (coefficients[entry] === 0) continue;
      const set = sets.of(nodes[entry]);
      if (first < 0) first = set;
      if (set === first) sum += coefficients[entry];
      else if (second < 0 || set === second) second = set;
      else
        return (
          this.model.layout.nodeCount + this.model.nodes.merged.length > this.model.nodes.rootOf.length &&
          this.settlesOnceCancelled(row, sets)
        );
    }
    if (sum !== 0) sets.join(first, second);
    return true;
  }

  /** Where ties' flows are among the unknowns, the terms of a whole set can cancel. */
  private settlesOnceCancelled(row: number, sets: DisjointSets): boolean {
    const left = [...this.equationOf(row, (node) => sets.of(node)).keys()];
    if (left.length === 2) sets.join(left[0], left[1]);
    return left.length <= 2;
  }

  private equationOf(row: number, unknownOf: (node: number) => number): Equation {
    const { start, nodes, coefficients } = this.decoupled;
    const equation: Equation = new Map();
    for (let entry = start[row]; entry < start[row + 1]; entry++)
      addTerm(equation, unknownOf(nodes[entry]), coefficients[entry]);
    return equation;
  }

  private describe(isLive: Uint8Array, isUsed: Uint8Array, groupOf: Int32Array, sets: DisjointSets[]): Coverage {
    const { ground, hasAngle } = this;
    const { network, topology, layout } = this.model;
    const { rootOf } = this.model.nodes;
    const isSolved = Uint8Array.from(rootOf, (root) => isLive[root]);
    const isKnown = new Uint8Array(2 * ground).map((_, variable) =>
      hasAngle[variable >> 1] ? isLive[variable >> 1] : Number(sets[variable & 1].of(variable >> 1) === ground),
    );
    const isReference = (bus: number): number => Number(network.buses[bus].type === 'reference');
    const anchors = new Map<number, number>();
    const references = topology.islands.map(({ angleReference }) => rootOf[angleReference]);
    for (const bus of references.sort((one, other) => isReference(other) - isReference(one)))
      if (isLive[bus] && !anchors.has(groupOf[bus])) anchors.set(groupOf[bus], bus);
    const loose = indicesWhere(rootOf.length, (bus) => isSolved[bus] && !anchors.has(groupOf[rootOf[bus]]));
    const apart = [...groupBy(loose, (bus) => groupOf[rootOf[bus]]).values()];
    for (const [bus] of apart) anchors.set(groupOf[rootOf[bus]], rootOf[bus]);
    if (layout.frameNode >= 0) isKnown.set([Number(anchors.has(groupOf[layout.frameNode])), 0], 2 * layout.frameNode);

    const held = isKnown.map((known) => 1 - known);
    for (const bus of anchors.values()) held[2 * bus] = 1;
    // Flows that only appear in sums are estimated as far as they are independent, and the rest held at zero.
    for (const part of [0, 1]) {
      const isOpen = (node: number): boolean => node < ground && !hasAngle[node] && !isKnown[2 * node + part];
      if (!hasAngle.some((_, node) => isOpen(node))) continue;
      const equations = this.rowsOf(isUsed, part).map((row) =>
        this.equationOf(row, (node) => (isOpen(node) ? node : -1)),
      );
      for (const equation of equations) equation.delete(-1);
      for (const { unknown } of pivotsOf(equations)) held[2 * unknown + part] = 0;
    }
    let degreesOfFreedom = -held.length;
    for (let row = 0; row < isUsed.length; row++) degreesOfFreedom += isUsed[row];
    for (let variable = 0; variable < held.length; variable++) degreesOfFreedom += held[variable];
    const unsolved = indicesWhere(rootOf.length, (bus) => !isSolved[bus] && topology.islandOf[bus] >= 0);
    return { isSolved, isUsed, isKnown, held, groupOf, unsolved, apart, degreesOfFreedom };
  }
}
