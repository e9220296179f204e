import { resolve } from 'node:path';
import type { ImportOptions } from '../formats/history/types';
import { type InputPaths, readStudyInputs } from '../study/inputs';
import { writeFilesAtomically } from '../formats/output/files';
import { refuseToReplaceInputs } from '../formats/output/identity';
import type { Job } from '../pool/pool';
import { stepOf } from '../pool/sub-job';
import { csvWording } from '../results/own-words';
import { candidatesFor, compareMethods, type Comparison, readTruth } from '../study/compare';
import { comparisonCsv, comparisonText } from '../study/compare/tables';
import type { Method } from '../study/settings';
import { EXIT } from './exit-status';
import { importOptionsFrom } from './import-flags';
import type { SettingsFlags } from './settings-flags';
import { withTerminalJob } from './terminal-job';

export interface CompareFlags extends InputPaths, ImportOptions, SettingsFlags {
  out: string;
  truth?: string;
  methods?: Method[];
  seed: number;
}

const READING_SHARE = 0.05;

async function compareFiles(job: Job, flags: CompareFlags): Promise<Comparison> {
  const inputs = await readStudyInputs(
    stepOf(job, 0, READING_SHARE),
    flags,
    importOptionsFrom(flags),
    flags.pseudoLoads,
  );
  try {
    for (const message of inputs.warnings) job.emit({ type: 'warning', message });
    const truth = flags.truth === undefined ? undefined : await readTruth(job, flags.truth, inputs);
    const read = [...inputs.files.map(({ path }) => path), ...(flags.truth === undefined ? [] : [flags.truth])];
    await refuseToReplaceInputs(read, [resolve(flags.out, 'compare.csv'), resolve(flags.out, 'compare.json')]);
    // A folder that cannot be made is better found now than after the runs.
    await writeFilesAtomically(flags.out, {});
    const { window, ratio, maxRows, badData, zeroInjection, calibrate, estimator, pseudoLoads, seed } = flags;
    const settings = { window, ratio, maxRows, badData, zeroInjection, calibrate, estimator, pseudoLoads };
    const options = { settings, candidates: candidatesFor(flags.methods), truth, seed };
    const comparison = await compareMethods(stepOf(job, READING_SHARE, 1), inputs, options);
    const record = { formatVersion: 1, inputs: inputs.files, settings, seed, ...comparison };
    await writeFilesAtomically(flags.out, {
      'compare.csv': csvWording(inputs)(comparisonCsv(comparison)),
      'compare.json': `${JSON.stringify(record, null, 2)}\n`,
    });
    return comparison;
  } finally {
    inputs.history.close();
  }
}

export async function runCompare(flags: CompareFlags): Promise<void> {
  const comparison = await withTerminalJob(flags.workers, (job) => compareFiles(job, flags));
  console.log(comparisonText(comparison));
  if (comparison.rows.some(({ unsolved }) => unsolved > 0)) process.exitCode = EXIT.partlySolved;
}
