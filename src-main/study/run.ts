import { changesWithin } from '../../src-workers/network/schedule';
import { allocate, clearArena, peakBytes } from '../../src-workers/shared/arena';
import { shareValue } from '../../src-workers/shared/value';
import { isoTime } from '../formats/output/csv';
import type { Job } from '../pool/pool';
import { stepOf, withoutOverall } from '../pool/sub-job';
import { calibratedValues, knownChanges, knownErrors } from './calibrated-values';
import { isThorough, type Knowledge } from './diagnose';
import { estimateWindow, type WindowEstimate, type WindowEstimator } from './estimate-window';
import { loadWindow, shareGrid } from './load-window';
import { matrixSizes, type Plan, planStudy, windowsAtOnce } from './plan';
import type { Settings } from './settings';
import { noSeconds, timeStage } from './stage-clock';
import { snapshotChunks } from './survey';
import type { Tile } from './tiling';
import type { RunTotals, StudyInputs, WindowResult } from './types';
import { nameFindings } from './window-findings';

export interface RunOptions {
  /** A cluster, in place of the local pool. */
  estimator?: WindowEstimator;
  /** Windows that an earlier run has finished. The totals leave them out. */
  skipWindows?: number;
  chartsSpectra?: boolean;
  /** The results then have none. */
  skipsErrorBars?: boolean;
  /** One window after another, so that the totals are the run's wall time and one window's memory. */
  isTimed?: boolean;
}

const LOCAL: WindowEstimator = { inFlight: 1, estimateWindow };

/**
 * The windows that hand their calibration on: the 1st, 2nd, 4th, 8th and so on. Each window takes it from the last of
 * those before it, so a cluster waits only a few times, and gives the same results as one machine.
 */
const isDonor = (index: number): boolean => (index & (index + 1)) === 0;

function resultOf(
  inputs: StudyInputs,
  { changes: logged }: Plan,
  planned: Tile,
  settings: Settings,
  { changes, values, findings, warnings, ...estimate }: Omit<WindowEstimate, 'seconds' | 'carried'>,
  rawPu: Float64Array,
): WindowResult {
  const { context, output } = planned;
  const timesMs = inputs.history.timesMs.slice(output.first, output.first + output.count);
  const isLate = typeof settings.at === 'number' && timesMs[0] !== settings.at;
  const lateness = (atMs: number): string =>
    `No snapshot is at ${isoTime(atMs)}, so the last before it, ${isoTime(timesMs[0])}, was used.`;
  const reported = settings.at === 'all' ? output : context;
  return {
    ...{ ...estimate, firstSnapshot: output.first, timesMs, rawPu },
    changes: changesWithin(changes, output.first - context.first, output.count),
    calibration: calibratedValues(inputs, logged, values, { context, reported }),
    findings: nameFindings(inputs, logged, findings, { context, reported }),
    warnings: isLate ? [...warnings, lateness(settings.at as number)] : warnings,
  };
}

/** Sets as many workers to building their solvers as will need one. A failure shows when the run goes on. */
export function prepareStudy(
  job: Job,
  inputs: Pick<StudyInputs, 'network' | 'meters' | 'history'>,
  settings: Settings,
): void {
  const [grid, meterCount, snapshotCount] = [shareGrid(inputs), inputs.meters.length, inputs.history.timesMs.length];
  const isLone = settings.at !== 'all' && !isThorough({ meterCount, snapshotCount }, settings);
  const chunks = snapshotChunks({ first: 0, count: isLone ? 1 : snapshotCount }, meterCount);
  // Some later stages have a few more tasks than the survey.
  for (let worker = 0; worker < Math.min(job.workers, 2 * chunks.length - 1); worker++)
    void job.run('prepareSolver', { grid });
}

/** Estimates the windows, each in a shared memory that is used again, and hands each result to `sink` in order of time. */
export async function runStudy(
  job: Job,
  inputs: StudyInputs,
  settings: Settings,
  sink: (result: WindowResult) => void | Promise<void>,
  { estimator = LOCAL, skipWindows = 0, chartsSpectra, skipsErrorBars, isTimed }: RunOptions = {},
): Promise<RunTotals> {
  const plan = planStudy(inputs, settings, job.workers);
  const { windows, refusal } = plan;
  if (refusal) throw refusal;
  const atOnce = estimator === LOCAL && !isTimed ? windowsAtOnce(plan, job.workers) : 1;
  const arenas = Array.from({ length: atOnce }, () => job.takeArena());
  const totals: RunTotals = { snapshots: 0, unsolved: 0, seconds: noSeconds(), sharedMemoryBytes: 0, warnings: [] };
  const underWay: Promise<WindowResult>[] = [];
  let finished = skipWindows;

  const finishOldest = async (): Promise<void> => {
    const result = await (underWay.shift() as Promise<WindowResult>);
    totals.snapshots += result.verdicts.length;
    totals.unsolved += result.verdicts.filter(({ status }) => status !== 'solved').length;
    for (const message of result.warnings.filter((warning) => !totals.warnings.includes(warning))) {
      totals.warnings.push(message);
      job.emit({ type: 'warning', message });
    }
    await timeStage(job, totals.seconds, 'write', () => sink(result));
    job.emit({ type: 'overall', fraction: ++finished / windows.length });
  };

  const [grid, changes] = [shareGrid(inputs), knownChanges(inputs, plan.changes)];
  const known: Knowledge = { errors: knownErrors(inputs), chartsSpectra, skipsErrorBars, isLastUse: true };
  for (const [index, planned] of windows.entries()) {
    const donates = settings.calibrate === 'on' && isDonor(index) && Math.max(index + 1, skipWindows) < windows.length;
    if (index < skipWindows && !donates) continue;
    const matrices = matrixSizes(inputs.meters, settings, planned.context.count);
    job.emit({ type: 'window', index, count: windows.length, outputSnapshots: planned.output.count, matrices });
    const arena = arenas[index % atOnce];
    const place = {
      ...planned,
      arena,
      grid,
      changes: shareValue(changesWithin(changes, planned.context.first, planned.context.count)),
    };
    const { window, findings } = await timeStage(job, totals.seconds, 'read', () => {
      clearArena(arena);
      return loadWindow(job, inputs, place);
    });
    const cells = window.outputCount * window.meterCount;
    const readPu = window.readingsPu.subarray(window.outputFirst * window.meterCount).subarray(0, cells);
    // A matrix method fills the holes in place, and a cluster's next window overwrites this one.
    const isKept = estimator === LOCAL && (settings.method === 'auto' || settings.method === 'none');
    const rawPu = isKept
      ? readPu
      : estimator === LOCAL
        ? allocate(arena, Float64Array, cells)
        : new Float64Array(cells);
    if (!isKept) rawPu.set(readPu);

    const step =
      estimator === LOCAL && atOnce === 1
        ? stepOf(job, index / windows.length, (index + 0.9) / windows.length)
        : withoutOverall(job);
    const result = estimator
      .estimateWindow(step, window, settings, { ...known })
      .then(({ seconds, carried, ...estimate }) => {
        if (donates) known.carried = carried;
        totals.seconds.clean += seconds.clean;
        totals.seconds.solve += seconds.solve;
        return resultOf(
          inputs,
          plan,
          planned,
          settings,
          { ...estimate, findings: [...findings, ...estimate.findings] },
          rawPu,
        );
      });
    // A later window may fail while an earlier one is awaited. Its error is thrown when its turn comes.
    result.catch(() => {});
    if (index >= skipWindows) underWay.push(result);
    if (donates) await result;
    while (underWay.length >= Math.max(atOnce, estimator.inFlight)) await finishOldest();
  }
  while (underWay.length > 0) await finishOldest();
  for (const arena of arenas) {
    totals.sharedMemoryBytes += peakBytes(arena);
    job.returnArena(arena);
  }
  return totals;
}
