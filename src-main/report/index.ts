import type { ImportOptions } from '../formats/history/types';
import type { Job } from '../pool/pool';
import { commandLine } from '../results/command';
import { RunRecorder } from '../results/recorder';
import type { Settings } from '../study/settings';
import type { RunTotals, StudyInputs, WindowResult } from '../study/types';
import { runReport } from './run-report';

export interface ReportBuilder {
  /** The result's arrays must stay as they are until this settles. */
  add(result: WindowResult): Promise<void>;
  html(totals: RunTotals): Promise<string>;
  /** Frees the temporary file that holds the results meanwhile. */
  close(): Promise<void>;
}

/** The app's HTML report, for a run that is made elsewhere. */
export async function startReport(
  job: Job,
  inputs: StudyInputs,
  settings: Settings,
  importOptions: ImportOptions = {},
): Promise<ReportBuilder> {
  const recorder = await RunRecorder.start(job, inputs, settings);
  const command = commandLine({ name: 'estimate', files: inputs.files, importOptions, settings });
  return {
    add: (result) => recorder.add(result),
    html: (totals) =>
      runReport(job, recorder.finish(totals), { title: inputs.network.name, command, zone: importOptions.timezone }),
    close: () => recorder.close(),
  };
}
