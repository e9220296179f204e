import { NormalEquations } from '../linalg/sparse/normal-equations';
import { MeasurementModel } from '../network/measurement-model';
import type { Network } from '../network/model';
import type { Row } from '../network/quantities';
import { flatState } from '../network/topology';
import { areEqual, groupBy, indicesWhere } from '../shared/collections';
import { type TaskContext, UNSUPERVISED } from '../task-context';
import type { SnapshotVerdict } from '../window';
import { constraintRows, Constraints } from './constraints';
import { branchLinks } from './error-variances';
import { GaussNewton, type Minimum, type Precision } from './gauss-newton';
import { CLEAR_SIGMAS } from './limits';
import { type Loss, reweigh } from './loss';
import { type Coverage, Observability } from './observability';
import { PhasorAngles } from './phasor-angles';
import { ColdStart, phasorsAsPowers, powersOfPhasors } from './start';

/** A voltmeter below this shows its bus de-energised. */
export const DEAD_VM_PU = 0.1;
/** A fit whose mean weighted squared residual is above this may be a false minimum. */
const TRUSTED_MEAN_SQUARE = 100;
const MOST = { constraintRounds: 30, reweightings: 100, failingParts: 4 };

/** Buses whose equations could not be solved, though the meters suffice. */
export interface Failure extends Pick<SnapshotVerdict, 'iterations' | 'lastStepPu'> {
  cause: 'ill-conditioned' | 'not-converged';
  /** Where the factorisation ran out of digits, or where the last step was largest. */
  worstBus: number;
  /** The observable island that failed. */
  buses: number[];
}

export interface Solution extends Pick<SnapshotVerdict, 'status' | 'iterations' | 'lastStepPu'> {
  /** J = Σ w r² over the meters used. NaN without an answer. */
  objective: number;
  /** False with no answer, or with a J so large that the answer may be a false minimum. */
  isTrusted: boolean;
  coverage: Coverage;
  /** The buses of islands whose voltage meters show them de-energised. These and the failures' count as unsolved. */
  deEnergised: number[];
  failures: Failure[];
}

export const hasAnswer = ({ status }: Pick<Solution, 'status'>): boolean => status === 'solved' || status === 'partial';

/**
 * The one solver: it fits a state to one snapshot after another, under a loss and constraints. A prior is one more row
 * with a value and a weight. Each solve starts from the last solution and factorisation. The first starts from the
 * readings alone, never from the voltages in the network file.
 */
export class SnapshotSolver {
  /** Its rows are the meters, and then `constraintRows`. */
  readonly model: MeasurementModel;
  readonly normal: NormalEquations;
  readonly phasors: PhasorAngles;
  readonly meterCount: number;
  /** As network/nodes.ts lays it out. It is meaningful only where the last solve gave an answer. */
  readonly state: Float64Array;
  /** h(x̂), one a meter; NaN for a meter that involves something undetermined, and for all when there is no answer. */
  readonly estimatedPu: Float64Array;
  observability: Observability;
  loss: Loss = 'wls';
  private readonly newton: GaussNewton;
  private readonly constraints: Constraints;
  private readonly start: ColdStart;
  private readonly voltmeters: number[];
  private readonly isRead: Uint8Array;
  private analysed:
    { isRead: Uint8Array; leftOut: string; coverage: Coverage; blank: number[]; unused: number[] } | undefined;
  private solution: Solution | undefined;
  private starter: SnapshotSolver | undefined;
  /** What the state was last solved under, if it is a start for the next snapshot. */
  private warm: { held?: Uint8Array; objective: number } | undefined;
  /** The most that one row may add to the gain matrix's diagonal. It is lowered when the factor runs out of digits. */
  private mostStiffness = Infinity;

  constructor(grid: { network: Network; measurements: readonly Row[] }, zeroBuses: readonly number[] = []) {
    const { network, measurements } = grid;
    const rows = measurements.concat(constraintRows(network, zeroBuses));
    const model = (this.model = new MeasurementModel({ network, measurements: rows }));
    this.meterCount = measurements.length;
    this.normal = new NormalEquations(model.rows, model.layout.nodeCount, branchLinks(model));
    this.newton = new GaussNewton(model, this.normal);
    this.observability = new Observability(model);
    this.phasors = new PhasorAngles(model);
    this.constraints = new Constraints(model, this.meterCount);
    this.start = new ColdStart(model, this.normal, this.phasors);
    this.state = this.newton.state;
    this.state.set(model.stateOf(flatState(network, model.topology)));
    this.estimatedPu = new Float64Array(this.meterCount);
    this.isRead = model.isRead;
    this.voltmeters = indicesWhere(this.meterCount, (row) => rows[row].kind === 'Vm');
  }

  /** How many times the gain matrix has been factored. */
  get factorisations(): number {
    return this.newton.factorisations;
  }

  /** Whether the last solve gave every meter a value. */
  get isComplete(): boolean {
    return hasAnswer(this.solution!) && this.analysed!.blank.length === 0;
  }

  /** Forgets the last solution and factorisation, so that what follows does not depend on what came before. */
  reset(): void {
    [this.warm, this.mostStiffness] = [undefined, Infinity];
    this.newton.forgetFactor();
  }

  /** Makes an earlier solution the start of the next solve. */
  startFrom(state: Float64Array): void {
    this.state.set(state);
    this.warm = { objective: this.warm?.objective ?? 0 };
  }

  /** Takes another network's values. It must have the same ties closed. */
  retune(network: Network): void {
    const { model } = this;
    const { topology } = model;
    if (network === model.network) return;
    model.retune(network);
    this.newton.forgetFactor();
    if (model.topology !== topology) [this.observability, this.analysed] = [new Observability(model), undefined];
  }

  /**
   * @param valuesPu one a meter; NaN leaves it out, and so it does a constraint if the array reaches that far
   * @param weights 1/σ², one a meter; 0 leaves it out
   */
  solve(
    valuesPu: Float64Array,
    weights: Float64Array,
    precision: Precision = 'in full',
    context = UNSUPERVISED,
  ): Solution {
    const failures: Failure[] = [];
    let solution: Solution;
    // Parts that share no reading are separate problems, so one that fails is taken out and the rest are solved again.
    for (;;) {
      const loaded = this.load(valuesPu, weights, failures);
      const { cause: status = 'unobservable', iterations = 0, lastStepPu = 0 } = failures.at(-1) ?? {};
      solution = { status, iterations, lastStepPu, objective: NaN, isTrusted: false, failures, ...loaded };
      this.solution = solution;
      if (failures.length === MOST.failingParts || !loaded.coverage.isSolved.includes(1)) break;
      const { held } = loaded.coverage;
      const warm = this.warm && areEqual(this.warm.held ?? held, held) ? this.warm : undefined;
      let failure = warm && this.converge(solution, precision, context);
      // A J as large as the last snapshot's, which a cold start could not better, is no sign of a false minimum.
      if (!warm || !(solution.isTrusted || solution.objective < 2 * warm.objective)) {
        this.startCold(solution, context);
        failure = this.converge(solution, precision, context);
      }
      this.warm = failure ? undefined : { held, objective: solution.objective };
      if (!failure) break;
      if (failure.cause !== 'ill-conditioned' || !this.soften()) failures.push(failure);
    }
    if (!hasAnswer(solution)) this.estimatedPu.fill(NaN);
    else {
      if (precision === 'in full') this.fitSmallCurrents(solution, valuesPu, weights, context);
      if (this.loss !== 'wls') this.minimiseLoss(this.loss, solution, precision, context);
      this.phasors.matchReadings(this.estimatedPu, valuesPu);
      for (const row of this.analysed!.blank) this.estimatedPu[row] = NaN;
    }
    return solution;
  }

  /** J after a few steps from a state, on readings that may be too wild to have a minimum worth finding. */
  objectiveNear(state: Float64Array, valuesPu: Float64Array, weights: Float64Array, context: TaskContext) {
    const { coverage } = this.load(valuesPu, weights, []);
    this.state.set(state);
    this.phasors.align(this.state, coverage);
    this.newton.minimise(coverage.held, 'for testing', context, 8);
    this.warm = undefined;
    return { objective: this.model.objective(this.state), coverage };
  }

  /** The last solve's voltages, with NaN for each bus that it did not solve. */
  writeVoltages(vmPu: Float64Array, vaRad: Float64Array): void {
    const { solution, state, model } = this;
    const isSolved = solution && hasAnswer(solution) ? solution.coverage.isSolved : undefined;
    if (model.nodes.merged.length > 0) model.evaluate(state);
    const voltages = model.nodes.merged.length > 0 ? model.voltages : state;
    for (let bus = 0; bus < vmPu.length; bus++) {
      vaRad[bus] = isSolved?.[bus] ? voltages[2 * bus] : NaN;
      vmPu[bus] = isSolved?.[bus] ? voltages[2 * bus + 1] : NaN;
    }
    if (solution) this.phasors.restoreReferences(vaRad, state, solution.coverage);
  }

  /**
   * Factors the gain matrix exactly at the last solution, whose solve may have used an older factor. After it
   * `normal.solve` applies the estimate's covariance, `normal.fittedVariances` gives each meter's, and
   * `model.residualsPu` holds the residuals.
   */
  linearise(): void {
    this.model.objective(this.state);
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
    this.warm = undefined;
    this.newton.forgetFactor();
    this.start.evenWeights();
    this.start.fitLossless(this.state, coverage);
  }

  /** Puts the snapshot into the model, with no weight on the rows that are of no use. */
  private load(valuesPu: Float64Array, given: Float64Array, failures: Failure[]) {
    const { targetsPu, weights } = this.model;
    const { isRead, meterCount } = this;
    this.model.read(valuesPu, given, meterCount);
    if (this.mostStiffness < Infinity)
      this.stiffnesses().forEach((own, row) => (weights[row] = Math.min(weights[row], this.mostStiffness / own)));
    this.constraints.prepare();
    for (let row = meterCount; row < isRead.length; row++) isRead[row] = Number(!Number.isNaN(valuesPu[row]));
    // A current near zero is fitted last, if at all: |I| has a corner there, on which Newton's method may not settle.
    for (const row of this.model.currentRows) {
      if (!isRead[row] || targetsPu[row] * Math.sqrt(given[row]) >= CLEAR_SIGMAS) continue;
      isRead[row] = isRead[this.observability.decoupled.partners[row]] = 0;
    }
    const deEnergised = this.deEnergised();
    const leftOut = deEnergised.concat(...failures.map(({ buses }) => buses));
    const before = this.analysed;
    if (before?.leftOut !== leftOut.join() || !areEqual(before.isRead, isRead)) {
      const coverage = this.observability.analyse(isRead, leftOut);
      if (before && areEqual(before.coverage.held, coverage.held)) coverage.held = before.coverage.held;
      const isOpen = coverage.apart.length > 0 || coverage.isKnown.includes(0);
      const blank = isOpen ? indicesWhere(meterCount, (row) => !this.observability.isDetermined(row, coverage)) : [];
      const unused = indicesWhere(isRead.length, (row) => !coverage.isUsed[row]);
      this.analysed = { isRead: isRead.slice(), leftOut: leftOut.join(), coverage, blank, unused };
    }
    const { coverage } = this.analysed!;
    for (const row of this.analysed!.unused) weights[row] = 0;
    return { coverage, deEnergised };
  }

  private deEnergised(): number[] {
    const { targetsPu, topology, measurements } = this.model;
    const { voltmeters, isRead } = this;
    const isDead = (row: number): boolean => Math.abs(targetsPu[row]) < DEAD_VM_PU;
    let at = 0;
    while (at < voltmeters.length && !(isDead(voltmeters[at]) && isRead[voltmeters[at]])) at++;
    if (at === voltmeters.length) return [];
    const read = voltmeters.filter((row) => isRead[row]);
    return [...groupBy(read, (row) => topology.islandOf[measurements[row].element])].flatMap(([island, rows]) =>
      island >= 0 && rows.every(isDead) ? topology.islands[island].buses : [],
    );
  }

  /** The sum of each row's squared slopes at a flat start. */
  private stiffnesses(): Float64Array {
    const { model } = this;
    model.evaluate(model.stateOf(flatState(model.network, model.topology)));
    const [jacobian, { start }] = [model.jacobian(), model.rows];
    return model.weights.map((_, row) =>
      jacobian.subarray(2 * start[row], 2 * start[row + 1]).reduce((sum, slope) => sum + slope * slope, 1e-300),
    );
  }

  /**
   * Takes the stiffest rows as ten times less precise, unless they are no stiffer than the voltmeters can bear. A row
   * that is 10⁸ times as stiff as what it competes with is met exactly either way.
   */
  private soften(): boolean {
    const { weights } = this.model;
    const stiffest = this.stiffnesses().reduce(
      (most, own, row) => Math.max(most, row < this.meterCount ? own * weights[row] : 0),
      0,
    );
    const softest = this.voltmeters.reduce((least, row) => Math.min(least, weights[row] || Infinity), Infinity);
    if (!(stiffest > 1e10 * softest)) return false;
    this.mostStiffness = Math.min(stiffest / 100, 1e13 * softest);
    return true;
  }

  private startCold(solution: Solution, context: TaskContext): void {
    const { model } = this;
    const { weights, targetsPu } = model;
    const { partners } = this.observability.decoupled;
    targetsPu.fill(0, this.meterCount);
    this.newton.forgetFactor();
    if (partners.some((partner) => partner >= 0)) {
      const measurements = phasorsAsPowers(model, partners).slice(0, this.meterCount);
      const zeroBuses = model.measurements.slice(this.meterCount).filter(({ kind }) => kind === 'Pb');
      this.starter ??= new SnapshotSolver(
        { network: model.network, measurements },
        zeroBuses.map(({ element }) => element),
      );
      this.starter.retune(model.network);
      this.starter.reset();
      const powers = powersOfPhasors(model, partners);
      solution.iterations += this.starter.solve(powers.valuesPu, powers.weights, 'for testing', context).iterations;
      return this.state.set(this.starter.state);
    }
    const trueWeights = weights.slice();
    this.fitLossless(solution.coverage);
    solution.iterations += this.newton.minimise(solution.coverage.held, 'roughly', context).iterations;
    weights.set(trueWeights);
    if (model.measurements.some(({ kind }) => kind[0] === 'I')) {
      // A current fits a flow in either direction, so the other meters first settle which.
      model.measurements.forEach(({ kind }, row) => kind[0] === 'I' && (weights[row] = 0));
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
    let [isMet, round] = [false, 0];
    do {
      minimum = this.newton.minimise(coverage.held, precision, context);
      solution.iterations += minimum.iterations;
      if (minimum.outcome !== 'converged') break;
      model.objective(state);
      const fittedPu = model.evaluate();
      this.estimatedPu.set(fittedPu.subarray(0, meterCount));
      isMet = this.constraints.enforce(fittedPu, precision);
    } while (!isMet && ++round < MOST.constraintRounds);
    solution.lastStepPu = minimum.lastStepPu;
    [solution.objective, solution.isTrusted] = [NaN, false];
    if (!isMet) {
      solution.status = solution.failures.at(-1)?.cause ?? 'unobservable';
      return this.failureOf(minimum, solution);
    }
    const isWhole = coverage.apart.length === 0 && coverage.unsolved.every((bus) => this.isIdle(bus));
    solution.status = isWhole ? 'solved' : 'partial';
    const objective = model.objectiveOf(meterCount);
    this.start.unwind(state, coverage);
    solution.objective = objective;
    solution.isTrusted = objective < TRUSTED_MEAN_SQUARE * (coverage.degreesOfFreedom + 1);
  }

  /** A bus that is switched off from every source, and has nothing of its own to supply, is no loss. */
  isIdle(bus: number): boolean {
    const { network, topology } = this.model;
    const { buses, hasSource } = topology.islands[topology.islandOf[bus]];
    return !hasSource && buses.every((one) => network.buses[one].loadPPu === 0 && network.buses[one].loadQPu === 0);
  }

  private failureOf({ outcome, worstVariable }: Minimum, { coverage, iterations, lastStepPu }: Solution): Failure {
    const { rootOf } = this.model.nodes;
    const { isSolved, groupOf } = coverage;
    const worstBus = isSolved[worstVariable >> 1] ? worstVariable >> 1 : isSolved.indexOf(1);
    const buses = indicesWhere(
      rootOf.length,
      (bus) => isSolved[bus] && groupOf[rootOf[bus]] === groupOf[rootOf[worstBus]],
    );
    return {
      cause: outcome === 'ill-conditioned' ? outcome : 'not-converged',
      worstBus,
      buses,
      iterations,
      lastStepPu,
    };
  }

  /** Goes on to the fit that includes the small currents which agree with the answer, if there is one. */
  private fitSmallCurrents(solution: Solution, valuesPu: Float64Array, given: Float64Array, context: TaskContext) {
    const { model, state, estimatedPu } = this;
    const rows = model.currentRows.filter(
      (row) =>
        !this.isRead[row] &&
        valuesPu[row] > 0 &&
        Math.abs(valuesPu[row] - estimatedPu[row]) * Math.sqrt(given[row]) < CLEAR_SIGMAS &&
        this.observability.isDetermined(row, solution.coverage),
    );
    if (rows.length === 0) return;
    const [before, fittedPu] = [state.slice(), estimatedPu.slice()];
    for (const row of rows) model.weights[row] = given[row];
    if (this.converge({ ...solution }, 'in full', context)) {
      state.set(before);
      estimatedPu.set(fittedPu);
    }
    for (const row of rows) model.weights[row] = 0;
  }

  /** From the least-squares answer to that of a robust loss, until a round gains less than a millionth of it. */
  private minimiseLoss(loss: 'huber' | 'lav', solution: Solution, precision: Precision, context: TaskContext): void {
    const { model, state } = this;
    const stated = model.weights.slice(0, this.meterCount);
    // The constraints' weights follow the meters', and a row of no use has none.
    const completeWeights = (): void => {
      this.constraints.prepare();
      solution.coverage.isUsed.forEach((isUsed, row) => (model.weights[row] *= isUsed));
    };
    for (let round = 0, last = Infinity; round < MOST.reweightings; round++) {
      model.objective(state);
      const total = reweigh(loss, model.residualsPu, stated, model.weights);
      if (!(total < (1 - 1e-6) * last)) break;
      const [before, trial] = [state.slice(), { ...solution }];
      completeWeights();
      if (this.converge(trial, precision, context)) {
        state.set(before);
        break;
      }
      [solution.iterations, solution.lastStepPu, last] = [trial.iterations, trial.lastStepPu, total];
    }
    this.estimatedPu.set(model.evaluate(state).subarray(0, this.meterCount));
    // The error bars are those of least squares.
    model.weights.set(stated);
    completeWeights();
  }
}
