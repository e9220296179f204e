import { InputError } from '../../../src-workers/errors';
import type { Job } from '../../pool/pool';
import type { History } from './history';
import type { InputFile } from '../input-file';
import type { ByteSource } from '../text/byte-source';
import { quoted } from '../text/limits';
import { assemble } from './assemble';
import { Causes } from './cells/missing';
import { givenCodes } from './cells/sentinels';
import { type ImportContext, warnerOf } from './context';
import { placeInTime, type ReadFile, readFile } from './read-file';
import { reportOf } from './report';
import { eachExport } from './sources/zip';
import { Spool } from './store/spool';
import { TagRegistry } from './tags';
import { provenOrder } from './time/date-order';
import { durationMs } from './time/duration';
import { compilePattern } from './time/pattern';
import { givenZone } from './time/zones';
import type { FileReport, ImportOptions, ImportReport } from './types';

export type { FileReport, ImportOptions, ImportReport } from './types';

/** So that a mistyped flag is refused before a long file is read. */
async function checkOptions({ timezone, step, maxAge, period, missingValue }: ImportOptions): Promise<void> {
  if (step !== undefined && step !== 'none') durationMs('--step', step);
  if (maxAge !== undefined) durationMs('--max-age', maxAge);
  if (period !== undefined) durationMs('--period', period);
  givenCodes(missingValue ?? []);
  if (timezone !== undefined && !(await givenZone(timezone)))
    throw new InputError(
      '--timezone',
      `${quoted(timezone)} is not a known zone`,
      'Give a name like Europe/Berlin, or an offset like +01:00.',
    );
}

/** Reads measurement exports of any supported form, and merges them by time and tag. The caller closes the history. */
export async function readHistory(
  job: Job,
  paths: string[],
  options: ImportOptions = {},
): Promise<{ history: History; report: ImportReport; files: InputFile[] }> {
  if (paths.length === 0) throw new InputError('--measurements', 'no file was given', 'Name one or more.');
  await checkOptions(options);
  const context: ImportContext = {
    job,
    options,
    pattern: options.timeFormat === undefined ? undefined : await compilePattern(options.timeFormat),
    spool: new Spool(),
    tags: new TagRegistry(options),
    causes: new Causes(),
    warnings: [],
    fileWarnings: new Map(),
  };
  try {
    const files: ReadFile[] = [];
    const given: InputFile[] = [];
    for (const path of paths) {
      const use = async (source: ByteSource, nameInZip?: string): Promise<void> => {
        const file = await readFile(context, source, nameInZip);
        if (file) files.push(file);
      };
      const sha256 = await eachExport(path, warnerOf(context, path), use, job);
      given.push({ role: 'measurements', path, sha256 });
    }
    const commonOrder = provenOrder(files.flatMap(({ stamps }) => stamps.openDays));
    const reports: FileReport[] = [];
    for (const file of files) reports.push(await placeInTime(file, commonOrder));

    const noReadings = (remedy: string): InputError =>
      new InputError(paths.join(', '), 'there are no readings', remedy);
    const tags = context.tags.finish(context.warnings);
    if (tags.tags.length === 0) throw noReadings('No column holds numbers: check the file, or give --layout.');
    const assembly = await assemble(context, files, tags);
    const { history } = assembly;
    if (history.timesMs.length === 0) {
      history.close();
      throw noReadings('Check the file, and that --max-age is not far below --step.');
    }
    return {
      history,
      report: reportOf(context, reports, tags.units, assembly),
      files: given,
    };
  } catch (error) {
    context.spool.close();
    throw error;
  }
}
