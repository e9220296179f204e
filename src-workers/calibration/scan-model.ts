import type { Coverage } from '../estimation/observability';
import type { Scan } from '../estimation/scans';
import { hasAnswer, type SnapshotSolver } from '../estimation/snapshot-solver';
import type { Solvers } from '../estimation/solvers';
import type { Factor } from '../linalg/sparse/normal-equations';
import { type Lists, listsOf } from '../linalg/sparse/pattern';
import { multiplyEach, zeroRows } from '../linalg/vectors';
import type { MeteredNetwork } from '../network/measurements';
import type { Branch, Network } from '../network/model';
import { slopesOf } from '../network/parameter-slopes';
import { networkAt, type NetworkChange } from '../network/schedule';
import { indicesWhere } from '../shared/collections';
import type { TaskContext } from '../task-context';
import { type MeterErrors, undoErrors } from './corrections';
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
  coverage: Pick<Coverage, 'held' | 'degreesOfFreedom'>;
  weights: Float64Array;
  residualsPu: Float64Array;
  /** A, laid out as `ScanModel.columns`. */
  slopes: Float64Array;
}

/** What a reading changes by with one of its meter's errors: its value, 1, or its bay's other value, less or plus. */
const Slope = { ratio: 0, offset: 1, phaseOfP: 2, phaseOfQ: 3 } as const;

/** For each entry of A that belongs to a meter: its place, and its `Slope`. */
function meterTermsOf(parameters: Parameter[], start: Int32Array): Int32Array {
  const terms: number[] = [];
  parameters.forEach(({ family, scale, meters }, index) => {
    const slope = family === 'offset' || family === 'angle' ? Slope.offset : Slope.ratio;
    for (let part = 0; scale > 0 && part < meters.length; part++)
      terms.push(start[index] + part, family !== 'phase' ? slope : part ? Slope.phaseOfQ : Slope.phaseOfP);
  });
  return new Int32Array(terms);
}

function writeMeterSlopes(
  terms: Int32Array,
  rows: Int32Array,
  fittedPu: Float64Array,
  ratios: Float64Array,
  slopes: Float64Array,
): void {
  for (let at = 0; at < terms.length; at += 2) {
    const entry = terms[at];
    const slope = terms[at + 1];
    if (slope === Slope.phaseOfP) slopes[entry] = -fittedPu[rows[entry + 1]];
    else if (slope === Slope.phaseOfQ) slopes[entry] = fittedPu[rows[entry - 1]];
    else slopes[entry] = (slope === Slope.offset ? 1 : fittedPu[rows[entry]]) / ratios[rows[entry]];
  }
}

/** The equations of any scan, at one set of the parameters' values. */
export class ScanModel {
  /** The rows that each parameter appears in. */
  readonly columns: Lists;
  /** The indices of the network's parameters that are not held: the impedances, and the taps and shunts. */
  private readonly ofBranches: number[];
  private readonly ofControls: number[];
  private readonly meterTerms: Int32Array;
  /** `branches` are the filed ones corrected, which most scans share. */
  private present: { values: Float64Array; errors: MeterErrors; branches: Branch[] };

  constructor(
    readonly grid: MeteredNetwork,
    readonly parameters: Parameter[],
    readonly solvers: Solvers,
  ) {
    const slopes = slopesOf(solvers.at(grid.network).model);
    this.columns = listsOf(
      parameters.map(({ scale, of, meters }) =>
        scale === 0 ? [] : of ? slopes.of(of.parameter, of.element).rows : meters,
      ),
    );
    const ofNetwork = indicesWhere(parameters.length, (index) => parameters[index].of && parameters[index].scale > 0);
    this.ofBranches = ofNetwork.filter((index) => !parameters[index].control);
    this.ofControls = ofNetwork.filter((index) => parameters[index].control);
    this.meterTerms = meterTermsOf(parameters, this.columns.start);
    this.present = this.correctedBy(new Float64Array(parameters.length));
  }

  moveTo(values: Float64Array): void {
    if (values.some((value, index) => value !== this.present.values[index]))
      this.present = this.correctedBy(values.slice());
  }

  networkOf(scan: CalibrationScan): Network {
    const { grid, parameters } = this;
    const { values, branches: steady } = this.present;
    const logged = networkAt(grid.network, scan.changes, 0);
    const branches = logged.branches.map((branch, at) => (branch === grid.network.branches[at] ? steady[at] : branch));
    const unsteady = this.ofBranches.filter((index) => {
      const { element } = parameters[index].of!;
      return branches[element] !== steady[element];
    });
    return correctedNetwork({ ...logged, branches }, parameters, values, unsteady.concat(this.controlsAt(scan)));
  }

  /**
   * Moves the scan's state to its best fit. Undefined if there is none.
   *
   * @param givenWeights of its readings as they were read
   */
  linearise(
    scan: CalibrationScan,
    givenWeights: Float64Array,
    context: TaskContext,
  ): (LinearScan & { coverage: Coverage; network: Network }) | undefined {
    const { errors } = this.present;
    const network = this.networkOf(scan);
    const solver = this.solvers.at(network);
    const weights = multiplyEach(new Float64Array(errors.ratios.length), errors.ratios, errors.ratios);
    multiplyEach(weights, givenWeights, weights);
    solver.startFrom(scan.state);
    const [knownPu, undonePu] = zeroRows(2, weights.length);
    const fit = solver.solve(undoErrors(errors, scan.valuesPu, knownPu, undonePu), weights, 'in full', context);
    if (!hasAnswer(fit)) return undefined;
    scan.state.set(solver.state);
    solver.linearise();
    const { model, normal } = solver;
    return {
      ...{ scan, solver, factor: normal.save(), network, coverage: fit.coverage },
      ...{ weights: model.weights.slice(), residualsPu: model.residualsPu.slice() },
      slopes: this.differentiate(solver, errors.ratios, this.controlsAt(scan)),
    };
  }

  private correctedBy(values: Float64Array): ScanModel['present'] {
    const { grid, parameters } = this;
    const { branches } = correctedNetwork(grid.network, parameters, values, this.ofBranches);
    return { values, errors: meterErrorsOf(grid, parameters, values), branches };
  }

  private controlsAt({ range }: CalibrationScan): number[] {
    return this.ofControls.filter((index) => appliesAt(this.parameters[index], range.first));
  }

  /** At h(x̂) and not at the readings, whose noise would pull every ratio the same way. */
  private differentiate(solver: SnapshotSolver, ratios: Float64Array, controls: number[]): Float64Array {
    const { start, items } = this.columns;
    const slopes = new Float64Array(items.length);
    writeMeterSlopes(this.meterTerms, items, solver.model.evaluate(solver.state), ratios, slopes);
    const ofNetwork = slopesOf(solver.model);
    for (const index of this.ofBranches.concat(controls)) {
      const { parameter, element } = this.parameters[index].of!;
      ofNetwork.addTo(slopes, start[index], start[index + 1], parameter, element);
    }
    return slopes;
  }
}
