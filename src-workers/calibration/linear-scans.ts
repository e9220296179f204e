import type { SnapshotSolver } from '../estimation/snapshot-solver';
import { addScaled, multiplyEach } from '../linalg/vectors';
import { closedTies } from '../network/nodes';
import { networkAt } from '../network/schedule';
import { evenRanges, type Range } from '../shared/stretches';
import type { TaskContext } from '../task-context';
import type { CalibrationScan, LinearScan, ScanModel } from './scan-model';

/** Runs of scans are what threads share out. They depend on the scans alone, so results do not depend on the workers. */
const MOST_RUNS = 16;

/** What can be done to a run, by its index in `LinearScans.chunked`. */
const Work = { linearise: 0, projectResiduals: 1, projectChange: 2, advance: 3 } as const;

/** How a thread comes by the memory that the scans lie in, and how the leader has some work done on every run. */
export interface Sharing {
  numbers(count: number): Float64Array;
  forEachRun?(work: number, runCount: number): void;
}

/** target[places[e]] += entries[e] · source[from[e]], which is A·x or Aᵀ·x for an A stored entry by entry. */
function addProduct(
  target: Float64Array,
  places: Int32Array,
  entries: Float64Array,
  source: Float64Array,
  from: Int32Array,
): void {
  for (let entry = 0; entry < entries.length; entry++) target[places[entry]] += entries[entry] * source[from[entry]];
}

function subtractUnweighted(residualsPu: Float64Array, pulls: Float64Array, weights: Float64Array): void {
  for (let row = 0; row < pulls.length; row++) residualsPu[row] -= pulls[row] / weights[row] || 0;
}

/** A scan, with its closed ties and a solver for them, whose values may be any scan's. */
interface Arranged {
  scan: CalibrationScan;
  ties: string;
  solver: SnapshotSolver;
}

function arranged({ grid, solvers }: ScanModel, scans: CalibrationScan[]): Arranged[] {
  const found = new Map<string, SnapshotSolver>();
  return scans.map((scan) => {
    const network = networkAt(grid.network, scan.changes, 0);
    const ties = closedTies(network).join();
    if (!found.has(ties)) found.set(ties, solvers.at(network));
    return { scan, ties, solver: found.get(ties)! };
  });
}

/** Lays out all that threads hand each other. The degrees of freedom are NaN for a scan with no fit. */
function layOut({ columns, parameters }: ScanModel, scans: Arranged[], runCount: number, sharing: Sharing) {
  const lengthsOf = ({ solver: { state, model, normal } }: Arranged): number[] => [
    ...[state.length, Math.ceil(state.length / 8), model.weights.length, model.weights.length],
    ...[columns.items.length, 4 * normal.symbolic.columns.items.length, 2 * model.rows.items.length],
  ];
  const lengths = [[scans.length, ...Array<number>(1 + runCount).fill(parameters.length)], ...scans.map(lengthsOf)];
  const numbers = sharing.numbers(lengths.flat().reduce((sum, length) => sum + length));
  let taken = 0;
  const [[degreesOfFreedom, given, ...sums], ...ofScans] = lengths.map((own) =>
    own.map((length) => numbers.subarray(taken, (taken += length))),
  );
  const stored = ofScans.map(([state, flags, weights, residualsPu, slopes, lower, coefficients], at) => {
    const held = new Uint8Array(flags.buffer, flags.byteOffset, state.length);
    return { ...scans[at], state, held, weights, residualsPu, slopes, factor: { lower, coefficients } };
  });
  return { stored, sums, given, degreesOfFreedom };
}

/**
 * The scans, each with its state eliminated: what is left of one is AᵀP A and AᵀP r, with P = W − W H G⁻¹ HᵀW. Each
 * thread that works on them has an instance over the same memory.
 */
export class LinearScans {
  /** Those that have a fit. Only the thread that calls `linearise` has them. */
  all: LinearScan[] = [];
  readonly chunked = [
    (run: number): void => this.lineariseRun(run),
    (run: number): void => this.projectRun(run),
    (run: number): void => this.projectRun(run, this.shared.given),
    (run: number): void => {
      for (const scan of this.fittedIn(run))
        subtractUnweighted(scan.residualsPu, this.pullsOf(scan, this.shared.given), scan.weights);
    },
  ];
  private readonly runs: Range[];
  private readonly scans: Arranged[];
  /** The parameter of each entry of A. */
  private readonly columnOf: Int32Array;
  private laidOut?: ReturnType<typeof layOut>;
  private pulls = new Float64Array(0);

  constructor(
    readonly model: ScanModel,
    scans: CalibrationScan[],
    private readonly sharing: Sharing,
    private readonly context: TaskContext,
  ) {
    this.runs = evenRanges(scans.length, MOST_RUNS);
    this.scans = arranged(model, scans);
    const { start, items } = model.columns;
    this.columnOf = new Int32Array(items.length);
    model.parameters.forEach((_, index) => this.columnOf.fill(index, start[index], start[index + 1]));
  }

  /** @param weightsOf of a scan's readings as they were read */
  linearise(values: Float64Array, weightsOf: (scan: CalibrationScan) => Float64Array): void {
    const { stored, degreesOfFreedom } = this.shared;
    for (const { scan, state, weights } of stored) {
      state.set(scan.state);
      weights.set(weightsOf(scan));
    }
    this.model.moveTo(values);
    this.share(Work.linearise, values);
    for (const { scan, state } of stored) scan.state.set(state);
    this.all = stored.flatMap((one, at) =>
      Number.isNaN(degreesOfFreedom[at])
        ? []
        : { ...one, coverage: { held: one.held, degreesOfFreedom: degreesOfFreedom[at] } },
    );
  }

  /** Σ AᵀP (A·change), or with no change Σ AᵀP r. */
  project(change?: Float64Array): Float64Array {
    this.share(change ? Work.projectChange : Work.projectResiduals, change);
    const result = new Float64Array(this.model.parameters.length);
    for (const sums of this.shared.sums) addScaled(result, 1, sums);
    return result;
  }

  /** Σ aᵀP a, for the column of one parameter. */
  informationOf(index: number): number {
    const { start, items } = this.model.columns;
    const unit = new Float64Array(this.model.parameters.length).fill(1, index, index + 1);
    return this.all.reduce((sum, scan) => {
      const slopes = scan.slopes.subarray(start[index], start[index + 1]);
      const pulls = slopes.some((slope) => slope !== 0) ? this.pullsOf(scan, unit) : undefined;
      return pulls ? slopes.reduce((total, slope, at) => total + slope * pulls[items[start[index] + at]], sum) : sum;
    }, 0);
  }

  /** Leaves each scan with the residuals that it would have after a change of the parameters. */
  advance(change: Float64Array): void {
    this.share(Work.advance, change);
  }

  private get shared(): ReturnType<typeof layOut> {
    return (this.laidOut ??= layOut(this.model, this.scans, this.runs.length, this.sharing));
  }

  private share(work: number, given?: Float64Array): void {
    if (given) this.shared.given.set(given);
    this.sharing.forEachRun!(work, this.runs.length);
  }

  private fittedIn(run: number) {
    const { first, count } = this.runs[run];
    const { stored, degreesOfFreedom } = this.shared;
    return stored.slice(first, first + count).filter((_, at) => !Number.isNaN(degreesOfFreedom[first + at]));
  }

  private lineariseRun(run: number): void {
    const { model } = this;
    const { first, count } = this.runs[run];
    const { stored, given, degreesOfFreedom } = this.shared;
    model.moveTo(given);
    for (const solver of model.solvers.all) solver.reset();
    for (let at = first; at < first + count; at++) {
      const own = stored[at];
      const linear = model.linearise({ ...own.scan, state: own.state }, own.weights, this.context);
      // A fit gone astray can shrink a branch to a tie.
      const isFitted = linear && closedTies(linear.network).join() === own.ties;
      degreesOfFreedom[at] = isFitted ? linear.coverage.degreesOfFreedom : NaN;
      if (!isFitted) continue;
      own.held.set(linear.coverage.held);
      for (const part of ['weights', 'residualsPu', 'slopes'] as const) own[part].set(linear[part]);
      for (const part of ['lower', 'coefficients'] as const) own.factor[part].set(linear.factor[part]);
    }
  }

  private projectRun(run: number, change?: Float64Array): void {
    const sums = this.shared.sums[run].fill(0);
    for (const scan of this.fittedIn(run))
      addProduct(sums, this.columnOf, scan.slopes, this.pullsOf(scan, change), this.model.columns.items);
  }

  /** P (A·change), or with no change P r. The next call overwrites it. */
  private pullsOf(
    { solver, factor, weights, residualsPu, slopes }: Omit<LinearScan, 'coverage'>,
    change?: Float64Array,
  ): Float64Array {
    this.context.checkpoint();
    if (this.pulls.length !== weights.length) this.pulls = new Float64Array(weights.length);
    const { pulls } = this;
    if (change) addProduct(pulls.fill(0), this.model.columns.items, slopes, change, this.columnOf);
    else pulls.set(residualsPu);
    multiplyEach(pulls, weights, pulls);
    solver.normal.restore(factor);
    solver.normal.project(weights, pulls);
    return pulls;
  }
}
