import { multiplyEach, rowOf, subtract } from '../linalg/vectors';
import { tiesOf } from '../network/admittance';
import { remembered } from '../shared/collections';
import type { Range } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { type Cleaned, isHole, readingsAt, type SnapshotVerdict, type States, type Window } from '../window';
import { criticalMeters } from './critical';
import { ErrorVariances } from './error-variances';
import type { Loss } from './loss';
import { whyImplausible } from './plausibility';
import { type Failure, hasAnswer, type SnapshotSolver, type Solution } from './snapshot-solver';
import { solversFor, timelineOf } from './solvers';
import { type Survey, surveyRow } from './survey';

/** The covariance changes slowly with the load, so it is kept this long while the meters and the network stay the same. */
const KEPT_COVARIANCE_SNAPSHOTS = 30;

/** What the error bars need besides the gain matrix. The arrays are laid out as `ErrorVariances`. */
export interface Doubt {
  /** The share of the weights' variance that is white noise, which is all that cleaning can remove. */
  noiseShare: number;
  /** One an output snapshot: by how much J shows that the weights understate the errors. At least 1. */
  varianceFactors: Float64Array;
  /** What calibration leaves open. */
  steadyVariances?: Float64Array;
}

export interface FinalRequest {
  /** The accepted readings, and the σ to weight them by. */
  window: Window;
  /** Null for plain WLS on the readings. */
  cleaned: Cleaned | null;
  /** Counted from the window's first output snapshot. */
  range: Range;
  loss: Loss;
  /** Where the cleaned values give less of a state than these readings, these are used. */
  fallback?: Window;
  /** Its states are the start, if there is no cleaning. */
  survey?: Survey;
  /** Without it there are no error bars. */
  doubt?: Doubt;
  /** Where the results go, one row an output snapshot. With cleaned values, `givenPu` is those. */
  states: States;
  givenPu: Float64Array;
}

/** A snapshot's verdict, and what its findings are made from. Buses are indices. */
export interface SolvedSnapshot extends Pick<SnapshotVerdict, 'status' | 'iterations' | 'lastStepPu'> {
  unobservable: number[];
  deEnergised: number[];
  apart: number[][];
  failures: Failure[];
  implausibility?: string;
  hasFallenBack: boolean;
}

function describe(solver: SnapshotSolver, fit: Solution): SolvedSnapshot {
  const { iterations, lastStepPu, coverage, deEnergised, failures } = fit;
  const implausibility = hasAnswer(fit) ? whyImplausible(solver, fit) : undefined;
  const explained = new Set(deEnergised.concat(...failures.map(({ buses }) => buses)));
  return {
    ...{ iterations, lastStepPu, deEnergised, failures, implausibility, hasFallenBack: false },
    status: implausibility ? 'implausible' : fit.status,
    unobservable: coverage.unsolved.filter((bus) => !explained.has(bus) && !solver.isIdle(bus)),
    apart: hasAnswer(fit) ? coverage.apart : [],
  };
}

const solvedBuses = (fit: Solution, { status }: SolvedSnapshot): number =>
  hasAnswer({ status }) ? fit.coverage.isSolved.length - fit.coverage.unsolved.length - fit.coverage.apart.length : 0;

const probesOf = remembered((solver: SnapshotSolver) => new ErrorVariances(solver.model));

/** Tells apart the sets of cells that were filled in. */
function sumOfFilled(factors: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < factors.length; at++) if (factors[at] < 1) sum += at + 1;
  return sum;
}

/** Writes the error bars of one snapshot after another. */
class ErrorBars {
  private kept: { of: unknown[]; until: number; variances?: Float64Array } | undefined;
  private latest: { of: unknown[]; sigmas: Float32Array[] } | undefined;

  constructor(private readonly request: FinalRequest) {}

  write(row: number, solver: SnapshotSolver, { coverage }: Solution, isCleaned: boolean): void {
    const { cleaned, states, window, doubt } = this.request;
    const factors = cleaned?.weightFactors && rowOf(cleaned.weightFactors, window.meterCount, row);
    const of = [coverage, solver.model.network, factors && sumOfFilled(factors)];
    if (!this.kept || row >= this.kept.until || this.kept.of.some((part, at) => part !== of[at])) {
      // The next solves start from this factor, and their last digits must not depend on whether error bars are wanted.
      solver.linearise();
      const variances = doubt && probesOf(solver).lineariseAt(solver.state).of(solver.normal);
      this.kept = { of, until: row + KEPT_COVARIANCE_SNAPSHOTS, variances };
    }
    if (!doubt || !this.kept.variances) return;
    const shares = isCleaned && !cleaned?.isUncleaned?.[row] ? cleaned?.keptShares : undefined;
    const scaling = [this.kept.variances, doubt.varianceFactors[row], shares] as const;
    if (!this.latest || this.latest.of.some((part, at) => part !== scaling[at]))
      this.latest = { of: [...scaling], sigmas: this.sigmasOf(solver, coverage.isSolved, ...scaling) };
    const { sigmas } = this.latest;
    [states.vaSigmaRad, states.vmSigmaPu, states.flowSigmaPu].forEach((matrix, at) =>
      matrix.set(sigmas[at], row * sigmas[at].length),
    );
  }

  /** Of the angles, the magnitudes and the flows. */
  private sigmasOf(
    solver: SnapshotSolver,
    isSolved: Uint8Array,
    variances: Float64Array,
    factor: number,
    shares?: Float64Array,
  ) {
    const { noiseShare, steadyVariances } = this.request.doubt!;
    const sigmaOf = (at: number, bus: number): number => {
      const removed = shares ? noiseShare * (1 - shares[at]) : 0;
      return isSolved[bus] ? Math.sqrt(variances[at] * (factor - removed) + (steadyVariances?.[at] ?? 0)) : NaN;
    };
    const { terminalBus } = solver.model.topology;
    return [
      ...[0, 1].map((part) => new Float32Array(isSolved.length).map((_, bus) => sigmaOf(2 * bus + part, bus))),
      new Float32Array(terminalBus.length).map((_, at) => sigmaOf(2 * isSolved.length + at, terminalBus[at & ~1])),
    ];
  }
}

/** Estimates a run of output snapshots from a cold start, so that its results do not depend on the worker. */
export function solveChunk(request: FinalRequest, context: TaskContext): SolvedSnapshot[] {
  const { window, cleaned, range, states, survey, fallback } = request;
  const { meterCount, outputFirst, outputCount } = window;
  const [solvers, timeline] = [solversFor(window), timelineOf(window)];
  const ties = tiesOf(readShared(window.grid).network);
  const stated = window.sigmaPu.map((sigmaPu) => 1 / sigmaPu ** 2);
  const weights = stated.slice();
  const errorBars = new ErrorBars(request);
  const rowIn = <Row extends Float64Array | Float32Array>(matrix: Row, row: number): Row =>
    rowOf(matrix, matrix.length / outputCount, row);

  let miss: { solver: SnapshotSolver; ofState: Float64Array } | undefined;
  return Array.from({ length: range.count }, (_, index) => {
    context.progress(index / range.count);
    const [row, snapshot] = [range.first + index, outputFirst + range.first + index];
    const solver = solvers.at(timeline.at(snapshot));
    const givenPu = rowIn(request.givenPu, row);
    if (!cleaned) readingsAt(window, snapshot, givenPu);
    const factors = cleaned?.weightFactors && rowIn(cleaned.weightFactors, row);
    if (factors) multiplyEach(weights, stated, factors);
    const near = cleaned?.states && !cleaned.isUncleaned?.[row] ? rowIn(cleaned.states, row) : undefined;
    const start = !cleaned && survey ? surveyRow(survey, survey.states, snapshot) : undefined;
    if (start && !Number.isNaN(start[0])) solver.startFrom(start);
    // The offsets that cleaning leaves move every state of the trajectory by nearly the same.
    if (near && miss?.solver === solver) solver.startFrom(subtract(miss.ofState, near, miss.ofState));
    solver.loss = request.loss;
    let fit = solver.solve(givenPu, weights, 'in full', context);
    let solved = describe(solver, fit);
    if (fallback && solved.status !== 'solved') {
      const plainPu = readingsAt(fallback, snapshot, new Float64Array(meterCount));
      solver.reset();
      const plain = solver.solve(plainPu, stated, 'in full', context);
      const other = { ...describe(solver, plain), hasFallenBack: true };
      if (solvedBuses(plain, other) > solvedBuses(fit, solved)) [fit, solved] = [plain, other];
      else fit = solver.solve(givenPu, weights, 'in full', context);
      if (solved.hasFallenBack) givenPu.set(plainPu);
    }
    solver.loss = 'wls';

    const isWhole = near && solved.status === 'solved' && !solved.hasFallenBack;
    miss = isWhole ? { solver, ofState: subtract(near.slice(), near, solver.state) } : undefined;
    if (!hasAnswer(solved)) {
      for (const matrix of Object.values(states) as Float64Array[]) rowIn(matrix, row).fill(NaN);
      return solved;
    }
    solver.writeVoltages(rowIn(states.vmPu, row), rowIn(states.vaRad, row));
    rowIn(states.estimatedPu, row).set(solver.estimatedPu);
    ties.forEach((tie, at) => {
      const node = solver.model.nodes.flowNodeOf[tie];
      for (const part of [0, 1]) {
        const flowPu = node < 0 ? 0 : fit.coverage.isKnown[2 * node + part] ? solver.state[2 * node + part] : NaN;
        states.tieFlowsPu[2 * (row * ties.length + at) + part] = flowPu;
      }
    });
    errorBars.write(row, solver, fit, !solved.hasFallenBack);
    return solved;
  });
}

/** The meters that nothing else checks, at the network of the middle output snapshot. */
export function findCritical({ window }: { window: Window }): number[] {
  const { meterCount, outputFirst, outputCount, quality } = window;
  const isRead = new Uint8Array(meterCount);
  const end = (outputFirst + outputCount) * meterCount;
  for (let meter = 0; meter < meterCount; meter++)
    for (let cell = outputFirst * meterCount + meter; cell < end && !isRead[meter]; cell += meterCount)
      isRead[meter] = Number(!isHole(quality[cell]));
  const { measurements } = readShared(window.grid);
  const solver = solversFor(window).at(timelineOf(window).at(outputFirst + (outputCount >> 1)));
  return criticalMeters(solver, isRead).filter((meter) => !measurements[meter].isPseudo);
}
