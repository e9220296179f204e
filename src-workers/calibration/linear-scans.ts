import type { Coverage } from '../estimation/observability';
import type { Scan } from '../estimation/scans';
import { hasAnswer, type SnapshotSolver } from '../estimation/snapshot-solver';
import type { Solvers } from '../estimation/solvers';
import type { Factor } from '../linalg/sparse/normal-equations';
import { type Lists, listsOf } from '../linalg/sparse/pattern';
import { multiplyEach } from '../linalg/vectors';
import type { MeteredNetwork } from '../network/measurements';
import type { Network } from '../network/model';
import { ParameterSlopes } from '../network/parameter-slopes';
import { networkAt, type NetworkChange } from '../network/schedule';
import type { TaskContext } from '../task-context';
import { undoErrors } from './corrections';
import { appliesAt, correctedNetwork, meterErrorsOf, type Parameter } from './parameters';

/** A scan with the network that it had. One carried from an earlier window has a range before 0. */
export interface CalibrationScan extends Scan {
  changes: NetworkChange[];
  /** What each meter surely carries. A value alone may be the curvature of the equations, and a reading alone a spike. */
  sizesPu: Float32Array;
}

/** A scan at its best state for the present parameters: r ≈ A·δθ + H·δx + noise. */
export interface LinearScan {
  scan: CalibrationScan;
  solver: SnapshotSolver;
  /** Of G = HᵀWH, with H. */
  factor: Factor;
  network: Network;
  coverage: Coverage;
  weights: Float64Array;
  residualsPu: Float64Array;
  /** A, laid out as `LinearScans.columns`. */
  slopes: Float64Array;
}

/** result += A·change, for an A stored by columns. */
function addProduct(
  start: Int32Array,
  rows: Int32Array,
  slopes: Float64Array,
  change: Float64Array,
  result: Float64Array,
) {
  for (let index = 0, entry = 0; index < change.length; index++)
    for (const end = start[index + 1]; entry < end; entry++) result[rows[entry]] += slopes[entry] * change[index];
}

/** result += Aᵀ·pulls */
function addTransposed(
  start: Int32Array,
  rows: Int32Array,
  slopes: Float64Array,
  pulls: Float64Array,
  result: Float64Array,
) {
  for (let index = 0, entry = 0; index < result.length; index++) {
    let sum = 0;
    for (const end = start[index + 1]; entry < end; entry++) sum += slopes[entry] * pulls[rows[entry]];
    result[index] += sum;
  }
}

/** The scans, each with its state eliminated: what is left of one is AᵀP A and AᵀP r, with P = W − W H G⁻¹ HᵀW. */
export class LinearScans {
  /** The rows that each parameter appears in. */
  readonly columns: Lists;
  all: LinearScan[] = [];
  private readonly slopesOf = new WeakMap<SnapshotSolver, ParameterSlopes>();

  constructor(
    private readonly grid: MeteredNetwork,
    private readonly parameters: Parameter[],
    private readonly solvers: Solvers,
    private readonly context: TaskContext,
  ) {
    const slopes = this.slopesFor(solvers.at(grid.network));
    this.columns = listsOf(
      parameters.map(({ scale, of, meters }) =>
        scale === 0 ? [] : of ? slopes.of(of.parameter, of.element).rows : meters,
      ),
    );
  }

  /** @param weightsOf of a scan's readings as they were read */
  linearise(scans: CalibrationScan[], values: Float64Array, weightsOf: (scan: CalibrationScan) => Float64Array): void {
    const { grid, parameters } = this;
    const errors = meterErrorsOf(grid, parameters, values);
    const knownPu = new Float64Array(grid.measurements.length);
    this.all = [];
    // Most branches are the same in every scan, and are corrected once.
    const filed = grid.network.branches;
    const steady = correctedNetwork(grid.network, parameters, values, ({ control }) => !control).branches;
    for (const scan of scans) {
      const logged = networkAt(grid.network, scan.changes, 0);
      const branches = logged.branches.map((branch, at) => (branch === filed[at] ? steady[at] : branch));
      const network = correctedNetwork({ ...logged, branches }, parameters, values, (one) =>
        one.control ? appliesAt(one, scan.range.first) : branches[one.of!.element] !== steady[one.of!.element],
      );
      const solver = this.solvers.at(network);
      const weights = weightsOf(scan).map((weight, meter) => weight * errors.ratios[meter] ** 2);
      solver.startFrom(scan.state);
      const valuesPu = undoErrors(errors, scan.valuesPu, knownPu, knownPu.slice());
      const fit = solver.solve(valuesPu, weights, 'in full', this.context);
      if (!hasAnswer(fit)) continue;
      scan.state.set(solver.state);
      solver.linearise();
      const { model, normal } = solver;
      this.all.push({
        ...{ scan, solver, factor: normal.save(), network, coverage: fit.coverage },
        ...{ weights: model.weights.slice(), residualsPu: model.residualsPu.slice() },
        slopes: this.differentiate(solver, errors.ratios, scan.range.first),
      });
    }
  }

  /** Σ AᵀP (A·change), or with no change Σ AᵀP r. */
  project(change?: Float64Array): Float64Array {
    const { start, items } = this.columns;
    const result = new Float64Array(this.parameters.length);
    for (const scan of this.all) addTransposed(start, items, scan.slopes, this.pullsOf(scan, change), result);
    return result;
  }

  /** Σ aᵀP a, for the column of one parameter. */
  informationOf(index: number): number {
    const { start, items } = this.columns;
    const unit = new Float64Array(this.parameters.length).fill(1, index, index + 1);
    return this.all.reduce((sum, scan) => {
      const slopes = scan.slopes.subarray(start[index], start[index + 1]);
      const pulls = slopes.some((slope) => slope !== 0) ? this.pullsOf(scan, unit) : undefined;
      return pulls ? slopes.reduce((total, slope, at) => total + slope * pulls[items[start[index] + at]], sum) : sum;
    }, 0);
  }

  /** Leaves each scan with the residuals that it would have after a change of the parameters. */
  advance(change: Float64Array): void {
    for (const scan of this.all) {
      const pulls = this.pullsOf(scan, change);
      for (let row = 0; row < pulls.length; row++) scan.residualsPu[row] -= pulls[row] / scan.weights[row] || 0;
    }
  }

  /** P (A·change), or with no change P r. */
  private pullsOf({ solver, factor, weights, residualsPu, slopes }: LinearScan, change?: Float64Array): Float64Array {
    this.context.checkpoint();
    const { start, items } = this.columns;
    const pulls = change ? new Float64Array(weights.length) : residualsPu.slice();
    if (change) addProduct(start, items, slopes, change, pulls);
    multiplyEach(pulls, weights, pulls);
    solver.normal.restore(factor);
    solver.normal.project(weights, pulls);
    return pulls;
  }

  slopesFor(solver: SnapshotSolver): ParameterSlopes {
    if (!this.slopesOf.has(solver)) this.slopesOf.set(solver, new ParameterSlopes(solver.model));
    return this.slopesOf.get(solver)!;
  }

  /** At h(x̂) and not at the readings, whose noise would pull every ratio the same way. */
  private differentiate(solver: SnapshotSolver, ratios: Float64Array, snapshot: number): Float64Array {
    const { start } = this.columns;
    const fittedPu = solver.model.evaluate(solver.state);
    const ofNetwork = this.slopesFor(solver);
    const slopes = new Float64Array(this.columns.items.length);
    this.parameters.forEach((one, index) => {
      const { family, scale, meters, of } = one;
      if (scale === 0 || !appliesAt(one, snapshot)) return;
      if (of) ofNetwork.addTo(slopes, start[index], start[index + 1], of.parameter, of.element);
      for (let part = 0; part < meters.length; part++) {
        const meter = meters[part];
        if (family === 'phase') slopes[start[index] + part] = part ? fittedPu[meters[0]] : -fittedPu[meters[1]];
        else
          slopes[start[index] + part] =
            (family === 'offset' || family === 'angle' ? 1 : fittedPu[meter]) / ratios[meter];
      }
    });
    return slopes;
  }
}
