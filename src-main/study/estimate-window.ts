import type { Spectrum } from '../../src-workers/cleaning/cleaner';
import type { WindowFinding } from '../../src-workers/findings';
import type { SnapshotVerdict, States, Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { stepOf } from '../pool/sub-job';
import { cleanWindow } from './clean';
import { conditionWindow } from './condition';
import type { Settings } from './settings';
import { solveWindow } from './solve';
import { noSeconds, type StageSeconds, timeStage } from './stage-clock';

/** All that is computed from one window. Plain data, so it can come from another machine. */
export interface WindowEstimate extends States {
  sigmaPu: Float64Array;
  /** What WLS was given, one row an output snapshot. */
  cleanedPu: Float64Array;
  verdicts: SnapshotVerdict[];
  findings: WindowFinding[];
  spectra: Spectrum[];
  warnings: string[];
  seconds: StageSeconds;
}

/** Where windows are estimated. */
export interface WindowEstimator {
  /** Windows that may be under way at once. Above 1, the call copies the window before it returns its promise. */
  readonly inFlight: number;
  estimateWindow(job: Job, window: Window, settings: Settings): Promise<WindowEstimate>;
}

/** Conditions, cleans and solves a window on the local pool. The window's readings are repaired in place. */
export async function estimateWindow(job: Job, window: Window, settings: Settings): Promise<WindowEstimate> {
  const seconds = noSeconds();
  const cleanShare = settings.method === 'none' ? 0.1 : settings.at === 'all' ? 0.6 : 0.9;
  const [faults, cleaning] = await timeStage(
    job,
    seconds,
    'clean',
    async () =>
      [
        await conditionWindow(stepOf(job, 0, 0.2 * cleanShare), window, settings),
        await cleanWindow(stepOf(job, 0.2 * cleanShare, cleanShare), window, settings),
      ] as const,
  );
  const { states, verdicts, findings, given } = await timeStage(job, seconds, 'solve', () =>
    solveWindow(stepOf(job, cleanShare, 1), window, cleaning.cleaned, settings),
  );
  return {
    ...states,
    sigmaPu: window.sigmaPu,
    cleanedPu: given,
    verdicts,
    findings: [...faults, ...cleaning.findings, ...findings],
    spectra: cleaning.spectra,
    warnings: cleaning.warnings ?? [],
    seconds,
  };
}
