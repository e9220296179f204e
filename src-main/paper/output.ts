import { csvRow } from '../formats/output/csv';
import { textTable } from '../formats/output/text-table';
import { figure } from '../report/chart';
import { markup, page, table } from '../report/page';
import type { Reproduction, StudyResult, Table } from './results';

const headingsOf = ({ labelHeadings, valueHeadings }: Table): string[] => [...labelHeadings, ...valueHeadings];

const cellsOf = ({ rows }: Table): string[][] =>
  rows.map(({ labels, values }) => [...labels, ...values.map((value) => value?.text ?? '')]);

function studyMarkup({ number, name, title, claim, tables, figures, notes }: StudyResult) {
  const captioned = tables.map(
    (one) => markup`<figure style="overflow-x: auto"><figcaption>${one.caption}</figcaption>
${table(headingsOf(one), cellsOf(one), one.labelHeadings.length)}</figure>`,
  );
  return markup`<h2 id="${name}">${number}. ${title}</h2>
<p class="card"><b>The paper:</b> ${claim}</p>
${captioned}<div class="columns" style="grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr))">${figures.map(figure)}</div>
${notes.map((note) => markup`<p class="muted">${note}</p>\n`)}`;
}

function reportHtml({ introduction, studies }: Reproduction): string {
  const links = studies.map(
    ({ number, name, title }) => markup`<li value="${number}"><a href="#${name}">${title}</a></li>`,
  );
  return page('The paper’s studies, run again', [
    introduction.map((paragraph) => markup`<p>${paragraph}</p>\n`),
    studies.length > 1 && markup`<ol>${links}</ol>`,
    studies.map(studyMarkup),
  ]);
}

/** One line a value. */
function resultsCsv({ studies }: Reproduction): string {
  const lines = studies.flatMap(({ name, tables }) =>
    tables.flatMap(({ caption, valueHeadings, rows }) =>
      rows.flatMap(({ labels, values }) =>
        values.flatMap((value, column) =>
          value
            ? csvRow([
                name,
                caption,
                labels.join(' | '),
                valueHeadings[column],
                value.mean,
                value.spread,
                value.repeats,
              ])
            : [],
        ),
      ),
    ),
  );
  // The mark makes Excel read × and σ as UTF-8.
  return `\ufeff${csvRow(['study', 'table', 'row', 'column', 'mean', 'spread', 'repeats'])}${lines.join('')}`;
}

/** How to make each file of a reproduction. */
export const REPRODUCTION_FILES = {
  'report.html': reportHtml,
  'results.csv': resultsCsv,
  'results.json': (reproduction: Reproduction): string => `${JSON.stringify(reproduction)}\n`,
};

/** The tables, for a terminal. */
export function reproductionText({ introduction, studies }: Reproduction): string {
  const blocks = studies.flatMap(({ number, title, tables, notes }) => [
    `${number}. ${title}`,
    ...tables.map((one) => `${one.caption}\n${textTable(headingsOf(one), cellsOf(one), one.labelHeadings.length)}`),
    ...(notes.length > 0 ? [notes.join('\n')] : []),
  ]);
  return [introduction.join('\n'), ...blocks].join('\n\n');
}
