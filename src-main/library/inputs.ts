import { InputError } from '../../src-workers/errors';
import type { Network } from '../../src-workers/network/model';
import { mappingError } from '../study/inputs';
import { Elements } from '../formats/meters/elements';
import { mapTags } from '../formats/meters/mapping';
import { matchRows } from '../formats/meters/match';
import { blankRow, type MeterRow } from '../formats/meters/row';
import { NetworkBuilder } from '../formats/network/builder';
import { checkReadings, checkWarning, warningsBeforeRun } from '../study/checks';
import { historyInMemory } from '../formats/history/history';
import { CALIBRATED_PARAMETERS, withValues } from '../results/calibration-file';
import type { CalibratedValue, StudyInputs } from '../study/types';
import type { MeterDescription, Study } from './types';

/** The furthest from 1970 that a Date can be. */
const LAST_TIME_MS = 8.64e15;

/** A copy of a network that a program may have built or changed, held to the rules that a file is. */
export function checkedNetwork(network: Network): Network {
  const { name, baseMva, buses, branches, generators, loads, shunts, notes } = network;
  if (!(baseMva > 0)) throw new InputError('network.baseMva', `it is ${baseMva}`, 'Give a number above 0.');
  const placeOf = (list: string, index: number, item: object, busIndices: number[]): (() => string) => {
    const place = `network.${list}[${index}]`;
    const notFinite = Object.entries(item).find(([, value]) => typeof value === 'number' && !Number.isFinite(value));
    if (notFinite) throw new InputError(place, `its ${notFinite[0]} is not finite`, 'Give a number.');
    const stray = busIndices.findIndex((bus) => !buses[bus]);
    if (stray < 0) return () => place;
    throw new InputError(place, `there is no bus at index ${busIndices[stray]}`, 'Give its index in network.buses.');
  };
  const builder = new NetworkBuilder('network', name, baseMva);
  buses.forEach((bus, index) => builder.addBus({ ...bus }, placeOf('buses', index, bus, [])));
  branches.forEach((branch, index) =>
    builder.addBranch({ ...branch }, placeOf('branches', index, branch, [branch.fromBus, branch.toBus])),
  );
  generators.forEach((generator, index) => {
    placeOf('generators', index, generator, [generator.bus]);
    builder.network.generators.push({ ...generator });
  });
  for (const note of notes) builder.note(note);
  loads?.forEach((load, index) => placeOf('loads', index, load, [load.bus]));
  shunts?.forEach((shunt, index) => placeOf('shunts', index, shunt, [shunt.bus]));
  return { ...builder.finish(), ...(loads && { loads }), ...(shunts && { shunts }) };
}

function checkShape({ tags, readings }: Study, timesMs: Float64Array): void {
  if (readings.length !== tags.length * timesMs.length) {
    const problem = `${readings.length} values are not ${timesMs.length} snapshots of ${tags.length} tags`;
    throw new InputError('readings', problem, 'Give one flat array, snapshot after snapshot.');
  }
  const unordered = timesMs.findIndex(
    (timeMs, row) => !(Math.abs(timeMs) < LAST_TIME_MS) || timeMs <= timesMs[row - 1],
  );
  if (unordered >= 0) {
    throw new InputError(
      `timesMs[${unordered}]`,
      'it is not a time after the one before',
      'Give ascending times in ms.',
    );
  }
  const seen = new Set<string>();
  const repeated = tags.find((tag) => seen.size === seen.add(tag).size);
  if (repeated !== undefined) throw new InputError('tags', `"${repeated}" is there twice`, 'Give each its own name.');
  if (ArrayBuffer.isView(readings)) return;
  // A typed array would take null for 0, which is a reading.
  const stray = Array.prototype.findIndex.call(readings, (value) => typeof value !== 'number');
  if (stray >= 0) throw new InputError(`readings[${stray}]`, 'it is not a number', 'Use NaN for a missing reading.');
}

function rowOf(meter: MeterDescription, index: number): MeterRow {
  const row = { ...blankRow(meter.tag), line: index + 1 };
  for (const field of ['kind', 'element', 'unit', 'sigma', 'bias', 'scale', 'role'] as const)
    row[field] = String(meter[field] ?? '');
  return row;
}

/** Ties arrays to the network, with the same rules and messages as for files. */
function uncheckedInputs(study: Study, pseudoLoads: boolean): StudyInputs {
  const [network, tags, timesMs] = [checkedNetwork(study.network), [...study.tags], Float64Array.from(study.timesMs)];
  checkShape(study, timesMs);
  const elements = new Elements(network);
  const mapping = mapTags(elements, tags, [], matchRows(tags, (study.meters ?? []).map(rowOf), 'meters'));
  const error = mappingError(elements, mapping, { measurements: ['tags'], meters: 'meters' }, pseudoLoads);
  if (error) throw error;
  const history = historyInMemory(tags, timesMs, study.readings);
  const warnings = [...network.notes, ...mapping.warnings];
  return { network, history, meters: mapping.meters, controlTags: mapping.controlTags, files: [], warnings };
}

export function inputsOf(study: Study, pseudoLoads = false): StudyInputs {
  const inputs = uncheckedInputs(study, pseudoLoads);
  return { ...inputs, warnings: [...inputs.warnings, ...warningsBeforeRun(inputs, 'meters')] };
}

export function calibratedInputs(inputs: StudyInputs, values: readonly CalibratedValue[] | undefined): StudyInputs {
  const stray = (values ?? []).findIndex(
    ({ parameter, estimated }) =>
      !CALIBRATED_PARAMETERS.includes(parameter) ||
      !Number.isFinite(estimated) ||
      (parameter === 'ratio' && !estimated),
  );
  if (stray >= 0) {
    const remedy = "Give the rows of an earlier estimate's calibration.";
    throw new InputError(`calibration[${stray}]`, 'its parameter or its estimated value is impossible', remedy);
  }
  return values ? withValues(inputs, values, 'calibration') : inputs;
}

export interface Inspection {
  /** Tags that are used as meters. */
  meters: number;
  snapshots: number;
  /** Readings of those meters that are NaN. */
  missing: number;
  /** What was left out or assumed, and what the checks of signs and units found. */
  warnings: string[];
}

/** Checks a study as `estimate` would, without running it. A wrong unit that would stop a run is only a warning here. */
export function inspect(study: Study): Inspection {
  const inputs = uncheckedInputs(study, false);
  const { meters } = inputs;
  const warnings = [...inputs.warnings, ...checkReadings(inputs).map((result) => checkWarning(result))];
  let missing = 0;
  for (let start = 0; start < study.readings.length; start += study.tags.length) {
    for (const { tagIndex } of meters) missing += Number(Number.isNaN(study.readings[start + tagIndex]));
  }
  return { meters: meters.length, snapshots: study.timesMs.length, missing, warnings };
}
