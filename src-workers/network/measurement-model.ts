import kernelBytes from '../kernels/assembly/network-equations.ts?wasm';
import type { Lists } from '../linalg/sparse/pattern';
import { createWorkspace } from '../linalg/sparse/workspace';
import { jacobianPattern, quantitiesOf, type QuantityLayout, quantityLayout } from './jacobian-pattern';
import type { MeteredNetwork } from './measurements';
import type { Network } from './model';
import { seriesAdmittance, type Topology, topologyOf } from './topology';

/** The functions of kernels/assembly/network-equations.ts, which gives the equations. */
interface NetworkKernel {
  evaluate(): void;
  gatherValues(): void;
  differentiate(): void;
  turnCurrents(): void;
  gatherJacobian(): void;
  misfit(): number;
  descend(): void;
}

/** A flow that is linear in the state: S = offset + slope · (ΔV + jΔθ), the differences taken own end minus far end. */
export interface LinearFlows {
  /** Complex, one a terminal. */
  offsetsPu: Float64Array;
  /** Complex, one a branch. */
  slopesPu: Float64Array;
}

/**
 * conj(yᵢᵢ) and conj(yᵢⱼ) for each terminal. With the series admittance y, charging c and tap τ e^(jφ):
 * y_ff = (y + jc/2) / τ², y_ft = −y e^(jφ) / τ, y_tt = y + jc/2, y_tf = −y e^(−jφ) / τ, plus the end shunts.
 */
function terminalAdmittances({ branches }: Network, isClosed: Uint8Array): Float64Array {
  const table = new Float64Array(8 * branches.length);
  branches.forEach((branch, index) => {
    if (!isClosed[index]) return;
    const { tapRatio, shiftRad, chargingPu, endShunts } = branch;
    const { gPu, bPu } = seriesAdmittance(branch);
    const cos = Math.cos(shiftRad) / tapRatio;
    const sin = Math.sin(shiftRad) / tapRatio;
    const at = 8 * index;
    table[at] = gPu / tapRatio ** 2 + (endShunts?.fromGPu ?? 0);
    table[at + 1] = -(bPu + chargingPu / 2) / tapRatio ** 2 - (endShunts?.fromBPu ?? 0);
    table[at + 2] = bPu * sin - gPu * cos;
    table[at + 3] = bPu * cos + gPu * sin;
    table[at + 4] = gPu + (endShunts?.toGPu ?? 0);
    table[at + 5] = -(bPu + chargingPu / 2) - (endShunts?.toBPu ?? 0);
    table[at + 6] = -bPu * sin - gPu * cos;
    table[at + 7] = bPu * cos - gPu * sin;
  });
  return table;
}

/**
 * h(x) and its sparse Jacobian for any list of measurements. A state holds bus b's angle (rad) at 2b and its magnitude
 * (p.u.) at 2b + 1, for every bus. The arrays that the methods return are the model's own, and the next call reuses them.
 */
export class MeasurementModel {
  readonly network: Network;
  readonly topology: Topology;
  readonly layout: QuantityLayout;
  readonly quantityOfRow: Int32Array;
  /** The rows of If and It. */
  readonly currentRows: number[] = [];
  /** The buses in each row of the Jacobian. Entry e has ∂/∂θ at `2e` and ∂/∂V at `2e + 1` of `jacobian()`. */
  readonly rows: Lists;
  /** The inputs of `misfit`, one a row. A row of zero weight still needs a finite target. */
  readonly targetsPu: Float64Array;
  readonly weights: Float64Array;
  /** Target minus h(x), as of the last `misfit`. */
  readonly residualsPu: Float64Array;
  private readonly kernel: NetworkKernel;
  private readonly arrays: Record<
    'quantities' | 'slopes' | 'shunts' | 'values' | 'jacobian' | 'gradient',
    Float64Array
  >;

  constructor({ network, measurements }: MeteredNetwork) {
    const busCount = network.buses.length;
    const terminalCount = 2 * network.branches.length;
    const rowCount = measurements.length;
    this.network = network;
    const topology = (this.topology = topologyOf(network));
    const layout = (this.layout = quantityLayout(terminalCount, busCount));
    this.quantityOfRow = quantitiesOf(measurements, layout);
    this.quantityOfRow.forEach((quantity, row) => quantity >= layout.currents && this.currentRows.push(row));
    const { rows, terms } = jacobianPattern(this.quantityOfRow, layout, topology);
    this.rows = rows;
    const { kernel, arrays } = createWorkspace(kernelBytes, {
      busCount,
      terminalCount,
      terminalBus: topology.terminalBus,
      admittances: terminalAdmittances(network, topology.isClosed),
      shunts: [Float64Array, 2 * busCount],
      phasors: [Float64Array, 2 * busCount],
      inverseVm: [Float64Array, busCount],
      mutuals: [Float64Array, 2 * terminalCount],
      quantities: [Float64Array, layout.count],
      slopes: [Float64Array, 4 * layout.count],
      pulls: [Float64Array, layout.count],
      hasCurrents: Number(this.currentRows.length > 0),
      rowCount,
      quantityOfRow: this.quantityOfRow,
      values: [Float64Array, rowCount],
      termCount: terms.length / 2,
      terms,
      entryCount: rows.items.length,
      jacobian: [Float64Array, 2 * rows.items.length],
      targets: [Float64Array, rowCount],
      weights: [Float64Array, rowCount],
      residuals: [Float64Array, rowCount],
      gradient: [Float64Array, 2 * busCount],
    });
    network.buses.forEach(({ type, shuntGPu, shuntBPu }, bus) => {
      arrays.shunts[2 * bus] = type === 'isolated' ? 0 : shuntGPu;
      arrays.shunts[2 * bus + 1] = type === 'isolated' ? 0 : -shuntBPu;
      arrays.slopes[4 * (layout.state + 2 * bus)] = 1;
      arrays.slopes[4 * (layout.state + 2 * bus + 1) + 1] = 1;
    });
    this.kernel = kernel as NetworkKernel;
    this.arrays = arrays;
    this.targetsPu = arrays.targets;
    this.weights = arrays.weights;
    this.residualsPu = arrays.residuals;
  }

  /** h(state). */
  evaluate(state: Float64Array): Float64Array {
    this.moveTo(state);
    this.kernel.gatherValues();
    return this.arrays.values;
  }

  /** The Jacobian at the state last given to `evaluate` or `misfit`. */
  jacobian(): Float64Array {
    this.kernel.differentiate();
    this.kernel.gatherJacobian();
    return this.arrays.jacobian;
  }

  /**
   * The curvature that Gauss-Newton leaves out, for the currents alone, as rows T and weights C with TᵀCT ≈ −w r ∇²I
   * where that is positive.
   * The other rows are nearly linear within their σ, but |I| bends by 1 / I across the flow. As of the last `misfit`.
   */
  currentCurvature(): { coefficients: Float64Array; weights: Float64Array } {
    const weights = new Float64Array(this.weights.length);
    for (const row of this.currentRows) {
      const currentPu = this.arrays.quantities[this.quantityOfRow[row]];
      const excessPu = -this.residualsPu[row];
      if (excessPu > 0) weights[row] = (this.weights[row] * excessPu) / Math.max(currentPu, excessPu);
    }
    this.kernel.differentiate();
    this.kernel.turnCurrents();
    this.kernel.gatherJacobian();
    return { coefficients: this.arrays.jacobian, weights };
  }

  /** Σ weight · (target − h(state))². */
  misfit(state: Float64Array): number {
    this.moveTo(state);
    return this.kernel.misfit();
  }

  /** HᵀW r as of the last `misfit`: minus half its gradient. */
  descent(): Float64Array {
    this.kernel.descend();
    return this.arrays.gradient;
  }

  /** Values and Jacobian with every branch replaced by a linear one, shunts at 1 p.u., and currents at zero. */
  evaluateLinear(state: Float64Array, flows: LinearFlows): { valuesPu: Float64Array; jacobian: Float64Array } {
    const { quantities, slopes, shunts } = this.arrays;
    const { terminalBus } = this.topology;
    const { layout } = this;
    quantities.set(shunts, layout.injections);
    quantities.set(state, layout.state);
    quantities.fill(0, layout.currents);
    slopes.fill(0, 4 * layout.injections, 4 * layout.state).fill(0, 4 * layout.currents);
    for (let terminal = 0; terminal < terminalBus.length; terminal++) {
      const own = 2 * terminalBus[terminal];
      const far = 2 * terminalBus[terminal ^ 1];
      for (let part = 0; part < 2; part++) {
        const byMagnitude = flows.slopesPu[(terminal & ~1) + part];
        const byAngle = part === 0 ? -flows.slopesPu[terminal | 1] : flows.slopesPu[terminal & ~1];
        const flow = 2 * terminal + part;
        const injection = layout.injections + own + part;
        quantities[injection] += quantities[flow] =
          flows.offsetsPu[flow] + byAngle * (state[own] - state[far]) + byMagnitude * (state[own + 1] - state[far + 1]);
        slopes[4 * injection] += slopes[4 * flow] = byAngle;
        slopes[4 * injection + 1] += slopes[4 * flow + 1] = byMagnitude;
        slopes[4 * flow + 2] = -byAngle;
        slopes[4 * flow + 3] = -byMagnitude;
      }
    }
    this.kernel.gatherValues();
    this.kernel.gatherJacobian();
    return { valuesPu: this.arrays.values, jacobian: this.arrays.jacobian };
  }

  private moveTo(state: Float64Array): void {
    this.arrays.quantities.set(state, this.layout.state);
    this.kernel.evaluate();
  }
}
