import { BlockLu } from '../linalg/sparse/lu';
import { type Coordinates, coordinatesOf } from './coordinates';
import { losslessFlows } from './lossless';
import { MeasurementModel } from './measurement-model';
import type { Network } from './model';
import { nodesOf } from './nodes';
import { flatState, topologyOf } from './topology';

const TOLERANCE_PU = 1e-10;
/** With admittances of 10⁵ p.u. rounding alone leaves more than the tolerance; a step this small has converged too. */
const LEAST_STEP_PU = 1e-13;
const MAX_ITERATIONS = 40;
/** A kept factorisation is renewed when a step leaves more than this share of the mismatch. */
const SLOW_RATE = 0.1;
const MAX_HALVINGS = 8;

export interface PowerFlowResult {
  converged: boolean;
  iterations: number;
  /** The largest mismatch left, and the index of its bus. */
  mismatchPu: number;
  worstBus: number;
}

/** Generation minus load as the file has them: bus b's P at 2b and its Q at 2b + 1. */
export function scheduledInjections({ buses, generators }: Network): Float64Array {
  const injectionsPu = new Float64Array(buses.flatMap(({ loadPPu, loadQPu }) => [-loadPPu, -loadQPu]));
  for (const { bus, pPu, qPu } of generators.filter(({ inService }) => inService)) {
    injectionsPu[2 * bus] += pPu;
    injectionsPu[2 * bus + 1] += qPu;
  }
  return injectionsPu;
}

/**
 * Newton's power flow, without reactive limits. Reference buses, and the angle reference of an island that has none,
 * hold their angle and magnitude. A pv bus with a generator in service holds its magnitude. Each solve starts from the
 * last solution and keeps its factorisation while that converges fast, so a history costs little more than its h(x).
 */
export class PowerFlow {
  /** As nodes.ts lays it out. It means nothing where a bus is not energised. */
  readonly state: Float64Array;
  readonly coordinates: Coordinates;
  /** Each bus's held angle and magnitude, or else the file's. A magnitude may be changed between solves. */
  readonly setpoints: Float64Array;
  readonly model: MeasurementModel;
  /** 1 for each variable that is given: those that the coordinates hold, and the regulated magnitudes. */
  private readonly given: Uint8Array;
  private readonly lu: BlockLu;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private isWarm = false;

  constructor(network: Network) {
    const { buses, generators } = network;
    const { rows, held } = (this.coordinates = coordinatesOf(network, topologyOf(network), nodesOf(network)));
    this.model = new MeasurementModel({ network, measurements: rows });
    this.lu = new BlockLu(this.model.rows);
    this.given = held.map((isHeld, variable) => isHeld | Number(rows[variable].kind === 'Vm'));
    this.given.forEach((isGiven, variable) => (this.model.weights[variable] = 1 - isGiven));
    this.setpoints = new Float64Array(buses.flatMap(({ vaRad, vmPu }) => [vaRad, vmPu > 0 ? vmPu : 1]));
    for (const { bus, vmSetpointPu, inService } of generators)
      if (inService && this.given[2 * bus + 1] && vmSetpointPu > 0) this.setpoints[2 * bus + 1] = vmSetpointPu;
    this.state = this.model.stateOf(this.setpoints);
    this.step = new Float64Array(this.state.length);
    this.trial = new Float64Array(this.state.length);
  }

  get isEnergised(): Uint8Array {
    return this.coordinates.isEnergised;
  }

  /** Bus b's angle at 2b and its magnitude at 2b + 1, as of the last solve. */
  voltages(): Float64Array {
    this.model.evaluate(this.state);
    return this.model.voltages;
  }

  /** Forgets the last solution, so that the next does not depend on it. */
  reset(): void {
    this.isWarm = false;
  }

  /** @param injectionsPu laid out as `scheduledInjections`; P at a reference and Q at a held magnitude are ignored */
  solve(injectionsPu = scheduledInjections(this.model.network)): PowerFlowResult {
    const { merged, rootOf } = this.model.nodes;
    const valuesPu = new Float64Array(this.state.length);
    valuesPu.set(injectionsPu);
    for (const bus of merged)
      for (const part of [0, 1]) valuesPu[2 * rootOf[bus] + part] += injectionsPu[2 * bus + part];
    const stored = this.model.stateOf(this.setpoints);
    this.given.forEach((isGiven, variable) => isGiven && (valuesPu[variable] = stored[variable]));
    return this.solveFor(valuesPu);
  }

  /**
   * @param valuesPu the value of each coordinate, or of its variable where that is held
   * @param start a state near the solution, to try before the last one
   */
  solveFor(valuesPu: Float64Array, tolerancePu = TOLERANCE_PU, start?: Float64Array): PowerFlowResult {
    this.model.targetsPu.set(valuesPu);
    if (start) this.state.set(start);
    let result = this.isWarm || start ? this.iterate(this.isWarm, tolerancePu) : undefined;
    for (const cold of result?.converged ? [] : this.coldStarts()) {
      this.state.set(cold);
      const attempt = this.iterate(false, tolerancePu);
      if (!result || attempt.converged || attempt.mismatchPu < result.mismatchPu) result = attempt;
      if (attempt.converged) break;
    }
    this.isWarm = result!.converged;
    return result!;
  }

  /** The file's voltages and the solution of the lossless equations, the one with the smaller mismatch first. */
  private coldStarts(): Float64Array[] {
    const { model, step, given } = this;
    const flat = flatState(model.network, model.topology);
    const [stored, linear] = [this.setpoints, flat].map((voltages) =>
      model.stateOf(voltages).map((value, variable) => (given[variable] ? model.targetsPu[variable] : value)),
    );
    const { valuesPu, jacobian } = model.evaluateLinear(linear, losslessFlows(model.network, model.topology, flat));
    for (let row = 0; row < step.length; row++) step[row] = given[row] ? 0 : model.targetsPu[row] - valuesPu[row];
    if (!this.lu.factor(jacobian, given)) return [stored];
    this.lu.solve(step);
    step.forEach((change, variable) => (linear[variable] += change));
    return model.objective(linear) < model.objective(stored) ? [linear, stored] : [stored, linear];
  }

  private iterate(isFactored: boolean, tolerancePu: number): PowerFlowResult {
    const { model, state, step, given } = this;
    for (let variable = 0; variable < state.length; variable++)
      if (given[variable]) state[variable] = model.targetsPu[variable];
    let objective = model.objective(state);
    let lastStepPu = Infinity;
    for (let iterations = 0; ; iterations++) {
      let mismatchPu = 0;
      let worstBus = 0;
      for (let row = 0; row < step.length; row++) {
        step[row] = given[row] ? 0 : model.residualsPu[row];
        if (Math.abs(step[row]) <= mismatchPu || Number.isNaN(mismatchPu)) continue;
        mismatchPu = Math.abs(step[row]);
        if (row < this.setpoints.length) worstBus = row >> 1;
      }
      const converged = mismatchPu < tolerancePu || lastStepPu < LEAST_STEP_PU;
      const result = { converged, iterations, mismatchPu, worstBus };
      const isFresh = !isFactored;
      if (converged || iterations === MAX_ITERATIONS || (isFresh && !this.lu.factor(model.jacobian(), given)))
        return result;
      this.lu.solve(step);
      lastStepPu = 0;
      for (let row = 0; row < step.length; row++) lastStepPu = Math.max(lastStepPu, Math.abs(step[row]));
      const next = this.advance(objective, isFresh ? MAX_HALVINGS : 0);
      if (next === objective && isFresh && !(lastStepPu < LEAST_STEP_PU)) return result;
      isFactored = next < SLOW_RATE ** 2 * objective;
      objective = next;
    }
  }

  /** Takes the step, halved until it lowers the squared mismatch, or stays put. Returns that where it ends. */
  private advance(objective: number, halvings: number): number {
    const { model, state, step, trial } = this;
    for (let share = 1; share >= 2 ** -halvings; share /= 2) {
      for (let variable = 0; variable < state.length; variable++)
        trial[variable] = state[variable] + share * step[variable];
      const next = model.objective(trial);
      if (!(next < objective)) continue;
      state.set(trial);
      return next;
    }
    return model.objective(state);
  }
}
