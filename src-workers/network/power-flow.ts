import { BlockLu } from '../linalg/sparse/lu';
import { graphOfRows } from '../linalg/sparse/pattern';
import { losslessFlows } from './lossless';
import { MeasurementModel } from './measurement-model';
import type { Measurement } from './measurements';
import type { Network } from './model';
import { flatState } from './topology';

const TOLERANCE_PU = 1e-10;
/** With admittances of 10⁶ p.u. rounding alone leaves more than the tolerance; a step this small has converged too. */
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
 * Newton's power flow, without reactive limits. Reference buses, and the datum of an island that has none, hold their
 * angle and magnitude. A pv bus with a generator in service holds its magnitude. Each solve starts from the last
 * solution and keeps its factorisation while that converges fast, so a history costs little more than its h(x).
 */
export class PowerFlow {
  /** Bus b's angle at 2b and its magnitude at 2b + 1. It means nothing where a bus is not energised. */
  readonly state: Float64Array;
  /** 0 for an isolated bus, and for the buses of an island with no source. */
  readonly isEnergised: Uint8Array;
  /** 1 for each variable of the state that is given and not solved for. */
  readonly held: Uint8Array;
  /** The values of the held variables, and the file's voltages elsewhere. A magnitude may be changed between solves. */
  readonly setpoints: Float64Array;
  private readonly model: MeasurementModel;
  private readonly lu: BlockLu;
  private readonly step: Float64Array;
  private readonly trial: Float64Array;
  private isWarm = false;

  constructor(readonly network: Network) {
    const { buses, generators } = network;
    const measurements = buses.flatMap((_, element): Measurement[] => [
      { kind: 'Pb', element },
      { kind: 'Qb', element },
    ]);
    this.model = new MeasurementModel({ network, measurements });
    const { islands, islandOf, terminalBus, isClosed } = this.model.topology;
    const start = new Int32Array(isClosed.length + 1).map((_, branch) => 2 * branch);
    this.lu = new BlockLu(graphOfRows({ start, items: terminalBus }, buses.length));
    this.setpoints = new Float64Array(buses.flatMap(({ vaRad, vmPu }) => [vaRad, vmPu > 0 ? vmPu : 1]));
    this.isEnergised = Uint8Array.from(islandOf, (island) => Number(island >= 0 && islands[island].hasSource));
    this.held = new Uint8Array(2 * buses.length);
    buses.forEach(({ type }, bus) => {
      if (!this.isEnergised[bus] || type === 'reference' || islands[islandOf[bus]].datum === bus)
        this.held.fill(1, 2 * bus, 2 * bus + 2);
    });
    for (const { bus, vmSetpointPu, inService } of generators) {
      if (!inService || (buses[bus].type === 'pq' && !this.held[2 * bus])) continue;
      this.held[2 * bus + 1] = 1;
      if (vmSetpointPu > 0) this.setpoints[2 * bus + 1] = vmSetpointPu;
    }
    this.held.forEach((isHeld, variable) => (this.model.weights[variable] = 1 - isHeld));
    this.state = this.setpoints.slice();
    this.step = new Float64Array(this.state.length);
    this.trial = new Float64Array(this.state.length);
  }

  /** Forgets the last solution, so that the next does not depend on it. */
  reset(): void {
    this.isWarm = false;
  }

  /** @param injectionsPu laid out as `scheduledInjections`; P at a reference and Q at a held magnitude are ignored */
  solve(injectionsPu = scheduledInjections(this.network)): PowerFlowResult {
    this.model.targetsPu.set(injectionsPu);
    let result = this.isWarm ? this.iterate(true) : undefined;
    for (const start of result?.converged ? [] : this.coldStarts()) {
      this.state.set(start);
      const attempt = this.iterate(false);
      if (!result || attempt.converged || attempt.mismatchPu < result.mismatchPu) result = attempt;
      if (attempt.converged) break;
    }
    this.isWarm = result!.converged;
    return result!;
  }

  /** The file's voltages and the solution of the lossless equations, the one with the smaller mismatch first. */
  private coldStarts(): Float64Array[] {
    const { model, step, held, setpoints } = this;
    const flat = flatState(this.network, model.topology);
    const flows = losslessFlows(this.network, model.topology, flat);
    const linear = flat.map((value, variable) => (held[variable] ? setpoints[variable] : value));
    const { valuesPu, jacobian } = model.evaluateLinear(linear, flows);
    for (let row = 0; row < step.length; row++) step[row] = held[row] ? 0 : model.targetsPu[row] - valuesPu[row];
    if (!this.factor(jacobian)) return [setpoints];
    this.lu.solve(step);
    step.forEach((change, variable) => (linear[variable] += change));
    return model.misfit(linear) < model.misfit(setpoints) ? [linear, setpoints] : [setpoints, linear];
  }

  private iterate(isFactored: boolean): PowerFlowResult {
    const { model, state, step, held } = this;
    for (let variable = 0; variable < state.length; variable++)
      if (held[variable]) state[variable] = this.setpoints[variable];
    let misfit = model.misfit(state);
    let lastStepPu = Infinity;
    for (let iterations = 0; ; iterations++) {
      let mismatchPu = 0;
      let worstBus = 0;
      for (let row = 0; row < step.length; row++) {
        step[row] = held[row] ? 0 : model.residualsPu[row];
        if (Math.abs(step[row]) <= mismatchPu || Number.isNaN(mismatchPu)) continue;
        mismatchPu = Math.abs(step[row]);
        worstBus = row >> 1;
      }
      const converged = mismatchPu < TOLERANCE_PU || lastStepPu < LEAST_STEP_PU;
      const result = { converged, iterations, mismatchPu, worstBus };
      const isFresh = !isFactored;
      if (converged || iterations === MAX_ITERATIONS || (isFresh && !this.factor(model.jacobian()))) return result;
      this.lu.solve(step);
      lastStepPu = 0;
      for (let row = 0; row < step.length; row++) lastStepPu = Math.max(lastStepPu, Math.abs(step[row]));
      const next = this.advance(misfit, isFresh ? MAX_HALVINGS : 0);
      if (next === misfit && isFresh && !(lastStepPu < LEAST_STEP_PU)) return result;
      isFactored = next < SLOW_RATE ** 2 * misfit;
      misfit = next;
    }
  }

  /** Takes the step, halved until it lowers the misfit, or stays put. Returns the misfit where it ends. */
  private advance(misfit: number, halvings: number): number {
    const { model, state, step, trial } = this;
    for (let share = 1; share >= 2 ** -halvings; share /= 2) {
      let isPositive = true;
      for (let variable = 0; variable < state.length; variable++) {
        trial[variable] = state[variable] + share * step[variable];
        if (variable & 1 && trial[variable] <= 0) isPositive = false;
      }
      const next = isPositive ? model.misfit(trial) : Infinity;
      if (!(next < misfit)) continue;
      state.set(trial);
      return next;
    }
    return model.misfit(state);
  }

  /** A held variable's equation is replaced by "its step is zero". */
  private factor(jacobian: Float64Array): boolean {
    const { start, items } = this.model.rows;
    this.lu.clear();
    for (let row = 0; row < this.held.length; row++) {
      if (this.held[row]) this.lu.setPair(row, row >> 1, 1 - (row & 1), row & 1);
      else
        for (let entry = start[row]; entry < start[row + 1]; entry++)
          this.lu.setPair(row, items[entry], jacobian[2 * entry], jacobian[2 * entry + 1]);
    }
    return this.lu.factor();
  }
}
