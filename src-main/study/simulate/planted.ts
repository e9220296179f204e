import { subjectOf } from '../../../src-workers/calibration/fit-report';
import { InputError } from '../../../src-workers/errors';
import type { FindingKind } from '../../../src-workers/findings';
import { parameterOf } from '../../../src-workers/network/schedule';
import { groupBy } from '../../../src-workers/shared/collections';
import type { FieldError } from '../../../src-workers/simulation/field-errors';
import { timeOfSnapshot } from '../../../src-workers/simulation/scenario';
import type { Simulation } from '../../../src-workers/simulation/simulator';
import { parseIsoStamp } from '../../formats/iso-stamp';
import type { Meter } from '../../formats/meters/meter';
import { csvRow, isoTime } from '../../formats/output/csv';
import { parseNumber, readTable } from '../../formats/text';
import { PARAMETER_NAMES, unitOf } from '../calibrated-values';
import type { CalibratedValue } from '../types';

/** A row of planted.csv, in the terms of calibration.csv. A spike, a gap or the like has no parameter and no values. */
export interface PlantedValue extends Pick<CalibratedValue, 'fromMs' | 'toMs' | 'subject' | 'filed' | 'unit'> {
  parameter: CalibratedValue['parameter'] | '';
  actual: number;
  /** The finding that would name it. Empty for an error within tolerance, and for a move that a tag logs. */
  finding: FindingKind | '';
}

export const PLANTED_FILE = 'planted.csv';
const PLANTED_COLUMNS = ['from', 'to', 'subject', 'parameter', 'filed', 'actual', 'unit', 'finding'];

const FINDINGS: Partial<Record<FieldError, FindingKind>> = {
  'gross-reactance': 'impedance',
  'unlogged-taps': 'tap',
  'unlogged-shunts': 'shunt',
  'unlogged-breakers': 'status',
};

/** Every way in which a simulation's readings and true network depart from its files, with those to be named first. */
export function plantedValues(simulation: Simulation, meters: Meter[]): PlantedValue[] {
  const { scenario, faults, errors, changes } = simulation;
  const { network } = simulation.grid;
  const span = (first = 0, last = scenario.snapshots - 1) => ({
    fromMs: timeOfSnapshot(scenario, first),
    toMs: timeOfSnapshot(scenario, last),
  });
  const valued = (subject: Parameters<typeof unitOf>[1], filed: number, actual: number) => {
    const [unit, size] = unitOf({ network, meters }, subject);
    return { parameter: PARAMETER_NAMES[subject.parameter]!, filed: filed / size, actual: actual / size, unit };
  };

  const ofFaults = faults.map(({ kind, meter, first, last }): PlantedValue => {
    const noValue = { parameter: '', filed: NaN, actual: NaN, unit: '' } as const;
    return { ...span(first, last), subject: meters[meter].tag, ...noValue, finding: kind };
  });
  const ofMeters = meters.flatMap(({ tag, kind }, element): PlantedValue[] => {
    const ratio = errors.ratios[element];
    const values = [
      ['ratio', 1, ratio],
      ['phase', 0, ((kind[0] === 'P' ? -1 : 1) * errors.crosses[element]) / ratio],
      ['offset', 0, errors.offsetsPu[element]],
    ] as const;
    return values
      .filter(([, filed, actual]) => actual !== filed)
      .map(([parameter, filed, actual]) => ({
        ...{ ...span(), subject: tag, ...valued({ parameter, element }, filed, actual) },
        finding: parameter === 'ratio' && errors.gross.includes(element) ? 'mis-scaled' : '',
      }));
  });
  const courses = groupBy(
    changes.filter(({ parameter }) => parameter !== 'closedTo'),
    ({ parameter, element }) => `${parameter} ${element}`,
  );
  const ofNetwork = [...courses.values()].flatMap((course) =>
    course.flatMap(({ first, parameter: own, element, value, error }, at): PlantedValue[] => {
      const filed = parameterOf(network, own, element);
      if (value === filed) return [];
      const parameter = own === 'closedFrom' || own === 'closedTo' ? 'status' : own;
      const when = span(first, (course[at + 1]?.first ?? scenario.snapshots) - 1);
      const subject = subjectOf(network, parameter, element);
      return [{ ...when, subject, ...valued({ parameter, element }, filed, value), finding: FINDINGS[error] ?? '' }];
    }),
  );
  return [...ofFaults, ...ofMeters, ...ofNetwork].sort((one, other) => Number(!one.finding) - Number(!other.finding));
}

export function plantedCsv(values: PlantedValue[]): string {
  const rows = values.map(({ fromMs, toMs, subject, parameter, filed, actual, unit, finding }) =>
    csvRow([isoTime(fromMs), isoTime(toMs), subject, parameter, filed, actual, unit, finding]),
  );
  return csvRow(PLANTED_COLUMNS) + rows.join('');
}

export async function readPlanted(path: string): Promise<PlantedValue[]> {
  const { rows, decimal = '.' } = await readTable(path);
  const refusal = (line: number): InputError =>
    new InputError(`${path}, line ${line}`, 'it is not as simulate writes it', 'Simulate the history again.');
  if (rows[0]?.cells.join() !== PLANTED_COLUMNS.join()) throw refusal(1);
  return rows.slice(1).map(({ line, cells }) => {
    if (cells.length !== PLANTED_COLUMNS.length) throw refusal(line);
    const [from, to, subject, name, filedText, actualText, unit, finding] = cells;
    const [fromMs, toMs] = [from, to].map((stamp) => parseIsoStamp(stamp));
    const [filed, actual] = [filedText, actualText].map((text) => parseNumber(text, decimal));
    const parameter = Object.values(PARAMETER_NAMES).find((known) => known === name) ?? '';
    if (parameter !== name || !(fromMs <= toMs) || (parameter && !Number.isFinite(filed + actual))) throw refusal(line);
    return { fromMs, toMs, subject, parameter, filed, actual, unit, finding: finding as PlantedValue['finding'] };
  });
}
