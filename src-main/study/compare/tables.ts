import { MEASUREMENT_KINDS } from '../../../src-workers/network/measurements';
import { csvRow } from '../../formats/output/csv';
import { textTable } from '../../formats/output/text-table';
import { counted } from '../../formats/wording';
import type { Comparison, ComparisonRow } from './types';

const groupsOf = ({ rows }: Pick<Comparison, 'rows'>) =>
  MEASUREMENT_KINDS.filter((kind) => rows.some(({ errors }) => errors.byGroup[kind] !== undefined));

export function comparisonCsv(comparison: Pick<Comparison, 'basis' | 'rows'>): string {
  type Column = [heading: string, cell: (row: ComparisonRow) => string | number | null | undefined];
  const measures: Column[] =
    comparison.basis === 'truth'
      ? (['state', 'meters', 'cleaned'] as const).flatMap((measure): Column[] => [
          [`${measure}_error_pu`, ({ errors }) => errors[measure]],
          [`${measure}_gain`, ({ gains }) => gains[measure]],
        ])
      : [
          ['held_out_score', ({ score }) => score],
          ['held_out_error_pu', ({ errors }) => errors.meters],
        ];
  const columns: Column[] = [
    ['method', ({ method }) => method],
    ['partition', ({ partition }) => partition],
    ...measures,
    ...groupsOf(comparison).flatMap((kind): Column[] => [
      [`${kind}_error_pu`, ({ errors }) => errors.byGroup[kind]],
      [`${kind}_gain`, ({ gains }) => gains.byGroup[kind]],
    ]),
    ['tied_with_best', ({ tiedWithBest }) => Number(tiedWithBest)],
    ['unsolved', ({ unsolved }) => unsolved],
    ['seconds', ({ seconds, failure }) => (failure ? null : seconds)],
    ['memory_bytes', ({ memoryBytes, failure }) => (failure ? null : memoryBytes)],
    ['note', ({ failure, warnings }) => failure ?? warnings.join(' ')],
  ];
  const lines = comparison.rows.map((row) => csvRow(columns.map(([, cell]) => cell(row) ?? null)));
  return csvRow(columns.map(([heading]) => heading)) + lines.join('');
}

const error = (valuePu?: number | null): string => valuePu?.toPrecision(3) ?? '-';
const gain = (ratio?: number | null): string => ratio?.toFixed(2) ?? '-';

/** Empty where cleaning is the only step, as the ranking says all there is. */
function sharesText({ shares, basis }: Comparison): string {
  if (shares.every(({ step }) => step === 'as-read' || step === 'cleaning')) return '';
  return textTable(
    ['step by step', basis === 'truth' ? 'state error' : 'score', 'gain', 'share', 'unsolved'],
    shares.map(({ label, score, share, unsolved, ...step }, at) => [
      at > 0 ? `+ ${label}` : label,
      basis === 'truth' ? error(score) : (score?.toFixed(4) ?? '-'),
      gain(step.gain),
      share === null ? '-' : `${(100 * share).toFixed(0)}%`,
      String(unsolved),
    ]),
  );
}

/** The comparison for a terminal. */
export function comparisonText(comparison: Comparison): string {
  const { basis, snapshots, meters, heldOutTags, verdicts } = comparison;
  const rows = comparison.rows.filter(({ failure }) => !failure);
  const anyUnsolved = rows.some(({ unsolved }) => unsolved > 0);
  const anyTie = rows.filter(({ tiedWithBest }) => tiedWithBest).length > 1;
  const measures = ({ errors, gains, score }: ComparisonRow): string[] =>
    basis === 'truth'
      ? [error(errors.state), gain(gains.state), error(errors.meters), gain(gains.meters), gain(gains.cleaned)]
      : [score?.toFixed(4) ?? '-', error(errors.meters)];
  const headings =
    basis === 'truth' ? ['state error', 'gain', 'meter error', 'gain', 'cleaning gain'] : ['score', 'held-out error'];
  const ranking = textTable(
    ['method', ...headings, 'seconds', 'MB', ...(anyUnsolved ? ['unsolved'] : [])],
    rows.map((row) => [
      row.label + (anyTie && row.tiedWithBest ? ' *' : ''),
      ...measures(row),
      row.seconds.toFixed(2),
      (row.memoryBytes / 1e6).toFixed(0),
      ...(anyUnsolved ? [String(row.unsolved)] : []),
    ]),
  );
  const groups = groupsOf(comparison);
  const byGroup = textTable(
    ['gain by group', ...groups],
    rows.map(({ label, gains }) => [label, ...groups.map((kind) => gain(gains.byGroup[kind]))]),
  );
  const heading =
    basis === 'truth'
      ? `${counted(snapshots, 'snapshot')} of ${counted(meters, 'meter')} against the truth. ` +
        "Errors are mean absolute, in p.u. and radians.\nA gain is plain WLS's error over the method's."
      : `${counted(snapshots, 'snapshot')}, with ${heldOutTags.length} of ${counted(meters, 'meter')} held out and predicted. ` +
        "The score is their error over plain WLS's.\nIt includes their own noise, so a few percent is a large difference.";
  const notes = comparison.rows.flatMap(({ label, failure, warnings }) =>
    (failure ? [`not run. ${failure}`] : warnings).map((note) => `Note on ${label}: ${note}`),
  );
  const legend = anyTie ? '\n* cannot be told apart from the first' : '';
  return [heading, ranking + legend, byGroup, sharesText(comparison), notes.join('\n'), verdicts.join('\n')]
    .filter(Boolean)
    .join('\n\n');
}
