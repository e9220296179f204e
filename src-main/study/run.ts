import { tiesOf } from '../../src-workers/network/admittance';
import { allocate, clearArena, createArena, peakBytes } from '../../src-workers/shared/arena';
import { isoTime } from '../formats/output/csv';
import type { Job } from '../pool/pool';
import { stepOf } from '../pool/sub-job';
import { estimateWindow, type WindowEstimate, type WindowEstimator } from './estimate-window';
import { loadWindow, shareGrid } from './load-window';
import { matrixSizes, type PlannedWindow, planStudy } from './plan';
import type { Settings } from './settings';
import { noSeconds, timeStage } from './stage-clock';
import type { RunTotals, StudyInputs, WindowResult } from './types';
import { nameFindings } from './window-findings';

export interface RunOptions {
  /** A cluster, in place of the local pool. */
  estimator?: WindowEstimator;
  /** Windows that an earlier run has finished. The totals leave them out. */
  skipWindows?: number;
}

const LOCAL: WindowEstimator = { inFlight: 1, estimateWindow };

function resultOf(
  inputs: StudyInputs,
  planned: PlannedWindow,
  settings: Settings,
  estimate: Omit<WindowEstimate, 'seconds'>,
  rawPu: Float64Array,
): WindowResult {
  const { first, count } = planned.output;
  const { sigmaPu, cleanedPu, estimatedPu, vmPu, vaRad, verdicts, spectra } = estimate;
  const timesMs = inputs.history.timesMs.slice(first, first + count);
  const warnings = [...estimate.warnings];
  const unknown = (width: number): Float32Array => new Float32Array(new SharedArrayBuffer(4 * count * width)).fill(NaN);
  if (typeof settings.at === 'number' && timesMs[0] !== settings.at) {
    warnings.push(
      `No snapshot is at ${isoTime(settings.at)}, so the last before it, ${isoTime(timesMs[0])}, was used.`,
    );
  }
  return {
    firstSnapshot: first,
    timesMs,
    openBranches: planned.segment.openBranches,
    changes: inputs.network.branches.flatMap((branch, element) => {
      const value = Number(!planned.segment.openBranches.includes(element));
      const ends = value === Number(branch.inService) ? [] : (['closedFrom', 'closedTo'] as const);
      return ends.map((parameter) => ({ first: 0, parameter, element, value }));
    }),
    tieFlowsPu: new Float64Array(2 * count * tiesOf(inputs.network).length).fill(NaN),
    vmSigmaPu: unknown(inputs.network.buses.length),
    vaSigmaRad: unknown(inputs.network.buses.length),
    flowSigmaPu: unknown(2 * inputs.network.branches.length),
    calibration: [],
    ...{ sigmaPu, rawPu, cleanedPu, estimatedPu, vmPu, vaRad, verdicts, spectra, warnings },
    findings: nameFindings(inputs, planned, settings, estimate.findings),
  };
}

/** Estimates window after window, in one shared memory, and hands each result to `sink` in order of time. */
export async function runStudy(
  job: Job,
  inputs: StudyInputs,
  settings: Settings,
  sink: (result: WindowResult) => void | Promise<void>,
  { estimator = LOCAL, skipWindows = 0 }: RunOptions = {},
): Promise<RunTotals> {
  const { windows, refusal } = planStudy(inputs, settings, job.workers);
  if (refusal) throw refusal;
  const arena = createArena();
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

  let grid: ReturnType<typeof shareGrid> | undefined;
  for (const [index, planned] of windows.entries()) {
    if (index < skipWindows) continue;
    const matrices = matrixSizes(inputs.meters, settings, planned.context.count);
    job.emit({ type: 'window', index, count: windows.length, outputSnapshots: planned.output.count, matrices });
    if (!grid || planned.segment !== windows[index - 1].segment) grid = shareGrid(inputs, planned.segment.openBranches);
    const place = { ...planned, arena, grid };
    const { window, findings } = await timeStage(job, totals.seconds, 'read', () => {
      clearArena(arena);
      return loadWindow(job, inputs, place);
    });
    const cells = window.outputCount * window.meterCount;
    const rawPu = estimator === LOCAL ? allocate(arena, Float64Array, cells) : new Float64Array(cells);
    rawPu.set(window.readingsPu.subarray(window.outputFirst * window.meterCount).subarray(0, cells));

    const step = estimator === LOCAL ? stepOf(job, index / windows.length, (index + 0.9) / windows.length) : job;
    const result = estimator.estimateWindow(step, window, settings).then(({ seconds, ...estimate }) => {
      totals.seconds.clean += seconds.clean;
      totals.seconds.solve += seconds.solve;
      return resultOf(inputs, planned, settings, { ...estimate, findings: [...findings, ...estimate.findings] }, rawPu);
    });
    // A later window may fail while an earlier one is awaited. Its error is thrown when its turn comes.
    result.catch(() => {});
    underWay.push(result);
    while (underWay.length >= Math.max(1, estimator.inFlight)) await finishOldest();
  }
  while (underWay.length > 0) await finishOldest();
  return { ...totals, sharedMemoryBytes: peakBytes(arena) };
}
