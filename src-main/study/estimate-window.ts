import type { FittedValue } from '../../src-workers/calibration/fit-report';
import type { CalibrationScan } from '../../src-workers/calibration/scan-model';
import type { Spectrum } from '../../src-workers/cleaning/cleaner';
import { mergeRemarks, solveFindings } from '../../src-workers/estimation/solve-findings';
import type { WindowFinding } from '../../src-workers/findings';
import type { NetworkChange } from '../../src-workers/network/schedule';
import { release } from '../../src-workers/shared/arena';
import { readShared } from '../../src-workers/shared/value';
import { changesOf, type SnapshotVerdict, type States, type Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { stepOf } from '../pool/sub-job';
import { doubtOf } from './assess';
import { cleanWindow } from './clean';
import type { Knowledge } from './diagnose';
import { screenWindow } from './screen';
import type { Settings } from './settings';
import { solveWindow } from './solve';
import { noSeconds, type StageSeconds, timeStage } from './stage-clock';

/** All that is computed from one window. Plain data, so it can come from another machine. */
export interface WindowEstimate extends States {
  sigmaPu: Float64Array;
  /** What the solver was given, one row an output snapshot. */
  cleanedPu: Float64Array;
  /** The network as it was solved, counted from the window's first snapshot. */
  changes: NetworkChange[];
  values: FittedValue[];
  carried: CalibrationScan[];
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
  estimateWindow(job: Job, window: Window, settings: Settings, known: Knowledge): Promise<WindowEstimate>;
}

const FALLBACK_DETAIL = 'Cleaning did not fit the readings here, so the estimate is the plain one.';

/** The first `width` columns of a matrix, moved together in place. */
function narrowed(matrix: Float64Array, rowCount: number, width: number): Float64Array {
  const stride = matrix.length / rowCount;
  for (let row = 1; stride > width && row < rowCount; row++)
    matrix.copyWithin(row * width, row * stride, row * stride + width);
  return matrix.subarray(0, rowCount * width);
}

/** Profiles the meters, calibrates, cleans, solves and assesses a window, on the local pool. */
export async function estimateWindow(
  job: Job,
  read: Window,
  settings: Settings,
  known: Knowledge = {},
): Promise<WindowEstimate> {
  const seconds = noSeconds();
  const { method, estimator: loss = 'wls' } = settings;
  const { meterCount, outputFirst, outputCount } = read;
  const cleanShare = method === 'none' ? 0.5 : settings.at === 'all' ? 0.8 : 0.95;
  const { findings, diagnosis, acceptance, cleaning } = await timeStage(job, seconds, 'clean', async () => {
    const screened = await screenWindow(job, read, settings, known);
    job.emit({ type: 'overall', fraction: 0.4 * cleanShare });
    const [step, { window }] = [stepOf(job, 0.4 * cleanShare, cleanShare), screened.acceptance];
    return {
      ...screened,
      cleaning: await cleanWindow(step, window, screened.diagnosis, settings, { ...known, meterCount }),
    };
  });

  const { window, asRead, asAccepted } = acceptance;
  const { survey, window: unscreened } = diagnosis.surveyed;
  release(window.arena, survey.estimatedPu, survey.isLeftOut);
  const doubt = known.skipsErrorBars ? undefined : doubtOf(diagnosis, acceptance);
  const request = { window, cleaned: cleaning.cleaned, loss, survey, doubt };
  const [{ states, solved, givenPu }, critical] = await timeStage(job, seconds, 'solve', () => {
    const solving = solveWindow(
      stepOf(job, cleanShare, 1),
      method === 'auto' ? { ...request, fallback: unscreened } : request,
    );
    const findCritical = () => job.run('findCritical', { window: unscreened });
    // Beside a lone snapshot's solve, this would make a second worker build a solver.
    return Promise.all([solving, outputCount > 1 ? findCritical() : solving.then(findCritical)]);
  });
  const fallbacks = solved.flatMap(({ hasFallenBack }, row) =>
    hasFallenBack || cleaning.isRefused?.[row]
      ? [{ kind: 'event' as const, snapshot: outputFirst + row, detail: FALLBACK_DETAIL }]
      : [],
  );
  return {
    ...states,
    estimatedPu: narrowed(states.estimatedPu, outputCount, meterCount),
    cleanedPu: narrowed(givenPu, outputCount, meterCount),
    sigmaPu: window.sigmaPu.slice(0, meterCount),
    changes: changesOf(window),
    values: diagnosis.values,
    carried: diagnosis.calibration?.carried ?? known.carried ?? [],
    verdicts: solved.map(({ status, iterations, lastStepPu }, row) => {
      return { status, iterations, lastStepPu, chiSquare: asRead[row], chiSquareAccepted: asAccepted[row] };
    }),
    findings: [
      ...findings,
      ...cleaning.findings,
      ...mergeRemarks(fallbacks),
      ...solveFindings(readShared(window.grid).network, solved, critical, outputFirst),
    ],
    spectra: cleaning.spectra,
    warnings: cleaning.warnings ?? [],
    seconds,
  };
}
