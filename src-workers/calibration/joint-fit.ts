import { residualLimit } from '../estimation/limits';
import { fittedIn, lineariseIn, meanResiduals, overRows, scanOf } from '../estimation/scans';
import { solversFor, timelineOf } from '../estimation/solvers';
import { judgingWeights, type Survey } from '../estimation/survey';
import type { WindowFinding } from '../findings';
import { changesWithin, type NetworkChange } from '../network/schedule';
import { indicesWhere } from '../shared/collections';
import { quantileInPlace, robustScale } from '../shared/statistics';
import { piecesOf } from '../shared/stretches';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import { changesOf, type Window } from '../window';
import type { MeterErrors } from './corrections';
import { LEAST_STEADY_SIGMAS } from './faults';
import { type FittedValue, FitReport } from './fit-report';
import { JointSystem } from './joint-system';
import { type CalibrationScan, type LinearScan, LinearScans } from './linear-scans';
import { meterErrorsOf, type Parameter, parametersOf } from './parameters';
import { Priors } from './priors';
import { snapControls } from './snapping';
import { controlsIn, type Step } from './steps';

/** About sixty scans keep what the load does in a day. A large network gets as many as hold this many readings. */
const SCANS = { wanted: 60, least: 16, readings: 1e6, carried: 12 };
const MOST_PASSES = 12;

export interface CalibrationRequest {
  /** The readings before any calibration, and the network as logged but for its breakers. */
  window: Window;
  survey: Survey;
  /** The network that the survey had. */
  surveyedChanges: Window['changes'];
  /** As it counts in a mean. */
  noisePu: Float64Array;
  /** What an offset is measured against: the stated σ, or the default. */
  scalesPu: Float64Array;
  steps: Step[];
  /** Scans of earlier windows. */
  carried: CalibrationScan[];
}

export interface Calibration {
  errors: MeterErrors;
  /** The window's changes, with the fitted values in them. */
  changes: NetworkChange[];
  values: FittedValue[];
  findings: WindowFinding[];
  /** Laid out as `ErrorVariances`. */
  steadyVariances?: Float64Array;
  /** For later windows. */
  carried: CalibrationScan[];
}

/** Whether the mean residuals are more than noise. If not, the meters and the file are left alone. */
export function hasSteadyErrors({
  window,
  survey,
  noisePu,
}: Pick<CalibrationRequest, 'window' | 'survey' | 'noisePu'>): boolean {
  const linear = lineariseIn(window, survey, solversFor(window), judgingWeights(window, noisePu));
  if (!linear || linear.degreesOfFreedom <= 0) return false;
  const { residuals, degreesOfFreedom } = linear;
  const { meansPu, counts } = meanResiduals(window, survey, fittedIn(survey, survey.range));
  const scale = Math.sqrt(1 / Math.max(...counts) + LEAST_STEADY_SIGMAS ** 2);
  const scaled = meansPu.map(
    (meanPu, meter) => (meanPu / scale) * Math.min(1, Math.sqrt(counts[meter] * scale * scale)),
  );
  residuals.load(overRows(linear, scaled));
  const largest = Math.sqrt(residuals.squares[residuals.largest(window.meterCount)]);
  return largest > residualLimit(window.meterCount) || residuals.excessScale(degreesOfFreedom) > 1;
}

/** Means over stretches in which nothing steps. Where those are too many, the longest. */
function takeScans({ window, survey, surveyedChanges, steps }: CalibrationRequest): CalibrationScan[] {
  const { snapshotCount, meterCount } = window;
  const [timeline, solvers] = [timelineOf({ ...window, changes: surveyedChanges }), solversFor(window)];
  const changes = changesOf(window);
  const cuts = [...timeline.regimes(snapshotCount).map(({ first }) => first), ...steps.map(({ snapshot }) => snapshot)];
  const firsts = [...new Set(cuts)].sort((one, other) => one - other);
  const most = Math.max(SCANS.least, Math.min(4 * SCANS.wanted, SCANS.readings / meterCount));
  const length = Math.ceil(snapshotCount / Math.min(SCANS.wanted, most));
  const pieces = firsts.flatMap((first, at) =>
    piecesOf({ first, count: (firsts[at + 1] ?? snapshotCount) - first }, length),
  );
  const stepTimes = new Set(steps.map(({ snapshot }) => snapshot));
  // Every position of a control needs a scan of its own.
  const rank = ({ first, count }: (typeof pieces)[number]): number =>
    stepTimes.has(first) || first === 0 ? Infinity : count;
  return pieces
    .sort((one, other) => rank(other) - rank(one) || 0)
    .slice(0, Math.max(most, stepTimes.size + SCANS.least))
    .sort((one, other) => one.first - other.first)
    .flatMap(({ first, count }) => {
      // Next to a change, some meters were scanned before it and some after.
      const [lead, tail] = [first, first + count].map((edge) => Number(count > 2 && edge > 0 && firsts.includes(edge)));
      const range = { first: first + lead, count: Math.max(0, count - lead - tail) };
      const scan = scanOf(window, survey, range, solvers.at(timeline.at(range.first)));
      return scan ? [{ ...scan, changes: changesWithin(changes, range.first, 1) }] : [];
    });
}

/**
 * The scans' weights, and what their residuals teach of them. Real errors drift, so all scans may scatter by more than
 * noise; and a meter may fail for a time, so a residual beyond 4 σ gets the weight that puts it at 4 σ.
 */
class ScanWeights {
  varianceFactor = 1;
  private readonly shares = new Map<CalibrationScan, Float32Array>();

  constructor(
    private readonly weights: Float64Array,
    private readonly isPseudo: boolean[],
  ) {}

  readonly of = (scan: CalibrationScan): Float64Array => {
    const shares = this.shares.get(scan);
    // A forecast's error does not average out.
    return this.weights.map((weight, meter) =>
      this.isPseudo[meter] ? weight : (weight * scan.counts[meter] * (shares?.[meter] ?? 1)) / this.varianceFactor,
    );
  };

  /** Returns by what factor the scans' variance has changed. */
  learn(scans: LinearScan[]): number {
    const squares = scans.map(({ scan, weights, residualsPu }) =>
      this.weights.map(
        (_, meter) => (weights[meter] * residualsPu[meter] ** 2) / (this.shares.get(scan)?.[meter] ?? 1),
      ),
    );
    const degreesOfFreedom = scans.reduce((sum, scan) => sum + scan.degreesOfFreedom, 0);
    const cap =
      16 *
      Math.max(1, robustScale(squares[squares.length >> 1].filter((square) => square > 0).map(Math.sqrt)) ** 2 || 1);
    const objective = squares.reduce(
      (sum, own) => own.reduce((total, square) => total + Math.min(square, cap), sum),
      0,
    );
    const factor = Math.max(1, (this.varianceFactor * objective) / degreesOfFreedom || 1);
    const reach = (16 * factor) / this.varianceFactor;
    scans.forEach(({ scan }, at) =>
      this.shares.set(
        scan,
        Float32Array.from(squares[at], (square) => Math.min(1, reach / square)),
      ),
    );
    const ratio = factor / this.varianceFactor;
    this.varianceFactor = factor;
    return Math.max(ratio, 1 / ratio);
  }
}

/** Takes a step, in which no ratio, tap or reactance changes by more than half. */
function advance(parameters: Parameter[], values: Float64Array, change: Float64Array): void {
  parameters.forEach(({ family, scale }, index) => {
    const isProportion =
      family === 'xPu' || family === 'tapRatio' || family.endsWith('Ratio') || family === 'voltmeter';
    const most = isProportion ? 0.5 * Math.abs(scale + values[index]) : Infinity;
    values[index] += Math.max(-most, Math.min(most, change[index]));
  });
}

/**
 * One fit of the meters' and the network's steady errors over many snapshots, by Gauss-Newton passes that also learn the
 * priors. docs/calibration.md describes it.
 */
export function calibrate(request: CalibrationRequest, context: TaskContext): Calibration | undefined {
  const { window, noisePu, steps } = request;
  const grid = readShared(window.grid);
  const timeline = timelineOf(window);
  const own = takeScans(request);
  const scans = [...request.carried.map((scan) => ({ ...scan, state: scan.state.slice() })), ...own];
  const sizesPu = noisePu.map((_, meter) =>
    quantileInPlace(
      Float64Array.from(scans, ({ valuesPu }) => Math.abs(valuesPu[meter]) || 0),
      0.8,
    ),
  );
  const parameters = parametersOf(
    grid,
    { sigmaPu: request.scalesPu, sizesPu },
    controlsIn(window),
    steps,
    window.snapshotCount,
  );
  const linear = new LinearScans(grid, parameters, solversFor(window), context);
  const weights = new ScanWeights(
    judgingWeights(window, noisePu),
    grid.measurements.map(({ isPseudo }) => !!isPseudo),
  );
  const [priors, values] = [new Priors(parameters), new Float64Array(parameters.length)];
  let system: JointSystem | undefined;
  let lastPass = MOST_PASSES - 1;
  for (let pass = 0; ; pass++) {
    context.progress(pass / MOST_PASSES);
    linear.linearise(scans, values, weights.of);
    if (linear.all.length === 0) return undefined;
    system ??= new JointSystem(linear);
    const precisions = priors.precisions(pass === lastPass);
    system.factor(precisions);
    const gradient = linear
      .project()
      .map((pull, index) =>
        precisions[index] < Infinity ? pull + precisions[index] * (priors.means[index] - values[index]) : 0,
      );
    const change = system.solve(gradient);
    advance(parameters, values, change);
    if (pass < lastPass) linear.advance(change);
    // The priors can be judged only near the solution, and on weights that are about right.
    const isSettled = pass === lastPass || (weights.learn(linear.all) < 2 && pass > 0);
    if (!isSettled && pass + 1 < lastPass) continue;
    const residuals = system.testPriors(priors.means.map((mean, index) => mean - values[index]));
    if (pass === lastPass) break;
    const deviations = residuals.fittedVariances.slice(0, values.length).map(Math.sqrt);
    const { isReleaseChanged, largestRatio } = priors.learn(residuals);
    if (!isReleaseChanged && largestRatio < 1.5) lastPass = pass + 1;
    if (pass + 1 === lastPass)
      snapControls(
        parameters,
        priors,
        { values, deviationOf: (index) => deviations[index] },
        (at) => timeline.at(at),
        window.snapshotCount,
      );
  }

  // Most reactances far off is no steady error: the file is in other units, and that must not be hidden.
  const reactances = indicesWhere(parameters.length, (index) => parameters[index].family === 'xPu');
  const farOff = reactances.filter((index) => Math.abs(values[index]) > 0.5 * parameters[index].scale);
  if (farOff.length > Math.max(4, reactances.length / 4)) return undefined;

  const report = new FitReport(window, parameters, values, priors, system, linear);
  const errors = meterErrorsOf(grid, parameters, values);
  const changes = report.changes();
  const stride = Math.ceil(scans.length / SCANS.carried);
  const isControl = ({ parameter }: NetworkChange): boolean => /tapRatio|shiftRad|shuntBPu/.test(parameter);
  const carried = scans
    .filter((_, at) => (scans.length - 1 - at) % stride === 0)
    .map((scan) =>
      scan.range.first < 0
        ? scan
        : {
            ...scan,
            range: { first: -1, count: scan.range.count },
            changes: [...scan.changes, ...changesWithin(changes.filter(isControl), scan.range.first, 1)],
          },
    );
  const steadyVariances = system.steadyVariances();
  return { errors, changes, values: report.values(), findings: report.findings(), steadyVariances, carried };
}
