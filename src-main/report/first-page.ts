import type { Drawing } from '../../src-workers/drawing/places';
import { chiSquareCounts, periodFacts } from '../results/period';
import { methodName, type RunRecord } from '../results/run';
import { verdictOf } from '../results/verdict';
import type { PassedLimit } from '../results/violations';
import type { WorkItem } from '../results/work-list';
import { diagram, type Mark } from './diagram';
import { type Content, markup, table } from './page';
import type { Clock } from './words';

/** With this many of each, the page still fits one sheet. */
export const MOST_ON_FIRST_PAGE = 5;
const TONE_MARKS = { good: '✓ ', warn: '⚠ ', bad: '✗ ', plain: '' };

export const unbroken = (text: string): Content => markup`<span class="whole">${text}</span>`;

export function limitsTable(limits: PassedLimit[], clock: Clock): Content {
  return table(
    ['Violation', 'At', 'Worst', 'Limit', 'Worst at', 'Span', 'Beyond doubt'],
    limits.map(({ fault, name, words, worstMs, fromMs, toMs, times, certain }) => [
      ...[unbroken(fault), name, unbroken(words.worst), unbroken(words.bound), unbroken(clock.time(worstMs))],
      `${times > 1 ? `${times}× in ` : ''}${clock.briefSpan(fromMs, toMs)}`,
      unbroken(certain === null ? 'not known' : `${certain ? 'yes' : 'no'}, ${words.margin}`),
    ]),
  );
}

export const effectText = ({ effectPu }: WorkItem): string =>
  effectPu === null ? '–' : effectPu.toLocaleString('en-US', { maximumSignificantDigits: 2 });

/** What a manager reads: the verdict, the violations, the work list, the losses and the diagram. */
export function firstPage(
  record: RunRecord,
  limits: PassedLimit[],
  work: WorkItem[],
  drawing: Drawing,
  clock: Clock,
): Content {
  const { timesMs, settings, network, files } = record;
  const cards = Object.values(verdictOf(record)).map(
    ({ tone, headline, detail }) =>
      markup`<div class="card ${tone}"><strong>${TONE_MARKS[tone]}${headline}</strong><br>${detail}</div>`,
  );
  const heading = (title: string, { length }: unknown[]): Content =>
    markup`<h2>${title}${length > MOST_ON_FIRST_PAGE && markup` <span class="muted">the first ${MOST_ON_FIRST_PAGE} of ${length}</span>`}</h2>`;
  const workRows = work
    .slice(0, MOST_ON_FIRST_PAGE)
    .map((item) => [item.fault, item.name, item.tag, unbroken(clock.time(item.fromMs)), effectText(item)]);
  const textOf = (name: string, rank: number): string => (rank < MOST_ON_FIRST_PAGE ? name : '');
  const marks = [
    ...limits.map(({ limit, element, name }, rank): Mark => {
      const [bus, branch] = limit === 'rating' ? [null, element] : [element, null];
      return { kind: 'violation', bus, branch, text: textOf(name, rank) };
    }),
    ...work.map(({ bus, branch, name }, rank): Mark => ({ kind: 'work', bus, branch, text: textOf(name, rank) })),
  ];
  const notes = [
    files.some(({ role }) => role === 'calibration') &&
      'Corrections from an earlier run were applied. The work list leaves out what they mend, though it may still be wrong in the field or the network file.',
    limits.length > 0 && 'A violation is beyond doubt if it passes the limit by more than its error bar (±).',
    work.length > 0 && 'Effect is the most that a fault, left alone, would move any voltage or angle.',
    chiSquareCounts(record).length > 0 &&
      'The χ² test asks whether the readings fit the network: as read, or as accepted after corrections and without bad data.',
  ].filter(Boolean);
  return markup`<section class="first">
<p class="muted">${clock.span(timesMs[0], timesMs[timesMs.length - 1])}. All times are in ${clock.zone}. Method: ${methodName(settings)}.</p>
<div class="columns cards">${cards}</div>
<dl>${periodFacts(record).map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
${limits.length > 0 && [heading('Violations', limits), limitsTable(limits.slice(0, MOST_ON_FIRST_PAGE), clock)]}
${work.length > 0 && [heading('Work list', work), table(['Fault', 'At', 'Tag', 'From', 'Effect (p.u.)'], workRows, 4)]}
${diagram(network, drawing, marks)}
${notes.length > 0 && markup`<p class="muted notes">${notes.join(' ')}</p>`}
</section>`;
}
