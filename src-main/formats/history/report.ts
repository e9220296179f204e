import type { History } from './history';
import { grouped, quoted } from '../text/limits';
import type { Assembly } from './assemble';
import { Cause } from './cells/missing';
import type { ImportContext } from './context';
import type { FileReport, ImportReport } from './types';

const [PREVIEW_SNAPSHOTS, PREVIEW_TAGS] = [8, 12];
/** Past this share of gaps, the tags may be logged only when they change. */
const MANY_GAPS = 0.25;

function previewOf(history: History): ImportReport['preview'] {
  const tags = history.tags.slice(0, PREVIEW_TAGS);
  const timesMs = [...history.timesMs.subarray(0, PREVIEW_SNAPSHOTS)];
  const values = new Float64Array(timesMs.length * tags.length);
  history.read(0, timesMs.length, Int32Array.from(tags.keys()), values);
  const rowAt = (row: number) => [...values.subarray(row * tags.length, (row + 1) * tags.length)];
  return {
    tags,
    rows: timesMs.map((timeMs, row) => ({
      timeMs,
      values: rowAt(row).map((value) => (Number.isNaN(value) ? null : value)),
    })),
  };
}

function warningsOf(context: ImportContext, assembly: Assembly): string[] {
  const { options, causes, fileWarnings } = context;
  const { history, missing, conflicts, conflictExamples, alignment } = assembly;
  const warnings = Array.from(
    fileWarnings,
    ([sentence, [path, ...others]]) => `${path}${others.length > 0 ? ` and ${others.length} more` : ''}: ${sentence}`,
  ).concat(context.warnings);
  if (conflicts > 0) {
    const [{ tag, timeMs, values }] = conflictExamples;
    const example = `${quoted(tag)} is both ${values[0]} and ${values[1]} at ${new Date(timeMs).toISOString().replace('.000', '')}`;
    const outcome =
      (options.conflicts ?? 'missing') === 'missing'
        ? "A meter's conflicting readings count as missing; --conflicts first or last keeps one"
        : `The ${options.conflicts} was kept`;
    warnings.push(
      `${conflicts === 1 ? 'A reading conflicts' : `${grouped(conflicts)} readings conflict`} with another of the same tag and time: ${example}. ${outcome}.`,
    );
  }
  const unknown = [...causes.unknown].filter((cause) => missing[cause] > 0);
  if (unknown.length > 0) {
    const count = unknown.reduce((sum, cause) => sum + missing[cause], 0);
    const texts = unknown
      .reverse()
      .slice(-5)
      .map((cause) => quoted(causes.names[cause]));
    warnings.push(
      `Text that is not a number counts as a missing reading, in ${grouped(count)} ${count === 1 ? 'cell' : 'cells'}: ${texts.join(', ')}.`,
    );
  }
  const gapShare =
    ((missing[Cause.blank] ?? 0) + (missing[Cause.notLogged] ?? 0)) / (history.tags.length * history.timesMs.length);
  if (gapShare > MANY_GAPS && !alignment && options.step === undefined)
    warnings.push(
      `${Math.round(100 * gapShare)}% of the readings are absent. If tags are logged only when they change, give --step to hold their values.`,
    );
  return warnings;
}

export function reportOf(
  context: ImportContext,
  files: FileReport[],
  units: string[],
  assembly: Assembly,
): ImportReport {
  const { history, missing, ...merging } = assembly;
  const counts = new Map<string, number>();
  context.causes.names.forEach((name, cause) => {
    if (missing[cause] > 0) counts.set(name, (counts.get(name) ?? 0) + missing[cause]);
  });
  return {
    files,
    tags: history.tags.length,
    snapshots: history.timesMs.length,
    firstMs: history.timesMs[0],
    lastMs: history.timesMs[history.timesMs.length - 1],
    units,
    missing: [...counts.values()].reduce((sum, count) => sum + count, 0),
    missingByCause: Array.from(counts, ([cause, count]) => ({ cause, count })).sort((a, b) => b.count - a.count),
    ...merging,
    preview: previewOf(history),
    warnings: warningsOf(context, assembly),
  };
}
