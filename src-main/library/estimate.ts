import { InputError } from '../../src-workers/errors';
import { shareValue } from '../../src-workers/shared/value';
import { flowsOfRow } from '../../src-workers/units/flow-series';
import type { SnapshotVerdict } from '../../src-workers/window';
import { candidatesFor, compareMethods, type Comparison } from '../study/compare';
import { planStudy } from '../study/plan';
import { runStudy } from '../study/run';
import { type Method, resolveSettings, type Settings } from '../study/settings';
import type { CalibratedValue, Finding, WindowResult } from '../study/types';
import { calibratedInputs, inputsOf } from './inputs';
import { withLibraryJob } from './jobs';
import type { RunOptions, Study, Voltages } from './types';

export interface EstimateOptions extends Partial<Settings>, RunOptions {
  /** An earlier estimate's `calibration`, to apply before anything else. */
  calibration?: readonly CalibratedValue[];
}

export interface Estimate extends Voltages {
  /** What WLS was given, laid out as the study's readings, with the bias removed. NaN for a tag that is not a meter. */
  cleaned: Float64Array;
  /** h(x̂), laid out alike. */
  estimated: Float64Array;
  /** The standard deviations of the errors of `vmPu` and `vaRad`. */
  vmSigmaPu: Float64Array;
  vaSigmaRad: Float64Array;
  /** Four a branch and snapshot: P and Q into it at its from end, then at its to end. */
  flowsPu: Float64Array;
  /** Two a branch and snapshot: the standard deviations of P and Q at its from end. */
  flowSigmaPu: Float64Array;
  /** The rows of calibration.csv. */
  calibration: CalibratedValue[];
  /** One a snapshot. */
  verdicts: SnapshotVerdict[];
  findings: Finding[];
  warnings: string[];
}

/** Cleans the readings and estimates the state, by default for the newest snapshot with the method `auto`. */
export async function estimate(study: Study, options: EstimateOptions = {}): Promise<Estimate> {
  const settings = resolveSettings(options);
  const inputs = calibratedInputs(inputsOf(study, options.pseudoLoads), options.calibration);
  const { meters, network } = inputs;
  const [tagCount, busCount] = [study.tags.length, network.buses.length];
  return withLibraryJob(options, async (job) => {
    const { snapshots } = planStudy(inputs, settings, job.workers);
    const matrix = (width: number): Float64Array => new Float64Array(snapshots * width).fill(NaN);
    const [timesMs, vmPu, vaRad, vmSigmaPu, vaSigmaRad] = [1, busCount, busCount, busCount, busCount].map(matrix);
    const copied = { timesMs, vmPu, vaRad, vmSigmaPu, vaSigmaRad, flowSigmaPu: matrix(2 * network.branches.length) };
    const [cleaned, estimated, flowsPu] = [tagCount, tagCount, 4 * network.branches.length].map(matrix);
    const [verdicts, findings, calibration]: [SnapshotVerdict[][], Finding[][], CalibratedValue[][]] = [[], [], []];
    let done = 0;
    const keep = (result: WindowResult): void => {
      for (const name of Object.keys(copied) as (keyof typeof copied)[])
        copied[name].set(result[name], (done * copied[name].length) / snapshots);
      const solved = shareValue({ network, changes: result.changes });
      const rows = { ...result, solved, first: 0, count: result.timesMs.length };
      for (let row = 0; row < rows.count; row++)
        flowsPu.set(flowsOfRow(rows, row), (done + row) * 4 * inputs.network.branches.length);
      for (let row = 0; row < result.timesMs.length; row++, done++) {
        meters.forEach(({ tagIndex, puPerUnit }, meter) => {
          cleaned[done * tagCount + tagIndex] = result.cleanedPu[row * meters.length + meter] / puPerUnit;
          estimated[done * tagCount + tagIndex] = result.estimatedPu[row * meters.length + meter] / puPerUnit;
        });
      }
      verdicts.push(result.verdicts);
      findings.push(result.findings);
      calibration.push(result.calibration);
    };
    const warnings = [...inputs.warnings, ...(await runStudy(job, inputs, settings, keep)).warnings];
    const lists = { verdicts: verdicts.flat(), findings: findings.flat(), calibration: calibration.flat(), warnings };
    return { ...copied, cleaned, estimated, flowsPu, ...lists };
  });
}

export interface CompareOptions extends Omit<EstimateOptions, 'method' | 'partition' | 'at' | 'calibration'> {
  /** Each is run whole and divided, beside plain WLS. All of them by default. */
  methods?: readonly Method[];
  /** Without it, some meters are held out and predicted. */
  truth?: Voltages;
  /** Decides which meters are held out. */
  seed?: number;
}

/** Ranks the methods, whole and divided, over the whole history. */
export async function compare(study: Study, options: CompareOptions = {}): Promise<Comparison> {
  const { methods, truth, seed } = options;
  const inputs = inputsOf(study, options.pseudoLoads);
  for (const method of methods ?? []) resolveSettings({ ...options, method });
  if (
    truth &&
    [truth.vmPu, truth.vaRad].some(({ length }) => length !== truth.timesMs.length * inputs.network.buses.length)
  ) {
    throw new InputError(
      'truth',
      'it does not have one voltage for each time and bus',
      'Give the truth of this network.',
    );
  }
  return withLibraryJob(options, (job) =>
    compareMethods(job, inputs, { settings: options, candidates: candidatesFor(methods), truth, seed }),
  );
}
