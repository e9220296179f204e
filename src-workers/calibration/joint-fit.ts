import { residualLimit } from '../estimation/limits';
import { lineariseIn, type MeanResiduals, overRows } from '../estimation/scans';
import { busesOf } from '../estimation/sightings';
import { solversFor, timelineOf } from '../estimation/solvers';
import { judgingWeights } from '../estimation/survey';
import type { WindowFinding } from '../findings';
import type { MeteredNetwork } from '../network/measurements';
import { changesWithin, type NetworkChange } from '../network/schedule';
import { indicesWhere } from '../shared/collections';
import { hasLeaders, type Team } from '../shared/team';
import { readShared } from '../shared/value';
import type { TaskContext } from '../task-context';
import type { MeterErrors } from './corrections';
import { LEAST_STEADY_SIGMAS } from './faults';
import { type FittedValue, FitReport } from './fit-report';
import { assistScans, type FitSetting, leadScans } from './fit-team';
import { JointSystem } from './joint-system';
import type { LinearScans } from './linear-scans';
import { meterErrorsOf, type Parameter, parametersOf } from './parameters';
import { Priors } from './priors';
import { type CalibrationScan, ScanModel } from './scan-model';
import { ScanWeights } from './scan-weights';
import { holdUnmoved, snapControls } from './snapping';
import { controlsIn, withReturnsToService } from './steps';
import { type ScanRequest, takeScans } from './take-scans';

const CARRIED_SCANS = 12;
const MOST_PASSES = 12;

export interface CalibrationRequest extends ScanRequest {
  /** As it counts in a mean. */
  noisePu: Float64Array;
  /** What an offset is measured against: the stated σ, or the default. */
  scalesPu: Float64Array;
  /** Scans of earlier windows. */
  carried: CalibrationScan[];
}

export interface Calibration {
  errors: MeterErrors;
  /** The window's changes, with the fitted values in them. */
  changes: NetworkChange[];
  values: FittedValue[];
  findings: WindowFinding[];
  /** Many reactances are far off, or some value is no number. */
  isAbsurd: boolean;
  /** Each gross steady error, and each meter that still misses, by its kind, its meters and its buses. */
  symptoms: { family: string; meters: number[]; buses: number[] }[];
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
  means: { meansPu, counts },
}: Pick<CalibrationRequest, 'window' | 'survey' | 'noisePu'> & { means: MeanResiduals }): boolean {
  const linear = lineariseIn(window, survey, solversFor(window), judgingWeights(window, noisePu));
  if (!linear || linear.degreesOfFreedom <= 0) return false;
  const { residuals, degreesOfFreedom } = linear;
  const scale = Math.sqrt(1 / Math.max(...counts) + LEAST_STEADY_SIGMAS ** 2);
  const scaled = meansPu.map(
    (meanPu, meter) => (meanPu / scale) * Math.min(1, Math.sqrt(counts[meter] * scale * scale)),
  );
  residuals.load(overRows(linear, scaled));
  const largest = Math.sqrt(residuals.squares[residuals.largest(window.meterCount)]);
  return largest > residualLimit(window.meterCount) || residuals.excessScale(degreesOfFreedom) > 1;
}

/** Takes a step, in which no ratio, tap or reactance changes by more than half. */
function advance(grid: MeteredNetwork, parameters: Parameter[], values: Float64Array, change: Float64Array): void {
  const { ratios } = meterErrorsOf(grid, parameters, values);
  parameters.forEach(({ family, scale, meters }, index) => {
    const isOfMeter = family === 'bayRatio' || family === 'ownRatio' || family === 'voltmeter';
    const ofNetwork = family === 'xPu' || family === 'tapRatio' ? 0.5 * Math.abs(scale + values[index]) : Infinity;
    // A meter's ratio is the sum of its bay's and its own.
    const most = isOfMeter ? 0.25 * Math.min(...meters.map((meter) => ratios[meter])) : ofNetwork;
    values[index] += Math.max(-most, Math.min(most, change[index]));
  });
}

function settingOf(request: CalibrationRequest): FitSetting {
  const { window, noisePu } = request;
  const steps = withReturnsToService(window, request.steps);
  const grid = readShared(window.grid);
  const own = takeScans({ ...request, steps });
  const scans = [...request.carried.map((scan) => ({ ...scan, state: scan.state.slice() })), ...own];
  const sizesPu = noisePu.map((_, meter) => scans.reduce((most, scan) => Math.max(most, scan.sizesPu[meter]), 0));
  const parameters = parametersOf(
    grid,
    { sigmaPu: request.scalesPu, sizesPu },
    controlsIn(window),
    steps,
    window.snapshotCount,
  );
  return { model: new ScanModel(grid, parameters, solversFor(window)), scans };
}

/**
 * One fit of the meters' and the network's steady errors over many snapshots, by Gauss-Newton passes that also learn the
 * priors. docs/calibration.md describes it.
 */
export function calibrate(request: CalibrationRequest & { team: Team }, context: TaskContext): Calibration | undefined {
  const setting = settingOf(request);
  const place = { arena: request.window.arena, team: request.team };
  return leadScans(place, setting, context, (linear) => fitJointly(request, setting.scans, linear, context));
}

export function assistCalibration(request: CalibrationRequest & { team: Team }, context: TaskContext): void {
  const { window, team } = request;
  if (hasLeaders(team)) assistScans({ arena: window.arena, team }, settingOf(request), context);
}

function fitJointly(
  { window, noisePu }: CalibrationRequest,
  scans: CalibrationScan[],
  linear: LinearScans,
  context: TaskContext,
): Calibration | undefined {
  const { grid, parameters } = linear.model;
  const timeline = timelineOf(window);
  const weights = new ScanWeights(
    judgingWeights(window, noisePu),
    grid.measurements.map(({ isPseudo }) => !!isPseudo),
  );
  const [priors, values] = [new Priors(parameters), new Float64Array(parameters.length)];
  let system: JointSystem | undefined;
  let lastPass = MOST_PASSES - 1;
  for (let pass = 0; ; pass++) {
    context.progress(pass / MOST_PASSES);
    linear.linearise(values, weights.of);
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
    advance(grid, parameters, values, change);
    if (pass < lastPass) linear.advance(change);
    // The priors can be judged only near the solution, and on weights that are about right.
    const isSettled = pass === lastPass || (weights.learn(linear.all) < 2 && pass > 0);
    if (!isSettled && pass + 1 < lastPass) continue;
    const residuals = system.testPriors(priors.means.map((mean, index) => mean - values[index]));
    if (pass === lastPass) {
      system.factor(priors.precisionsOfDoubt(residuals));
      break;
    }
    const deviations = residuals.fittedVariances.slice(0, values.length).map(Math.sqrt);
    const { isReleaseChanged, largestRatio } = priors.learn(residuals, (index) => system!.exactRedundancy(index));
    const fit = { parameters, values, system };
    // While gross errors are still being found, they distort the steps.
    const isCalm = !isReleaseChanged || pass + 4 >= lastPass;
    const hasHeld = isCalm && holdUnmoved(fit, priors);
    if (!isReleaseChanged && !hasHeld && largestRatio < 1.5) lastPass = pass + 1;
    if (pass + 1 === lastPass)
      snapControls(
        fit,
        priors,
        (index) => deviations[index],
        (at) => timeline.at(at),
        window.snapshotCount,
      );
  }

  // Most reactances far off is no steady error: the file is in other units, and that must not be hidden.
  const reactances = indicesWhere(parameters.length, (index) => parameters[index].family === 'xPu');
  const farOff = reactances.filter((index) => Math.abs(values[index]) > 0.5 * parameters[index].scale);

  const report = new FitReport(window, parameters, values, priors, system, linear);
  const errors = meterErrorsOf(grid, parameters, values);
  const changes = report.changes();
  const stride = Math.ceil(scans.length / CARRIED_SCANS);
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
  const fitted = report.values();
  const isAbsurd =
    farOff.length > Math.max(4, reactances.length / 4) ||
    !fitted.every(({ estimated, sigma }) => Number.isFinite(estimated + sigma));
  const { network, measurements } = grid;
  const symptoms = [
    ...report.named(),
    ...weights.missing().map((meter) => ({ family: 'missing', meters: [meter], of: undefined })),
  ].map(({ family, meters, of }) => ({
    family,
    meters,
    buses: busesOf(network, of ? { kind: 'Pf', element: of.element } : measurements[meters[0]]),
  }));
  return { errors, changes, values: fitted, findings: report.findings(), isAbsurd, symptoms, steadyVariances, carried };
}
