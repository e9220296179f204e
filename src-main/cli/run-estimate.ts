import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '../../src-workers/errors';
import type { ImportOptions } from '../formats/history/types';
import { type InputPaths, readStudyInputs } from '../study/inputs';
import { checkCaseName } from '../formats/network/export';
import { writeFilesAtomically } from '../formats/output/files';
import { firstAmong, refuseToReplaceInputs } from '../formats/output/identity';
import { withCalibration } from '../results/calibration-file';
import type { Output } from '../results/outputs';
import { REPORT, ResultFolder } from '../results/result-folder';
import { canBeDivided } from '../results/run';
import type { Job } from '../pool/pool';
import { stepOf } from '../pool/sub-job';
import { prepareStudy, runStudy } from '../study/run';
import { resolveSettings } from '../study/settings';
import { noSeconds, timeStage } from '../study/stage-clock';
import type { WindowResult } from '../study/types';
import { CaseExport } from './case-export';
import { closingLines } from './closing-lines';
import { EXIT } from './exit-status';
import { importOptionsFrom } from './import-flags';
import type { SettingsFlags } from './settings-flags';

export interface EstimateFlags extends InputPaths, ImportOptions, SettingsFlags {
  out: string;
  outputs?: Output[];
  calibration?: string;
  resume?: boolean;
  report?: string | true;
  xlsx?: boolean;
  exportCase?: string;
  redis?: string;
}

/** The share of the progress bar that reading the files gets. */
const READING_SHARE = 0.15;

function reportPathOf({ report, out }: EstimateFlags): string | undefined {
  if (report === true) return join(out, REPORT);
  if (report === undefined || /\.html?$/i.test(report)) return report;
  throw new InputError(`--report ${report}`, 'the report is a web page', 'End its name with .html, or give no name.');
}

export async function runEstimate(job: Job, flags: EstimateFlags): Promise<{ message: string; status: number }> {
  const settings = resolveSettings(flags);
  const importOptions = importOptionsFrom(flags);
  const reportPath = reportPathOf(flags);
  if (flags.exportCase !== undefined) checkCaseName(flags.exportCase);
  const opening = noSeconds();
  const cleanUps: (() => void | Promise<void>)[] = [];
  try {
    const estimator =
      flags.redis === undefined ? undefined : await (await import('../cluster')).connectCluster(flags.redis, job);
    cleanUps.push(() => estimator?.close());
    const read = await timeStage(job, opening, 'read', () =>
      readStudyInputs(
        stepOf(job, 0, READING_SHARE),
        flags,
        importOptions,
        flags.pseudoLoads,
        (mapped) => estimator ?? prepareStudy(job, mapped, settings),
      ),
    );
    cleanUps.push(() => read.history.close());
    const inputs = await withCalibration(read, flags.calibration);
    for (const message of inputs.warnings) job.emit({ type: 'warning', message });
    const inputPaths = inputs.files.map(({ path }) => path);
    if (reportPath) await refuseToReplaceInputs(inputPaths, [resolve(reportPath)], 'Give --report another name.');
    const solvedCase = flags.exportCase === undefined ? undefined : await CaseExport.open(flags.exportCase, inputs);
    const folder = new ResultFolder(job, inputs, settings, {
      folder: flags.out,
      outputs: flags.outputs,
      resume: flags.resume,
      xlsx: flags.xlsx,
      importOptions,
    });
    await folder.open();
    cleanUps.push(() => folder.close());
    const report = reportPath
      ? await (await import('../report')).startReport(job, inputs, settings, importOptions)
      : undefined;
    cleanUps.push(() => report?.close());

    const sink = async (result: WindowResult): Promise<void> => {
      await folder.add(result);
      solvedCase?.add(result);
      await report?.add(result);
    };
    const chartsSpectra = report && canBeDivided(settings.method);
    const options = {
      estimator,
      chartsSpectra,
      skipWindows: folder.tally.windows,
      skipsErrorBars: !report && !folder.needsErrorBars,
    };
    const totals = await runStudy(stepOf(job, READING_SHARE, 1), inputs, settings, sink, options);
    totals.seconds.read += opening.read;
    const page = report && reportPath ? { [basename(reportPath)]: await report.html(totals) } : {};
    const pageFolder = resolve(reportPath ? dirname(reportPath) : flags.out);
    const isWithTables = (await firstAmong([pageFolder], [resolve(flags.out)])) !== undefined;
    const outcome = await folder.finish(totals, isWithTables ? page : {});
    if (!isWithTables) await writeFilesAtomically(pageFolder, page);
    for (const message of (await solvedCase?.write()) ?? []) job.emit({ type: 'warning', message });
    const status = outcome.tally.unsolved > 0 ? EXIT.partlySolved : EXIT.solved;
    return { message: closingLines(inputs, outcome, flags.out), status };
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}
