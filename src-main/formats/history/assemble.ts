import { InputError } from '../../../src-workers/errors';
import { quoted } from '../text/limits';
import { someOf } from '../wording';
import { Cause } from './cells/missing';
import type { History } from './history';
import { type ImportContext, Pacer } from './context';
import type { ReadFile } from './read-file';
import { Aligner } from './store/aligner';
import { walk } from './store/source';
import { Spool } from './store/spool';
import { storedHistory } from './store/stored-history';
import { Survey } from './store/survey';
import { WideTable } from './store/wide-table';
import type { TagList } from './tags';
import { durationText } from './time/duration';
import { DAY_MS, HOUR_MS } from './time/parse';
import { wallText } from './time/instants';
import type { ImportReport } from './types';

export interface Assembly extends Pick<
  ImportReport,
  'held' | 'duplicates' | 'conflicts' | 'conflictExamples' | 'alignment'
> {
  history: History;
  /** By cause. */
  missing: ArrayLike<number>;
}

const FEW_CONFLICTS = 10;

/** Summer time ends in the small hours of a Sunday: October's last in Europe, November's first in America, April's in Australia. */
function isNightOfClockChange(wallMs: number): boolean {
  const date = new Date(wallMs);
  const [month, day] = [date.getUTCMonth() + 1, date.getUTCDate()];
  const inSeason = (month === 10 && day >= 25) || ((month === 11 || month === 4) && day <= 7);
  return inSeason && date.getUTCDay() === 0 && wallMs % DAY_MS >= HOUR_MS && wallMs % DAY_MS < 4 * HOUR_MS;
}

/** Local times taken for UTC clash all through the hour that repeats, and hardly anywhere else. */
function checkForLocalTime({ options }: ImportContext, files: ReadFile[], aligner: Aligner, tagCount: number): void {
  const unzoned = files.find(({ stamps }) => stamps.needsZone);
  if (!unzoned || options.timezone !== undefined || options.conflicts !== undefined) return;
  const timesMs = aligner.conflictTimesMs.values;
  const atChange = timesMs.filter(isNightOfClockChange);
  if (atChange.length < 0.9 * timesMs.length || aligner.conflicts < Math.max(2, tagCount / 2)) return;
  throw new InputError(
    unzoned.context.path,
    `times from ${wallText(atChange[0])} occur twice with different readings, as local times do when summer time ends`,
    'Give the zone of its clock with --timezone, such as Europe/Berlin, or --timezone UTC if it has no summer time.',
  );
}

/** Where nearly every reading conflicts with another, a column that tells the rows apart was missed. */
function checkRowsDiffer({ options }: ImportContext, files: ReadFile[], aligner: Aligner, tagCount: number): void {
  const { missing, conflicts, conflictExamples, timesMs } = aligner;
  const absent = missing.reduce((sum, count) => sum + count);
  const usable = tagCount * timesMs.length - absent;
  if (options.conflicts !== undefined || conflicts < FEW_CONFLICTS || missing[Cause.conflict] < 9 * usable) return;
  const [{ tag, timeMs }] = conflictExamples;
  throw new InputError(
    someOf(
      files.map(({ context }) => context.path),
      2,
    ),
    `nearly all readings share their tag and time with a different one, as those of ${quoted(tag)} do at ${wallText(timeMs)} UTC`,
    'Name all the columns of the time with --time-column, or of the tag with --tag-column; or give --conflicts first or last.',
  );
}

/** Makes one history of the files. One tidy wide table is that already; anything else is merged by time and tag. */
export async function assemble(context: ImportContext, files: ReadFile[], tags: TagList): Promise<Assembly> {
  const { job, options } = context;
  const [{ store }] = files;
  if (files.length === 1 && store instanceof WideTable && (options.step ?? 'none') === 'none') {
    const rows = store.asHistory(tags.tags.length, tags.isStatus);
    const nothingMerged = { held: 0, duplicates: 0, conflicts: 0, conflictExamples: [] };
    if (rows)
      return {
        history: storedHistory(tags.tags, store.timesMs, rows),
        missing: store.missingCounts(),
        ...nothingMerged,
      };
  }

  const pacer = new Pacer(job);
  const cursors = () => files.flatMap((file) => file.store.cursors(tags.indexOf));
  const setsTimes = tags.isStatus.includes(0) ? tags.isStatus.map((isStatus) => 1 - isStatus) : tags.isStatus;
  const survey = new Survey(setsTimes);
  await walk(cursors(), pacer, survey);
  const alignment = survey.alignment(context);

  const spool = new Spool();
  try {
    const aligner = new Aligner({
      tags,
      setsTimes,
      lastMs: survey.lastMs,
      alignment,
      conflictRule: options.conflicts,
      spool,
      pacer,
    });
    await walk(cursors(), pacer, aligner);
    const rows = await aligner.finish();
    checkForLocalTime(context, files, aligner, tags.tags.length);
    checkRowsDiffer(context, files, aligner, tags.tags.length);
    context.spool.close();
    const { missing, held, duplicates, conflicts, conflictExamples } = aligner;
    return {
      history: storedHistory(tags.tags, aligner.timesMs.values.slice(), rows),
      ...{ missing, held, duplicates, conflicts, conflictExamples },
      alignment: alignment && {
        step: durationText(alignment.stepMs),
        maxAge: durationText(alignment.maxAgeMs),
        guessed: alignment.guessed,
      },
    };
  } catch (error) {
    spool.close();
    throw error;
  }
}
