import type { MeteredNetwork } from '../network/measurements';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { type Cleaned, Quality, type SnapshotVerdict, type States, type Window } from '../window';
import { BadDataSearch, chooseRemovals, type Suspect } from './bad-data';
import { criticalMeters } from './critical';
import { chiSquareLimit, FALSE_ALARM_CHANCE, residualLimit } from './limits';
import { type Failure, hasAnswer, SnapshotSolver, type Solution } from './snapshot-solver';

/** How far before a chunk its first held values are traced back, to see whether they repeat a bad reading. */
const LEAD_IN_SNAPSHOTS = 16;

export interface ChunkRequest {
  window: Window;
  /** Null for plain WLS on the readings. */
  cleaned: Cleaned | null;
  /** Counted from the window's first output snapshot. */
  first: number;
  count: number;
  removeBadData: boolean;
  zeroInjection: boolean;
  /** Where the results go, one row an output snapshot. */
  states: States;
  givenPu: Float64Array;
}

/** A snapshot's verdict, and what its findings are made from. Buses and meters are indices. */
export interface SnapshotReport {
  verdict: SnapshotVerdict;
  suspects: Suspect[];
  /** Those of the suspects and their rivals that were left out. */
  removed: number[];
  /** √(χ² / degrees of freedom) when the readings fail the test even without the suspects. */
  unexplainedScale: number | undefined;
  unobservable: number[];
  deEnergised: number[];
  floating: number[][];
  failures: Failure[];
}

export interface ChunkReport {
  snapshots: SnapshotReport[];
  residualLimit: number;
  /** The window's critical meters, which only its first chunk looks for. */
  critical: number[];
}

type Estimate = Omit<SnapshotReport, 'suspects' | 'removed' | 'unexplainedScale'>;
type Test = Pick<SnapshotReport, 'suspects' | 'removed' | 'unexplainedScale'> & {
  chiSquare: SnapshotVerdict['chiSquare'];
};

const solvers = [false, true].map(() => new WeakMap<MeteredNetwork, SnapshotSolver>());

/** This thread's solver for a grid, with its ordering and symbolic analysis done once. Reset it before use. */
export function solverFor(grid: MeteredNetwork, zeroInjection: boolean): SnapshotSolver {
  const kept = solvers[Number(zeroInjection)];
  if (!kept.has(grid)) kept.set(grid, new SnapshotSolver(grid, { zeroInjection }));
  return kept.get(grid)!;
}

function rowOf<Row extends Float64Array | Float32Array | Uint8Array>(matrix: Row, row: number, width: number): Row {
  return matrix.subarray(row * width, (row + 1) * width) as Row;
}

class Chunk {
  private readonly window: Window;
  private readonly solver: SnapshotSolver;
  private readonly badData: BadDataSearch;
  private readonly residualLimit: number;
  private readonly chiSquareLimits = new Map<number, number>();
  private readonly weights: Float64Array;
  private readonly valuesPu: Float64Array;
  /** The meters whose latest sample was removed. */
  private removed: number[] = [];

  constructor(
    private readonly request: ChunkRequest,
    private readonly context: TaskContext,
  ) {
    const window = (this.window = request.window);
    this.solver = solverFor(readShared(window.grid), request.zeroInjection);
    this.residualLimit = residualLimit(window.meterCount * window.outputCount);
    this.badData = new BadDataSearch(this.solver, this.residualLimit, context);
    this.weights = new Float64Array(window.meterCount);
    for (let meter = 0; meter < window.meterCount; meter++) this.weights[meter] = 1 / window.sigmaPu[meter] ** 2;
    this.valuesPu = new Float64Array(window.meterCount);
  }

  /**
   * Tests each snapshot's raw readings, and then estimates from what WLS is given. Where those are the same, one solve
   * serves both. The rest wait for a second pass, so that each pass can keep one factorisation.
   */
  run(): ChunkReport {
    const { first, count, cleaned, removeBadData } = this.request;
    const critical = first === 0 ? criticalMeters(this.solver, this.metersRead()) : [];
    this.solver.reset();
    if (removeBadData && !cleaned) this.leadIn();
    const tests: Test[] = [];
    const estimates: (Estimate | undefined)[] = [];
    const share = cleaned ? 0.4 : 1;
    for (let row = first; row < first + count; row++) {
      const isFinal = !this.loadSamples(row) && !cleaned;
      const fit = this.solver.solve(this.valuesPu, this.weights, isFinal ? 'in full' : 'for testing', this.context);
      const estimate = isFinal ? this.record(row, fit) : undefined;
      tests.push(this.test(row, fit));
      this.writeGiven(row, isFinal);
      estimates.push(this.removed.length === 0 ? estimate : undefined);
      this.context.progress((share * tests.length) / count);
    }
    const snapshots = tests.map(({ chiSquare, ...test }, index) => {
      const estimate = estimates[index] ?? this.estimate(first + index);
      this.context.progress(share + ((1 - share) * (index + 1)) / count);
      return { ...estimate, ...test, verdict: { ...estimate.verdict, chiSquare } };
    });
    return { snapshots, residualLimit: this.residualLimit, critical };
  }

  private qualityAt(row: number): Uint8Array {
    return rowOf(this.window.quality, this.window.outputFirst + row, this.window.meterCount);
  }

  private readingsAt(row: number): Float64Array {
    return rowOf(this.window.readingsPu, this.window.outputFirst + row, this.window.meterCount);
  }

  /** 1 for each meter with a reading in any output snapshot. */
  private metersRead(): Uint8Array {
    const { meterCount, outputFirst, outputCount, quality, readingsPu } = this.window;
    const isRead = new Uint8Array(meterCount);
    const end = (outputFirst + outputCount) * meterCount;
    for (let meter = 0; meter < meterCount; meter++)
      for (let cell = outputFirst * meterCount + meter; cell < end && !isRead[meter]; cell += meterCount)
        if ((quality[cell] === Quality.measured || quality[cell] === Quality.held) && !Number.isNaN(readingsPu[cell]))
          isRead[meter] = 1;
    return isRead;
  }

  private leadIn(): void {
    const { first } = this.request;
    const earliest = Math.max(first - LEAD_IN_SNAPSHOTS, -this.window.outputFirst);
    let start = first;
    while (start > earliest && this.qualityAt(start).includes(Quality.held)) start--;
    for (let row = start; row < first; row++) {
      this.loadSamples(row);
      this.test(row, this.solver.solve(this.valuesPu, this.weights, 'for testing', this.context));
    }
  }

  /** Puts a snapshot's independent samples into `valuesPu`, and tells whether it has held values too. */
  private loadSamples(row: number): boolean {
    const { valuesPu } = this;
    const quality = this.qualityAt(row);
    valuesPu.set(this.readingsAt(row));
    let hasHeld = false;
    for (let meter = 0; meter < valuesPu.length; meter++) {
      if (quality[meter] === Quality.measured) continue;
      valuesPu[meter] = NaN;
      hasHeld ||= quality[meter] === Quality.held;
    }
    return hasHeld;
  }

  private chiSquare({ misfit, coverage: { degreesOfFreedom } }: Solution): SnapshotVerdict['chiSquare'] {
    if (Number.isNaN(misfit) || degreesOfFreedom <= 0) return null;
    const limit =
      this.chiSquareLimits.get(degreesOfFreedom) ??
      chiSquareLimit(degreesOfFreedom, FALSE_ALARM_CHANCE / this.window.outputCount);
    this.chiSquareLimits.set(degreesOfFreedom, limit);
    return { value: misfit, degreesOfFreedom, limit, passed: misfit <= limit };
  }

  private test(row: number, fit: Solution): Test {
    const { suspects, rest } = this.badData.search(this.valuesPu, this.weights, fit);
    const removed = this.request.removeBadData ? chooseRemovals(this.solver, fit.coverage, suspects) : [];
    // A held value goes the way of the sample that it repeats.
    const quality = this.qualityAt(row);
    const repeated = this.request.cleaned ? [] : this.removed.filter((meter) => quality[meter] === Quality.held);
    this.removed = removed.concat(repeated);
    const left = suspects.some(({ isCritical }) => isCritical) ? null : this.chiSquare(rest);
    const unexplainedScale = left && !left.passed ? Math.sqrt(left.value / left.degreesOfFreedom) : undefined;
    return { chiSquare: this.chiSquare(fit), suspects, removed, unexplainedScale };
  }

  private writeGiven(row: number, isSamplesAlone: boolean): void {
    const { cleaned } = this.request;
    const { meterCount } = this.window;
    const givenPu = rowOf(this.request.givenPu, row, meterCount);
    givenPu.set(cleaned ? rowOf(cleaned.valuesPu, row, meterCount) : this.valuesPu);
    if (!cleaned && !isSamplesAlone) {
      const readingsPu = this.readingsAt(row);
      this.qualityAt(row).forEach((quality, meter) => quality === Quality.held && (givenPu[meter] = readingsPu[meter]));
    }
    for (const meter of this.removed) givenPu[meter] = NaN;
  }

  private estimate(row: number): Estimate {
    const { meterCount } = this.window;
    const givenPu = rowOf(this.request.givenPu, row, meterCount);
    const allFactors = this.request.cleaned?.weightFactors;
    if (!allFactors) return this.record(row, this.solver.solve(givenPu, this.weights, 'in full', this.context));
    const factors = rowOf(allFactors, row, meterCount);
    const weights = this.valuesPu;
    for (let meter = 0; meter < meterCount; meter++) {
      weights[meter] = this.weights[meter] * factors[meter];
      if (factors[meter] === 0) givenPu[meter] = NaN;
    }
    return this.record(row, this.solver.solve(givenPu, weights, 'in full', this.context));
  }

  private record(row: number, solution: Solution): Estimate {
    const { solver } = this;
    const { vmPu, vaRad, estimatedPu } = this.request.states;
    const busCount = solver.state.length / 2;
    solver.writeVoltages(rowOf(vmPu, row, busCount), rowOf(vaRad, row, busCount));
    estimatedPu.set(solver.estimatedPu, row * solver.meterCount);
    const { status, iterations, lastStepPu, coverage, deEnergised, failures } = solution;
    const explained = new Set(deEnergised.concat(...failures.map(({ buses }) => buses)));
    return {
      verdict: { status, iterations, lastStepPu, chiSquare: null },
      unobservable: coverage.unsolved.filter((bus) => !explained.has(bus)),
      deEnergised,
      floating: hasAnswer(solution) ? coverage.floating : [],
      failures,
    };
  }
}

/** Solves a run of snapshots from a cold start, so that its results do not depend on what this worker did before. */
export function solveChunk(request: ChunkRequest, context: TaskContext): ChunkReport {
  return new Chunk(request, context).run();
}
