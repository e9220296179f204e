import { grouped } from '../../formats/text/limits';
import { counted, someOf } from '../../formats/wording';
import type { Summary } from './summary';

type Measurements = NonNullable<Summary['measurements']>;
type Fact = [label: string, text: string | number | false | undefined];

const MOST_LINES = 20;
const MARKS: Record<string, string> = { ',': 'comma', ';': 'semicolon', '\t': 'tab', '|': 'pipe', '.': 'point' };
const LAYOUTS = {
  wide: 'wide: a column a tag',
  long: 'long: a row a reading',
  pairs: 'pairs: a time and a value a tag',
  daily: 'daily: a row a day',
};

const facts = (list: Fact[]): string[] =>
  list.flatMap(([label, text]) => (text ? [`  ${label.padEnd(13)}${text}`] : []));
const joined = (...parts: Fact[1][]): string => parts.filter(Boolean).join(', ');
const some = (count: number, what: string): string | false => count > 0 && `${grouped(count)} ${what}`;

/** Aligned rows, cut short where there are many. */
function listing(title: string, rows: string[][]): string[] {
  if (rows.length === 0) return [];
  const shown = rows.slice(0, MOST_LINES);
  const widths = shown[0].map((_, column) => Math.max(...shown.map((row) => row[column].length)));
  const lines = shown.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column])).join('  ')}`.trimEnd());
  const rest =
    rows.length > shown.length ? [`  and ${grouped(rows.length - shown.length)} more, which --json lists`] : [];
  return ['', title, ...lines, ...rest];
}

function networkLines(network: NonNullable<Summary['network']>): string[] {
  const megas = (value: number): number => Number(value.toPrecision(6));
  return [
    '',
    `Network ${network.name}`,
    ...facts([
      ['buses', joined(grouped(network.buses), some(network.isolatedBuses, 'isolated'))],
      ['stations', network.stations > 0 && grouped(network.stations)],
      ['reference', network.referenceBuses.length > 0 ? `bus ${someOf(network.referenceBuses)}` : 'none is marked'],
      [
        'branches',
        joined(
          grouped(network.branches),
          some(network.switches, 'of them switches'),
          some(network.branchesOutOfService, 'out of service'),
        ),
      ],
      ['generators', joined(grouped(network.generators), some(network.generatorsOutOfService, 'out of service'))],
      ['load', `${megas(network.loadMw)} MW, ${megas(network.loadMvar)} Mvar`],
      ['voltages', network.levelsKv.length > 0 ? `${someOf(network.levelsKv)} kV` : 'no base kV is given'],
      ['base', `${megas(network.baseMva)} MVA`],
      ['stored state', network.storedState?.verdict ?? 'none'],
      ['readings', network.readings && `${grouped(network.readings)}, used when --measurements is left out`],
      ...network.notes.map((note): Fact => ['note', note]),
    ]),
  ];
}

function fileLines(file: Measurements['files'][number]): string[] {
  const columns = (label: string, names: string[]): string | false =>
    names.length > 0 && `${label} ${someOf(names, 3)}`;
  const format =
    file.format === 'xlsx'
      ? `xlsx, sheet ${file.sheet}`
      : joined(
          file.format !== 'text' && file.format,
          file.sheet,
          file.encoding,
          file.delimiter && `${MARKS[file.delimiter]}-separated`,
        );
  return [
    '',
    `File ${file.path}`,
    ...facts([
      ['format', joined(file.gzip && 'gzip', format, `decimal ${MARKS[file.decimal]}`)],
      ['layout', joined(LAYOUTS[file.layout], file.headerLine > 0 ? `header on line ${file.headerLine}` : 'no header')],
      [
        'columns',
        [columns('time:', file.timeColumn), columns('tag:', file.tagColumn), columns('value:', file.valueColumn)]
          .filter(Boolean)
          .join('; '),
      ],
      [
        'quality',
        file.qualityColumn && joined(file.qualityColumn, file.goodQuality && `good is ${someOf(file.goodQuality)}`),
      ],
      [
        'times',
        joined(
          `like ${file.timeExample}`,
          file.dateOrder,
          file.timeUnit && `in ${file.timeUnit}`,
          file.period && `periods of ${file.period}`,
          file.timezone && `zone ${file.timezone}`,
        ),
      ],
      ['rows', joined(grouped(file.dataRows), file.rowOrder, some(file.skippedRows, 'skipped'))],
      ['left out', someOf(file.columnsLeftOut.map(({ column, reason }) => `${column} (${reason})`))],
    ]),
  ];
}

function measurementLines(read: Measurements): string[] {
  const causes = someOf(
    read.missingByCause.filter(({ count }) => count > 0).map(({ cause, count }) => `${cause}: ${grouped(count)}`),
  );
  return [
    ...read.files.flatMap(fileLines),
    '',
    'Measurements',
    ...facts([
      ['tags', `${grouped(read.tags)} (${someOf(read.tagNames, 4)})`],
      ['snapshots', `${grouped(read.snapshots)}, from ${read.first} to ${read.last}`],
      ['missing', read.missing > 0 ? `${counted(read.missing, 'reading')} (${causes})` : 'none'],
      [
        'aligned',
        read.alignment &&
          `to ${read.alignment.step}, holding ${counted(read.held, 'reading')} for up to ${read.alignment.maxAge}`,
      ],
      ['repeats', joined(some(read.duplicates, 'identical'), some(read.conflicts, 'conflicting'))],
    ]),
  ];
}

function meterLines(meters: NonNullable<Summary['meters']>): string[] {
  const kinds = Object.entries(meters.byKind).map(([kind, count]) => `${grouped(count)} ${kind}`);
  const doubtful = meters.proposed.filter(({ doubt }) => doubt);
  const proposals = [...doubtful, ...meters.proposed.filter(({ doubt }) => !doubt)].map(
    ({ tag, kind, element, unit, scale, doubt, evidence }) => [
      ...[tag, kind, element, unit],
      [scale !== 1 && `scale ${scale}`, doubt && `check: ${doubt}`, evidence].filter(Boolean).join('; '),
    ],
  );
  return [
    '',
    'Meters',
    ...facts([
      ['mapped', meters.mapped > 0 ? `${grouped(meters.mapped)} (${kinds.join(', ')})` : 'none'],
      ['status tags', meters.statusTags],
      ['tap and shunt tags', meters.controlTags - meters.statusTags],
      ['switched off', someOf(meters.switchedOff)],
      [
        'proposed',
        joined(some(proposals.length, 'from names and readings'), some(doubtful.length, 'of them to check')),
      ],
      ['unmatched', meters.unmatched.length > 0 && grouped(meters.unmatched.length)],
    ]),
    ...listing('Proposed, and used only once they are in meters.csv (see --draft-meters)', proposals),
    ...listing(
      'Unmatched',
      meters.unmatched.map(({ tag, reason }) => [tag, reason]),
    ),
    ...listing(
      'At fault',
      meters.faults.map(({ tag, line, problem }) => [tag, line ? `line ${line}: ${problem}` : problem]),
    ),
  ];
}

/** What `inspect` prints. Warnings are not in it, as they go to stderr. */
export function summaryText({ network, measurements, meters, checks }: Summary): string {
  const isChecked = checks?.length === 0 && meters && meters.mapped + meters.proposed.length > 0;
  const lines = [
    ...(network ? networkLines(network) : []),
    ...(measurements ? measurementLines(measurements) : []),
    ...(meters ? meterLines(meters) : []),
    ...(checks ?? []).flatMap(({ title, remedy, suspicions }) =>
      listing(
        `${title}. ${remedy}`,
        suspicions.map(({ detail }) => [detail]),
      ),
    ),
    ...(isChecked ? ['', 'The checks found no steady fault of sign or scale.'] : []),
  ];
  // Names come from the user's files, and must not steer the terminal.
  return lines
    .slice(1)
    .map((line) => line.replace(/\p{Cc}/gu, ' '))
    .join('\n');
}
