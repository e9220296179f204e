import { InputError } from '../../src-workers/errors';
import type { Job } from '../pool/pool';
import { warningsBeforeRun } from './checks';
import type { StudyInputs } from './types';
import { type ImportOptions, readHistory } from '../formats/history';
import { historyInMemory } from '../formats/history/history';
import { Elements } from '../formats/meters/elements';
import { tooFewMeters } from '../formats/meters/enough';
import { type Mapping, mapTags } from '../formats/meters/mapping';
import { matchRows } from '../formats/meters/match';
import { isControlKind } from '../formats/meters/meter';
import { type MetersFile, readMetersFile } from '../formats/meters/read';
import { kindNamed, type MeterRow } from '../formats/meters/row';
import { unitNamed } from '../formats/meters/units';
import { type ReadNetwork, readNetworkFile } from '../formats/network';
import { quoted, tagKey } from '../formats/text';
import { counted, someOf } from '../formats/wording';

export interface InputPaths {
  network: string | string[];
  /** Without them, the readings that the network file holds. */
  measurements?: string[];
  meters?: string;
}

/** The full turn of each angle. A row that names no unit is in degrees. */
function angleTurns(rows: MeterRow[]): Record<string, number> {
  const angles = rows.filter(({ kind }) => /^(?:Va|Iaf|Iat)$/i.test(kind));
  return Object.fromEntries(angles.map(({ tag, unit }) => [tag, unitNamed(unit) === 'rad' ? 2 * Math.PI : 360]));
}

/** A breaker's state, a tap or a shunt holds until it changes, and an angle wraps, which the reader must know. */
export function withStatusTags(options: ImportOptions, rows: MeterRow[]): ImportOptions {
  const tags = rows.filter((row) => isControlKind(kindNamed(row.kind))).map((row) => row.tag);
  const angleTags = { ...options.angleTags, ...angleTurns(rows) };
  if (Object.keys(angleTags).length > 0) options = { ...options, angleTags };
  return tags.length > 0 ? { ...options, statusTags: [...(options.statusTags ?? []), ...tags] } : options;
}

type TagPaths = { measurements: string[]; meters?: string };

/** The first row or tag at fault, with the names of the others. */
export function faultError(faults: Mapping['faults'], paths: TagPaths): InputError | undefined {
  if (faults.length === 0) return undefined;
  const [{ row, fault }, ...others] = faults;
  const tags = others.map((other) => other.row.tag);
  const more = tags.length > 0 ? ` Also at fault: ${counted(tags.length, 'tag')} (${someOf(tags, 4)}).` : '';
  if (row.line !== undefined)
    return new InputError(
      `${paths.meters}, line ${row.line}, tag ${quoted(row.tag)}`,
      fault.problem,
      fault.remedy + more,
    );
  const remedy = 'Check that this is the right network, or give the tag a row in meters.csv (enabled 0 leaves it out).';
  return new InputError(`${someOf(paths.measurements, 2)}, tag ${quoted(row.tag)}`, fault.problem, remedy + more);
}

/** Why no estimate can be made from a mapping, if there is a reason. */
export function mappingError(
  elements: Elements,
  mapping: Mapping,
  paths: TagPaths,
  pseudoLoads = false,
): InputError | undefined {
  if (mapping.faults.length > 0) return faultError(mapping.faults, paths);
  const measurements = someOf(paths.measurements, 2);
  const scarcity = tooFewMeters(elements.network, mapping.meters, measurements, pseudoLoads);
  if (mapping.meters.length > 0 && (!scarcity || mapping.unmatched.length === 0)) return scarcity;
  if (mapping.unmatched.length === 0)
    return new InputError(measurements, 'too few meters: no tag is in use as one', 'Switch some on in meters.csv.');
  const unknown = `${counted(mapping.unmatched.length, 'unknown tag')} (${someOf(mapping.unmatched, 2)})`;
  return new InputError(
    measurements,
    mapping.meters.length > 0 ? `${scarcity?.problem}, and it has ${unknown}` : `it has no meter, only ${unknown}`,
    'Say what each tag measures in meters.csv (--meters). Both the meter table and "inspect --draft-meters" propose rows.',
  );
}

export type { ReadNetwork };
export type ReadMeasurements = Awaited<ReturnType<typeof readHistory>>;

type Mapped = Pick<StudyInputs, 'network' | 'meters' | 'history'>;

/**
 * Ties the tags to the network, and checks a sample of their readings.
 *
 * @param onMapped is called between the two, to give the workers something to do meanwhile
 */
export function assembleInputs(
  { network, files: networkFiles }: ReadNetwork,
  {
    history,
    report,
    files,
  }: Pick<ReadMeasurements, 'history' | 'files'> & { report: { units: string[]; warnings: string[] } },
  metersFile: MetersFile | undefined,
  pseudoLoads = false,
  { ownRows = [], onMapped }: { ownRows?: MeterRow[]; onMapped?: (mapped: Mapped) => void } = {},
): StudyInputs {
  const paths = {
    measurements: (files.length > 0 ? files : networkFiles).map(({ path }) => path),
    meters: metersFile?.file.path,
  };
  const elements = new Elements(network);
  const matched = matchRows(history.tags, [...(metersFile?.rows ?? []), ...ownRows], paths.meters ?? '');
  const mapping = mapTags(elements, history.tags, report.units, matched);
  const error = mappingError(elements, mapping, paths, pseudoLoads);
  if (error) throw error;
  onMapped?.({ network, meters: mapping.meters, history });
  const checks = warningsBeforeRun({ network, history, ...mapping }, paths.meters ?? someOf(paths.measurements, 2));
  return {
    network,
    history,
    meters: mapping.meters,
    controlTags: mapping.controlTags,
    files: [...networkFiles, ...files, ...(metersFile ? [metersFile.file] : [])],
    warnings: [...network.notes, ...report.warnings, ...(metersFile?.warnings ?? []), ...mapping.warnings, ...checks],
  };
}

/** The one snapshot that a network file holds, which names no time. A row in meters.csv replaces that of its tag. */
function inputsFromNetwork(read: ReadNetwork, metersFile: MetersFile | undefined, pseudoLoads: boolean): StudyInputs {
  if (!read.readings)
    throw new InputError(
      '--measurements',
      `it is not given, and ${read.files[0].path} holds no readings`,
      'Give the SCADA exports.',
    );
  const { rows, values, warnings } = read.readings;
  const history = historyInMemory(
    rows.map(({ tag }) => tag),
    Float64Array.of(0),
    values,
  );
  const replaced = new Set(metersFile?.rows.map(({ tag }) => tagKey(tag)));
  const ownRows = rows.filter(({ tag }) => !replaced.has(tagKey(tag)));
  return assembleInputs(read, { history, report: { units: [], warnings }, files: [] }, metersFile, pseudoLoads, {
    ownRows,
  });
}

/** Reads a study's files. The caller closes the history. */
export async function readStudyInputs(
  job: Job,
  paths: InputPaths,
  options: ImportOptions = {},
  pseudoLoads = false,
  onMapped?: (mapped: Mapped) => void,
): Promise<StudyInputs> {
  const metersFile = paths.meters === undefined ? undefined : await readMetersFile(paths.meters, options);
  if (!paths.measurements?.length)
    return inputsFromNetwork(await readNetworkFile(paths.network, options.encoding), metersFile, pseudoLoads);
  const rows = metersFile?.rows ?? [];
  // The workers read the measurements while this thread reads the network. A fault in the network stops them.
  let networkFault: Error | undefined;
  const checkpoint = (): void => {
    job.checkpoint();
    if (networkFault) throw networkFault;
  };
  const reading = readHistory({ ...job, checkpoint }, paths.measurements, withStatusTags(options, rows));
  const parsing = readNetworkFile(paths.network, options.encoding).catch((fault: Error) => {
    throw (networkFault = fault);
  });
  await Promise.allSettled([reading, parsing]);
  const measurements = await reading.catch((fault: Error) => {
    throw networkFault ?? fault;
  });
  try {
    return assembleInputs(await parsing, measurements, metersFile, pseudoLoads, { onMapped });
  } catch (error) {
    measurements.history.close();
    throw error;
  }
}
