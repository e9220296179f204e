import kernelBytes from '../kernels/assembly/network-equations.ts?wasm';
import type { Lists } from '../linalg/sparse/pattern';
import { createWorkspace } from '../linalg/sparse/workspace';
import { indicesWhere } from '../shared/collections';
import { admittanceTable } from './admittance';
import { type ChainedTerm, jacobianPattern } from './jacobian-pattern';
import { isCurrentKind } from './measurements';
import type { Network } from './model';
import { type Nodes, nodesOf } from './nodes';
import { Quantities, type Row, type Term } from './quantities';
import { Ties } from './ties';
import { type Topology, topologyOf } from './topology';

/** The functions of kernels/assembly/network-equations.ts, which gives the equations. */
interface NetworkKernel {
  evaluate(): number;
  gatherValues(): void;
  differentiate(): void;
  turnCurrents(): void;
  gatherJacobian(): void;
  objective(): number;
  weightedSquares(rowCount: number): number;
  admit(rowCount: number): void;
  descend(): void;
}

/** A flow that is linear in the state: S = offset + slope · (ΔV + jΔθ), the differences taken own end minus far end. */
export interface LinearFlows {
  /** Complex, one a terminal. */
  offsetsPu: Float64Array;
  /** Complex, one a branch. */
  slopesPu: Float64Array;
}

type KernelArray = 'admittances' | 'shunts' | 'seriesFlows' | 'seriesSigns' | 'quantities' | 'slopes';

/**
 * h(x) and its sparse Jacobian for any list of rows. nodes.ts says what a state holds. The pattern is analysed once,
 * and `retune` changes the values. The arrays that the methods return are the model's own, and the next call reuses them.
 */
export class MeasurementModel {
  network: Network;
  topology: Topology;
  readonly measurements: readonly Row[];
  readonly nodes: Nodes;
  readonly layout: Quantities;
  readonly termsOfRow: Term[][];
  readonly currentRows: number[];
  /** The nodes in each row of the Jacobian. Entry e has the slopes by a node's variables at `2e` and `2e + 1`. */
  readonly rows: Lists;
  /** The inputs of `objective`, one a row. A row of zero weight still needs a finite target. */
  readonly targetsPu: Float64Array;
  readonly weights: Float64Array;
  /** 1 for each row that has a reading. */
  readonly isRead: Uint8Array;
  /** Target minus h(x), as of the last `objective`. */
  readonly residualsPu: Float64Array;
  /** All of `layout` at the state last seen, and the part of it that holds each bus's angle and magnitude. */
  readonly quantitiesPu: Float64Array;
  readonly voltages: Float64Array;
  private readonly kernel: NetworkKernel;
  private readonly arrays: Record<KernelArray | 'values' | 'jacobian' | 'gradient', Float64Array>;
  private readonly ties: Ties;
  private readonly chained: ChainedTerm[];
  /** The rows that are sums. The kernel finds their values behind the quantities. */
  private readonly sums: Term[][] = [];
  private readonly isPlain: boolean;

  constructor({ network, measurements }: { network: Network; measurements: readonly Row[] }) {
    const [busCount, terminalCount, rowCount] = [
      network.buses.length,
      2 * network.branches.length,
      measurements.length,
    ];
    [this.network, this.measurements, this.topology] = [network, measurements, topologyOf(network)];
    const nodes = (this.nodes = nodesOf(network));
    const layout = (this.layout = new Quantities(network, nodes, measurements));
    const { terminalBus } = this.topology;
    this.termsOfRow = measurements.map((row) => layout.termsOf(row));
    this.currentRows = indicesWhere(rowCount, (row) => isCurrentKind(measurements[row].kind));
    const quantityOfRow = new Int32Array(rowCount);
    let hasCurrents = false;
    for (let row = 0; row < rowCount; row++) {
      const own = this.termsOfRow[row];
      const isOne = own.length === 1 && own[0].factor === 1;
      quantityOfRow[row] = isOne ? own[0].quantity : layout.count + this.sums.push(own) - 1;
      for (let at = 0; at < own.length; at++) hasCurrents ||= own[at].quantity >= layout.currents;
    }
    const { rows, terms, chained } = jacobianPattern(this.termsOfRow, network, nodes, terminalBus, layout);
    [this.rows, this.chained, this.ties] = [rows, chained, new Ties(network, nodes)];
    this.isPlain = !hasCurrents && layout.nodeCount === busCount && this.sums.length + nodes.merged.length === 0;
    const quantityCount = this.isPlain ? layout.currents : layout.count + this.sums.length;
    const { kernel, arrays } = createWorkspace(kernelBytes, {
      ...{ busCount, terminalCount, terminalBus, quantityCount, rowCount, quantityOfRow, terms },
      firstCurrent: hasCurrents ? layout.currents : 0,
      termCount: terms.length / 2,
      entryCount: rows.items.length,
      admittances: [Float64Array, 4 * terminalCount],
      shunts: [Float64Array, 2 * busCount],
      seriesFlows: [Float64Array, 2 * terminalCount],
      seriesSigns: [Float64Array, terminalCount],
      phasors: [Float64Array, 2 * busCount],
      inverseVm: [Float64Array, busCount],
      mutuals: [Float64Array, 2 * terminalCount],
      quantities: [Float64Array, quantityCount],
      slopes: [Float64Array, 4 * quantityCount],
      pulls: [Float64Array, quantityCount],
      values: [Float64Array, rowCount],
      jacobian: [Float64Array, 2 * rows.items.length],
      targets: [Float64Array, rowCount],
      weights: [Float64Array, rowCount],
      residuals: [Float64Array, rowCount],
      gradient: [Float64Array, 2 * layout.nodeCount],
      isRead: [Uint8Array, rowCount],
    });
    for (let variable = 0; variable < 2 * layout.nodeCount; variable++)
      arrays.slopes[4 * (layout.variables + variable) + (variable & 1)] = 1;
    nodes.flowNodeOf.forEach((node, branch) => node >= 0 && arrays.seriesSigns.set([1, -1], 2 * branch));
    [this.kernel, this.arrays] = [kernel as NetworkKernel, arrays];
    [this.targetsPu, this.weights, this.residualsPu] = [arrays.targets, arrays.weights, arrays.residuals];
    [this.quantitiesPu, this.isRead] = [arrays.quantities, arrays.isRead];
    this.voltages = arrays.quantities.subarray(layout.variables, layout.variables + 2 * busCount);
    this.retune(network);
  }

  /** Takes another network's values. It must have the same equipment, and the same ties closed. */
  retune(network: Network): void {
    const before = this.network.branches;
    const isSwitched = network.branches.some(
      (own, at) => own !== before[at] && (own.inService !== before[at].inService || own.openEnd !== before[at].openEnd),
    );
    admittanceTable(network, this.arrays.admittances, network === this.network ? [] : before);
    if (isSwitched) this.topology = topologyOf(network);
    this.network = this.ties.network = network;
    network.buses.forEach(({ type, shuntGPu, shuntBPu }, bus) => {
      this.arrays.shunts[2 * bus] = type === 'isolated' ? 0 : shuntGPu;
      this.arrays.shunts[2 * bus + 1] = type === 'isolated' ? 0 : -shuntBPu;
    });
  }

  /** The state that has these voltages at its roots, and no flow in any tie. */
  stateOf(voltages: Float64Array): Float64Array {
    const state = new Float64Array(2 * this.layout.nodeCount);
    state.set(voltages);
    for (const bus of this.nodes.merged) state.fill(0, 2 * bus, 2 * bus + 2);
    return state;
  }

  /** Takes the targets and weights of the first rows. A row with no finite value or no positive weight is not read. */
  read(valuesPu: Float64Array, weights: Float64Array, rowCount: number): void {
    this.targetsPu.set(valuesPu.subarray(0, rowCount));
    this.weights.set(weights.subarray(0, rowCount));
    this.kernel.admit(rowCount);
  }

  /** h(state), or with none h at the state last seen. */
  evaluate(state?: Float64Array): Float64Array {
    if (state) this.moveTo(state);
    this.kernel.gatherValues();
    return this.arrays.values;
  }

  /** The Jacobian at the state last given to `evaluate` or `objective`. */
  jacobian(): Float64Array {
    this.kernel.differentiate();
    return this.gatherJacobian();
  }

  /**
   * The curvature that Gauss-Newton leaves out, for the currents alone, as rows T and weights C with TᵀCT ≈ −w r ∇²I
   * where that is positive. The other rows are nearly linear within their σ, but |I| bends by 1 / I across the flow.
   * As of the last `objective`.
   */
  currentCurvature(): { coefficients: Float64Array; weights: Float64Array } {
    const weights = new Float64Array(this.weights.length);
    for (const row of this.currentRows) {
      const excessPu = -this.residualsPu[row];
      if (excessPu > 0) weights[row] = (this.weights[row] * excessPu) / (Math.max(0, this.targetsPu[row]) + excessPu);
    }
    this.kernel.differentiate();
    this.kernel.turnCurrents();
    return { coefficients: this.gatherJacobian(), weights };
  }

  /** J = Σ weight · (target − h(state))². It is infinite where a magnitude is not positive. */
  objective(state: Float64Array): number {
    const leastVmPu = this.moveTo(state);
    const objective = this.kernel.objective();
    return leastVmPu > 0 ? objective : Infinity;
  }

  /** The part of the last `objective` that its first rows make. */
  objectiveOf(rowCount: number): number {
    return this.kernel.weightedSquares(rowCount);
  }

  /** HᵀW r as of the last `objective`: minus half its gradient. */
  descent(): Float64Array {
    const { gradient } = this.arrays;
    if (this.isPlain) {
      this.kernel.descend();
      return gradient;
    }
    const [jacobian, { start, items }] = [this.jacobian(), this.rows];
    gradient.fill(0);
    for (let row = 0; row < this.weights.length; row++) {
      const pull = this.weights[row] * this.residualsPu[row];
      for (let entry = start[row]; pull !== 0 && entry < start[row + 1]; entry++) {
        gradient[2 * items[entry]] += pull * jacobian[2 * entry];
        gradient[2 * items[entry] + 1] += pull * jacobian[2 * entry + 1];
      }
    }
    return gradient;
  }

  /** Values and Jacobian with every branch replaced by a linear one, shunts at 1 p.u., and currents at zero. */
  evaluateLinear(state: Float64Array, flows: LinearFlows): { valuesPu: Float64Array; jacobian: Float64Array } {
    const { quantities, slopes, shunts, seriesFlows, seriesSigns } = this.arrays;
    const { terminalBus } = this.topology;
    const { layout, voltages } = this;
    this.place(state);
    quantities.set(shunts, layout.injections);
    quantities.fill(0, layout.currents);
    slopes.fill(0, 4 * layout.injections, 4 * layout.variables).fill(0, 4 * layout.currents);
    for (let terminal = 0; terminal < terminalBus.length; terminal++) {
      const [own, far] = [2 * terminalBus[terminal], 2 * terminalBus[terminal ^ 1]];
      const [acrossRad, acrossPu] = [voltages[own] - voltages[far], voltages[own + 1] - voltages[far + 1]];
      for (let part = 0; part < 2; part++) {
        const byMagnitude = flows.slopesPu[(terminal & ~1) + part];
        const byAngle = part === 0 ? -flows.slopesPu[terminal | 1] : flows.slopesPu[terminal & ~1];
        const flow = 2 * terminal + part;
        const injection = layout.injections + own + part;
        quantities[injection] += quantities[flow] =
          flows.offsetsPu[flow] + seriesFlows[flow] + byAngle * acrossRad + byMagnitude * acrossPu;
        slopes[4 * injection] += slopes[4 * flow] = byAngle;
        slopes[4 * injection + 1] += slopes[4 * flow + 1] = byMagnitude;
        slopes[4 * flow + 2] = -byAngle;
        slopes[4 * flow + 3] = -byMagnitude;
        slopes[4 * flow + 2 + part] += seriesSigns[terminal];
      }
    }
    this.addUp();
    this.kernel.gatherValues();
    return { valuesPu: this.arrays.values, jacobian: this.gatherJacobian() };
  }

  private gatherJacobian(): Float64Array {
    this.kernel.gatherJacobian();
    this.ties.addChained(this.chained, this.arrays.slopes, this.voltages, this.arrays.jacobian);
    return this.arrays.jacobian;
  }

  private place(state: Float64Array): void {
    this.quantitiesPu.set(state, this.layout.variables);
    if (!this.isPlain) this.ties.expand(state, this.voltages, this.arrays.seriesFlows);
  }

  private addUp(): void {
    const { quantitiesPu, sums, layout } = this;
    for (let index = 0; index < sums.length; index++) {
      let sumPu = 0;
      for (const { quantity, factor } of sums[index]) sumPu += factor * quantitiesPu[quantity];
      quantitiesPu[layout.count + index] = sumPu;
    }
  }

  private moveTo(state: Float64Array): number {
    this.place(state);
    const leastVmPu = this.kernel.evaluate();
    this.addUp();
    return leastVmPu;
  }
}
