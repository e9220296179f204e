import { InputError } from '../../src-workers/errors';
import type { SnapshotVerdict } from '../../src-workers/window';
import { candidatesFor, compareMethods, type Comparison } from '../study/compare';
import { planStudy } from '../study/plan';
import { runStudy } from '../study/run';
import { type Method, resolveSettings, type Settings } from '../study/settings';
import type { Finding, WindowResult } from '../study/types';
import { inputsOf } from './inputs';
import { withLibraryJob } from './jobs';
import type { RunOptions, Study, Voltages } from './types';

export type EstimateOptions = Partial<Settings> & RunOptions;

export interface Estimate extends Voltages {
  /** What WLS was given, laid out as the study's readings, with the bias removed. NaN for a tag that is not a meter. */
  cleaned: Float64Array;
  /** h(x̂), laid out alike. */
  estimated: Float64Array;
  /** One a snapshot. */
  verdicts: SnapshotVerdict[];
  findings: Finding[];
  warnings: string[];
}

/** Cleans the readings and estimates the state, by default for the newest snapshot with the method `auto`. */
export async function estimate(study: Study, options: EstimateOptions = {}): Promise<Estimate> {
  const [settings, inputs] = [resolveSettings(options), inputsOf(study, options.pseudoLoads)];
  const { meters, network } = inputs;
  const [tagCount, busCount] = [study.tags.length, network.buses.length];
  return withLibraryJob(options, async (job) => {
    const { snapshots } = planStudy(inputs, settings, job.workers);
    const [timesMs, vmPu, vaRad, cleaned, estimated] = [1, busCount, busCount, tagCount, tagCount].map((width) =>
      new Float64Array(snapshots * width).fill(NaN),
    );
    const [verdicts, findings]: [SnapshotVerdict[][], Finding[][]] = [[], []];
    let done = 0;
    const keep = (result: WindowResult): void => {
      timesMs.set(result.timesMs, done);
      vmPu.set(result.vmPu, done * busCount);
      vaRad.set(result.vaRad, done * busCount);
      for (let row = 0; row < result.timesMs.length; row++, done++) {
        meters.forEach(({ tagIndex, puPerUnit }, meter) => {
          cleaned[done * tagCount + tagIndex] = result.cleanedPu[row * meters.length + meter] / puPerUnit;
          estimated[done * tagCount + tagIndex] = result.estimatedPu[row * meters.length + meter] / puPerUnit;
        });
      }
      verdicts.push(result.verdicts);
      findings.push(result.findings);
    };
    const warnings = [...inputs.warnings, ...(await runStudy(job, inputs, settings, keep)).warnings];
    return { timesMs, vmPu, vaRad, cleaned, estimated, verdicts: verdicts.flat(), findings: findings.flat(), warnings };
  });
}

export interface CompareOptions extends Omit<EstimateOptions, 'method' | 'partition' | 'at'> {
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
