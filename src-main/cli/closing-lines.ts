import { isoTime } from '../formats/output/csv';
import { grouped } from '../formats/text/limits';
import { counted } from '../formats/wording';
import type { Metering } from '../results/places';
import type { Outcome } from '../results/result-folder';
import { hasLimits, passedLimits } from '../results/violations';
import { workList } from '../results/work-list';

const MOST_LINES = 3;

function listed(heading: string, lines: string[]): string[] {
  const more = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  // A name from a file must not be able to steer the terminal.
  return [heading, ...[...lines.slice(0, MOST_LINES), ...more].map((line) => `  ${line.replace(/\p{Cc}/gu, ' ')}`)];
}

function violationLines({ network }: Metering, { conclusions, outputs, tally }: Outcome): string[] {
  if (!outputs.includes('violations')) return [];
  if (!hasLimits(network)) return ['The network file has no ratings or voltage limits to check.'];
  if (conclusions.violations.length === 0)
    return [`No limit is violated${tally.unsolved > 0 ? ' in what was solved' : ''}.`];
  const lines = passedLimits(network, conclusions.violations).map(({ name, fault, words, worstMs, certain }) => {
    const doubt = certain === null ? '' : certain ? ', beyond doubt' : ', within the error bar';
    return `${fault} at ${name}: ${words.worst} against ${words.bound} at ${isoTime(worstMs)}${doubt}`;
  });
  return listed(`${counted(lines.length, 'limit')} violated:`, lines);
}

/** What `estimate` ends with: the report's first page, in a few lines. */
export function closingLines(metering: Metering, outcome: Outcome, folder: string): string {
  const { snapshots, unsolved, failedChiSquare, failedChiSquareAccepted, findings } = outcome.tally;
  const kinds = Object.entries(findings).map(([kind, count]) => `${count} ${kind}`);
  const accepted =
    failedChiSquareAccepted === undefined ? '' : `, and χ² as accepted in ${grouped(failedChiSquareAccepted)}`;
  const work = workList(metering, outcome.conclusions.findings).map(
    ({ fault, tag, name, fromMs }) => `${fault}: ${[tag, name].filter(Boolean).join(' at ')}, from ${isoTime(fromMs)}`,
  );
  return [
    `Solved ${grouped(snapshots - unsolved)} of ${counted(snapshots, 'snapshot')}.`,
    (failedChiSquare > 0 || !!failedChiSquareAccepted) && `χ² as read fails in ${grouped(failedChiSquare)}${accepted}.`,
    kinds.length > 0 && `Findings: ${kinds.join(', ')}.`,
    ...violationLines(metering, outcome),
    ...(work.length > 0 ? listed(`${counted(work.length, 'item')} on the work list:`, work) : []),
    `The results are in ${folder}`,
  ]
    .filter(Boolean)
    .join('\n');
}
