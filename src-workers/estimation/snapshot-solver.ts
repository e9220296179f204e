import { NormalEquations } from '../linalg/sparse/normal-equations';
import { MeasurementModel } from '../network/measurement-model';
import type { Measurement, MeteredNetwork } from '../network/measurements';
import { flatState, zeroInjectionBuses } from '../network/topology';
import { type TaskContext, UNSUPERVISED } from '../task-context';
import type { SnapshotVerdict } from '../window';
import { GaussNewton, type Minimum, type Precision } from './gauss-newton';
import { type Coverage, Observability, partWith } from './observability';
import { PhasorAngles } from './phasor-angles';
import { ColdStart } from './start';
import { areEqual } from './vectors';
import { ZeroInjections } from './zero-injection';

/** An island whose voltage readings are all below this is de-energised. */
const DEAD_VM_PU = 0.1;
/** A fit whose mean weighted squared residual is above this may be a false minimum, and is no start for the next. */
const TRUSTED_MISFIT = 100;
/** A current this near zero is left out: |I| has a corner there, on which Newton's method cannot settle. */
const FAINT_CURRENT_SIGMAS = 3;
const MAX_CONSTRAINT_ROUNDS = 30;
/** With this many parts failing, the snapshot is given up. */
const MOST_FAILURES = 4;

/** Buses whose equations could not be solved, though the meters suffice. */
export interface Failure extends Pick<SnapshotVerdict, 'iterations' | 'lastStepPu'> {
  cause: 'ill-conditioned' | 'not-converged';
  /** Where the factorisation ran out of digits, or where the last step was largest. */
  worstBus: number;
  /** The island, or the part of one that is solved apart. */
  buses: number[];
}

export interface Solution extends Omit<SnapshotVerdict, 'chiSquare'> {
  /** Σ w r² over the meters used. NaN without an answer. */
  misfit: number;
  /** False with no answer, or with a misfit so large that the answer may be a false minimum. */
  isTrusted: boolean;
  coverage: Coverage;
  /** The buses of islands whose voltage meters show them de-energised. These and the failures' count as unsolved. */
  deEnergised: number[];
  failures: Failure[];
}

export function hasAnswer({ status }: Pick<Solution, 'status'>): boolean {
  return status === 'solved' || status === 'partial';
}

/**
 * Weighted least squares for one snapshot after another on one topology. Each solve starts from the last solution and
 * factorisation. The first starts from the readings alone, never from the voltages in the network file.
 */
export class SnapshotSolver {
  /** Its rows are the meters, and then P and Q of each zero-injection bus if those are held. */
  readonly model: MeasurementModel;
  readonly normal: NormalEquations;
  readonly observability: Observability;
  readonly meterCount: number;
  /** Bus b's angle at 2b and its magnitude at 2b + 1. It is meaningful only where the last solve gave an answer. */
  readonly state: Float64Array;
  /** h(x̂), one a meter; NaN for a meter that involves an unsolved bus, and for all when there is no answer. */
  readonly estimatedPu: Float64Array;
  private readonly newton: GaussNewton;
  private readonly constraints: ZeroInjections | undefined;
  private readonly phasors: PhasorAngles;
  private readonly start: ColdStart;
  private readonly voltageRows: number[][];
  private readonly isRead: Uint8Array;
  private analysed: { isRead: Uint8Array; dead: string; coverage: Coverage } | undefined;
  private solution: Solution | undefined;
  private isWarm = false;

  constructor({ network, measurements }: MeteredNetwork, { zeroInjection = false } = {}) {
    const virtual = (zeroInjection ? zeroInjectionBuses(network) : []).flatMap((element): Measurement[] => [
      { kind: 'Pb', element },
      { kind: 'Qb', element },
    ]);
    const model = (this.model = new MeasurementModel({ network, measurements: measurements.concat(virtual) }));
    this.meterCount = measurements.length;
    this.normal = new NormalEquations(model.rows, network.buses.length);
    this.newton = new GaussNewton(model, this.normal);
    this.observability = new Observability(model);
    this.phasors = new PhasorAngles(model, this.observability.isPhasorFrame);
    this.constraints = virtual.length > 0 ? new ZeroInjections(model, this.meterCount) : undefined;
    this.start = new ColdStart(model, this.normal, this.phasors);
    this.state = this.newton.state;
    this.state.set(flatState(network, model.topology));
    this.estimatedPu = new Float64Array(this.meterCount);
    this.isRead = new Uint8Array(model.weights.length).fill(1);
    this.voltageRows = model.topology.islands.map(() => []);
    measurements.forEach(({ kind, element }, row) => {
      if (kind === 'Vm') this.voltageRows[model.topology.islandOf[element]]?.push(row);
    });
  }

  /** How many times the gain matrix has been factored. */
  get factorisations(): number {
    return this.newton.factorisations;
  }

  /** Forgets the last solution and factorisation, so that what follows does not depend on what came before. */
  reset(): void {
    this.isWarm = false;
  }

  /**
   * @param valuesPu one a meter; NaN leaves it out
   * @param weights 1/σ², one a meter; 0 leaves it out
   */
  solve(
    valuesPu: Float64Array,
    weights: Float64Array,
    precision: Precision = 'in full',
    context = UNSUPERVISED,
  ): Solution {
    const { model } = this;
    const failures: Failure[] = [];
    let solution: Solution;
    // Parts that share no reading are separate problems, so one that fails is taken out and the rest are solved again.
    for (let isPartLeft = true; ;) {
      const loaded = this.load(valuesPu, weights, failures);
      const status = failures.at(-1)?.cause ?? 'unobservable';
      const { iterations = 0, lastStepPu = 0 } = failures.at(-1) ?? {};
      solution = this.solution = { status, iterations, lastStepPu, misfit: NaN, isTrusted: false, failures, ...loaded };
      if (!isPartLeft || !loaded.coverage.isSolved.includes(1)) break;
      let failure = this.isWarm ? this.converge(solution, precision, context) : undefined;
      if (!solution.isTrusted) {
        this.startCold(solution, context);
        failure = this.converge(solution, precision, context);
      }
      this.isWarm = solution.isTrusted;
      if (!failure) break;
      isPartLeft = failures.push(failure) < MOST_FAILURES;
    }
    if (!hasAnswer(solution)) this.estimatedPu.fill(NaN);
    else {
      this.phasors.matchReadings(this.estimatedPu, valuesPu);
      if (solution.status === 'partial' || model.topology.islandOf.includes(-1))
        this.blankUndetermined(solution.coverage);
    }
    return solution;
  }

  /** The last solve's voltages, with NaN for each bus that it did not solve. */
  writeVoltages(vmPu: Float64Array, vaRad: Float64Array): void {
    const { solution, state } = this;
    const isSolved = solution && hasAnswer(solution) ? solution.coverage.isSolved : undefined;
    for (let bus = 0; bus < vmPu.length; bus++) {
      vaRad[bus] = isSolved?.[bus] ? state[2 * bus] : NaN;
      vmPu[bus] = isSolved?.[bus] ? state[2 * bus + 1] : NaN;
    }
    if (solution) this.phasors.restoreReferences(vaRad, solution.coverage);
  }

  /**
   * Factors the gain matrix exactly at the last solution, whose solve may have used an older factor. After it
   * `normal.solve` applies the estimate's covariance, `normal.fittedVariances` gives each meter's, and
   * `model.residualsPu` holds the residuals.
   */
  linearise(): void {
    this.model.misfit(this.state);
    this.newton.factor(this.solution!.coverage.held);
  }

  /**
   * As `linearise`, but for the lossless linear model with evened weights, which has a solution however wild the
   * readings are. It replaces the state and the model's weights, and resets the solver.
   */
  lineariseLossless(valuesPu: Float64Array, weights: Float64Array): Coverage {
    const { coverage } = this.load(valuesPu, weights, []);
    this.fitLossless(coverage);
    return coverage;
  }

  private fitLossless(coverage: Coverage): void {
    this.isWarm = false;
    this.newton.forgetFactor();
    this.start.evenWeights();
    this.start.fitLossless(this.state, coverage);
  }

  /** Puts the snapshot into the model, with no weight on the rows that are of no use. */
  private load(
    valuesPu: Float64Array,
    given: Float64Array,
    failures: Failure[],
  ): Pick<Solution, 'coverage' | 'deEnergised'> {
    const { targetsPu, weights, topology } = this.model;
    const { isRead } = this;
    for (let row = 0; row < this.meterCount; row++) {
      const isUsable = Number.isFinite(valuesPu[row]) && given[row] > 0;
      isRead[row] = isUsable ? 1 : 0;
      targetsPu[row] = isUsable ? valuesPu[row] : 0;
      weights[row] = isUsable ? given[row] : 0;
    }
    this.constraints?.prepare();
    for (const row of this.model.currentRows) {
      if (targetsPu[row] * Math.sqrt(weights[row]) < FAINT_CURRENT_SIGMAS) isRead[row] = weights[row] = 0;
    }
    const deEnergised = topology.islands.flatMap(({ buses }, index) => {
      const rows = this.voltageRows[index];
      const isDead = rows.some((row) => isRead[row]) && rows.every((row) => Math.abs(targetsPu[row]) < DEAD_VM_PU);
      return isDead ? buses : [];
    });
    const leftOut = deEnergised.concat(...failures.map(({ buses }) => buses));
    const dead = leftOut.join();
    const before = this.analysed;
    if (!before || before.dead !== dead || !areEqual(before.isRead, isRead)) {
      const coverage = this.observability.analyse(isRead, leftOut);
      if (before && areEqual(before.coverage.held, coverage.held)) coverage.held = before.coverage.held;
      else this.isWarm = false;
      this.analysed = { isRead: isRead.slice(), dead, coverage };
    }
    const { coverage } = this.analysed!;
    if (!areEqual(coverage.isUsed, isRead))
      for (let row = 0; row < weights.length; row++) weights[row] *= coverage.isUsed[row];
    return { coverage, deEnergised };
  }

  private startCold(solution: Solution, context: TaskContext): void {
    const { weights, targetsPu } = this.model;
    const trueWeights = weights.slice();
    targetsPu.fill(0, this.meterCount);
    this.fitLossless(solution.coverage);
    solution.iterations += this.newton.minimise(solution.coverage.held, 'roughly', context).iterations;
    weights.set(trueWeights);
    if (this.model.currentRows.length > 0) {
      // A current fits a flow in either direction, so the other meters first settle which.
      for (const row of this.model.currentRows) weights[row] = 0;
      solution.iterations += this.newton.minimise(solution.coverage.held, 'for testing', context).iterations;
      weights.set(trueWeights);
    }
    this.newton.forgetFactor();
  }

  /** Iterates from the present state, and either records the answer in `solution` or gives the failure. */
  private converge(solution: Solution, precision: Precision, context: TaskContext): Failure | undefined {
    const { model, state, meterCount } = this;
    const { coverage } = solution;
    this.phasors.align(state, coverage);
    let minimum: Minimum;
    let isMet = false;
    let round = 0;
    do {
      minimum = this.newton.minimise(coverage.held, precision, context);
      solution.iterations += minimum.iterations;
      if (minimum.outcome !== 'converged') break;
      const fittedPu = model.evaluate(state);
      this.estimatedPu.set(fittedPu.subarray(0, meterCount));
      isMet = this.constraints?.enforce(fittedPu, precision) ?? true;
    } while (!isMet && ++round < MAX_CONSTRAINT_ROUNDS);
    solution.lastStepPu = minimum.lastStepPu;
    solution.misfit = NaN;
    if (!isMet) {
      const cause = minimum.outcome === 'ill-conditioned' ? minimum.outcome : 'not-converged';
      const worstBus = minimum.worstVariable >> 1;
      const { iterations, lastStepPu } = solution;
      return { cause, worstBus, buses: partWith(worstBus, coverage, model.topology), iterations, lastStepPu };
    }
    solution.status = coverage.unsolved.length + coverage.floating.length > 0 ? 'partial' : 'solved';
    let misfit = 0;
    for (let row = 0; row < meterCount; row++)
      misfit += model.weights[row] * (model.targetsPu[row] - this.estimatedPu[row]) ** 2;
    this.start.unwind(state, coverage);
    solution.misfit = misfit;
    solution.isTrusted = misfit < TRUSTED_MISFIT * (coverage.degreesOfFreedom + 1);
  }

  /** A meter has no estimate when it involves an unsolved bus, or buses whose angles are not known to each other. */
  private blankUndetermined({ isSolved, floating }: Coverage): void {
    const { start, items } = this.model.rows;
    const groupOf = new Int32Array(isSolved.length);
    floating.forEach((buses, index) => buses.forEach((bus) => (groupOf[bus] = index + 1)));
    for (let row = 0; row < this.meterCount; row++)
      for (let entry = start[row]; entry < start[row + 1]; entry++)
        if (!isSolved[items[entry]] || groupOf[items[entry]] !== groupOf[items[start[row]]])
          this.estimatedPu[row] = NaN;
  }
}
