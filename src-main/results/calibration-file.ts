import { InputError } from '../../src-workers/errors';
import type { InputFile } from '../formats/input-file';
import { csvLines, isoTime, textOfCell } from '../formats/output/csv';
import { detectDecimal, parseNumber, quoted, readTable, tagKey } from '../formats/text';
import { counted, someOf } from '../formats/wording';
import type { CalibratedValue, StudyInputs } from '../study/types';
import { placeFinder } from './places';

const METER_PARAMETERS = ['ratio', 'phase', 'offset'] as const;
/** Each of the network's parameters, with what its subject begins with. */
const PREFIXES = { tap: 'Tap', shift: 'Tap', shunt: 'Shunt', status: 'Status', r: 'R', x: 'X', b: 'B', g: 'G' };
export const CALIBRATED_PARAMETERS = [...METER_PARAMETERS, ...(Object.keys(PREFIXES) as (keyof typeof PREFIXES)[])];

const COLUMNS = ['from', 'to', 'subject', 'parameter', 'filed', 'estimated', 'sigma', 'unit'] as const;
type Column = (typeof COLUMNS)[number];
const NEEDED: Column[] = ['subject', 'parameter', 'estimated', 'unit'];
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?$/;

export function calibrationCsv(values: CalibratedValue[]): string {
  const rows = values.map(({ fromMs, toMs, subject, parameter, filed, estimated, sigma, unit }) => [
    isoTime(fromMs),
    isoTime(toMs),
    subject,
    parameter,
    filed,
    estimated,
    sigma,
    unit,
  ]);
  return csvLines(
    [COLUMNS, ...rows],
    values.map(({ subject }) => subject),
  );
}

function valueOf(place: string, cell: (column: Column) => string, decimal: '.' | ','): CalibratedValue {
  const refusal = (column: Column, remedy: string): InputError =>
    new InputError(place, `${column} is ${cell(column) ? quoted(cell(column)) : 'empty'}`, remedy);
  const number = (column: Column): number => {
    const value = parseNumber(cell(column), decimal);
    if (Number.isFinite(value) || (cell(column) === '' && !NEEDED.includes(column))) return value;
    throw refusal(column, 'Give a number.');
  };
  const time = (column: Column): number => {
    const [, date, clock, zone = 'Z'] = ISO_TIME.exec(cell(column)) ?? [];
    const timeMs = cell(column) === '' ? 0 : Date.parse(`${date}T${clock}${zone}`);
    if (Number.isNaN(timeMs)) throw refusal(column, 'Give a time such as 2026-03-02T14:30:00Z.');
    return timeMs;
  };
  const parameter = CALIBRATED_PARAMETERS.find((known) => known === cell('parameter').toLowerCase());
  if (!parameter) throw refusal('parameter', `Use one of ${CALIBRATED_PARAMETERS.join(', ')}.`);
  if (cell('subject') === '') throw refusal('subject', 'Give a tag, or a name such as Tap_12.');
  const [filed, estimated, sigma] = [number('filed'), number('estimated'), number('sigma')];
  if (parameter === 'ratio' && estimated === 0)
    throw refusal('estimated', 'No meter has a ratio of 0: remove the row.');
  if (sigma < 0) throw refusal('sigma', 'Give 0 or more.');
  const [fromMs, toMs, subject] = [time('from'), time('to'), textOfCell(cell('subject'))];
  return { fromMs, toMs, subject, parameter, filed, estimated, sigma, unit: cell('unit') };
}

export async function readCalibration(
  path: string,
): Promise<{ values: CalibratedValue[]; file: InputFile; warnings: string[] }> {
  const { rows, delimiter, sha256, warnings } = await readTable(path);
  const headingsOf = (cells: string[]): string[] => cells.map((cell) => tagKey(cell).replace(/ \(utc\)$/, ''));
  const start = rows.findIndex(({ cells }) => NEEDED.every((column) => headingsOf(cells).includes(column)));
  if (start < 0) {
    const problem = `it has no header with the columns ${NEEDED.join(', ')}`;
    throw new InputError(path, problem, 'Give the calibration.csv of an earlier run.');
  }
  const headings = headingsOf(rows[start].cells);
  const twice = COLUMNS.find((column) => headings.indexOf(column) !== headings.lastIndexOf(column));
  if (twice)
    throw new InputError(`${path}, line ${rows[start].line}`, `two columns are called ${twice}`, 'Remove one.');
  const body = rows
    .slice(start + 1)
    .filter(
      ({ cells }) => !(cells.length === 1 && cells[0][0] === '#') && headingsOf(cells).join() !== headings.join(),
    );
  const numbers = body.map(({ cells }) => cells[headings.indexOf('estimated')] ?? '');
  // No value here needs a mark for its thousands, so one that could be either is the decimal mark.
  const { mark, doubtful = '' } = detectDecimal(numbers, delimiter ?? ',');
  const values = body.map(({ cells, line }) => {
    const place = `${path}, line ${line}`;
    if (delimiter && (cells.length < headings.length || cells.slice(headings.length).some(Boolean))) {
      const remedy = 'If the file was cut short, copy it again; otherwise mend the row.';
      throw new InputError(place, `it has ${cells.length} cells, and the header has ${headings.length}`, remedy);
    }
    const cell = (column: Column): string => cells[headings.indexOf(column)] ?? '';
    return valueOf(place, cell, mark ?? (doubtful.includes(',') ? ',' : '.'));
  });
  return { values, file: { role: 'calibration', path, sha256 }, warnings };
}

export async function withCalibration(inputs: StudyInputs, path: string | undefined): Promise<StudyInputs> {
  if (path === undefined) return inputs;
  const { values, file, warnings } = await readCalibration(path);
  const read = { ...inputs, files: [...inputs.files, file], warnings: [...inputs.warnings, ...warnings] };
  return withValues(read, values, path);
}

/** The inputs with an earlier run's values, less those of tags and equipment that they do not have. */
export function withValues(inputs: StudyInputs, values: readonly CalibratedValue[], path: string): StudyInputs {
  const warnings = [...inputs.warnings];
  const [placeOf, tags] = [placeFinder(inputs), new Map(inputs.meters.map(({ tag }) => [tagKey(tag), tag]))];
  const [calibration, unknown] = [new Array<CalibratedValue>(), new Set<string>()];
  for (const value of values) {
    const prefix = (PREFIXES as Partial<Record<string, string>>)[value.parameter];
    const isEquipment = value.subject.startsWith(`${prefix}_`) && placeOf({ tag: value.subject }).name !== '';
    const subject = prefix ? isEquipment && value.subject : tags.get(tagKey(value.subject));
    if (subject) calibration.push({ ...value, subject });
    else unknown.add(value.subject);
  }
  const strangers = `${counted(unknown.size, 'subject')} that this study does not have (${someOf([...unknown], 4)})`;
  if (calibration.length === 0 && unknown.size > 0)
    throw new InputError(path, `it has only ${strangers}`, 'Give a calibration of this network and these meters.');
  if (unknown.size > 0) warnings.push(`${path}: nothing is applied for ${strangers}.`);
  if (values.length === 0) warnings.push(`${path}: it holds no values, so nothing is applied.`);
  return { ...inputs, calibration, warnings };
}
