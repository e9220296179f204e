import { InputError } from '../../src-workers/errors';
import type { Job } from '../pool/pool';
import { checkReadings, checkWarning } from './checks';
import type { StudyInputs } from './types';
import { type ImportOptions, readHistory } from '../formats/history';
import { Elements } from '../formats/meters/elements';
import { tooFewMeters } from '../formats/meters/enough';
import { type Mapping, mapTags } from '../formats/meters/mapping';
import { matchRows } from '../formats/meters/match';
import { isControlKind } from '../formats/meters/meter';
import { type MetersFile, readMetersFile } from '../formats/meters/read';
import { kindNamed, type MeterRow } from '../formats/meters/row';
import { readNetworkFile } from '../formats/network';
import { quoted } from '../formats/text';
import { counted, someOf } from '../formats/wording';

export interface InputPaths {
  network: string;
  measurements: string[];
  meters?: string;
}

/** A breaker's state, a tap or a shunt holds until it changes, which the reader of the measurements must know. */
export function withStatusTags(options: ImportOptions, rows: MeterRow[]): ImportOptions {
  const tags = rows.filter((row) => isControlKind(kindNamed(row.kind))).map((row) => row.tag);
  return tags.length > 0 ? { ...options, statusTags: [...(options.statusTags ?? []), ...tags] } : options;
}

type TagPaths = Omit<InputPaths, 'network'>;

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

export type ReadNetwork = Awaited<ReturnType<typeof readNetworkFile>>;
export type ReadMeasurements = Awaited<ReturnType<typeof readHistory>>;

/** Ties the tags to the network, and checks a sample of their readings. */
export function assembleInputs(
  { network, file }: ReadNetwork,
  { history, report, files }: ReadMeasurements,
  metersFile: MetersFile | undefined,
  pseudoLoads = false,
): StudyInputs {
  const paths = { measurements: files.map(({ path }) => path), meters: metersFile?.file.path };
  const elements = new Elements(network);
  const matched = matchRows(history.tags, metersFile?.rows ?? [], paths.meters ?? '');
  const mapping = mapTags(elements, history.tags, report.units, matched);
  const error = mappingError(elements, mapping, paths, pseudoLoads);
  if (error) throw error;
  const checks = checkReadings({ network, history, ...mapping }).map((result) => checkWarning(result));
  return {
    network,
    history,
    meters: mapping.meters,
    controlTags: mapping.controlTags,
    files: [file, ...files, ...(metersFile ? [metersFile.file] : [])],
    warnings: [...network.notes, ...report.warnings, ...(metersFile?.warnings ?? []), ...mapping.warnings, ...checks],
  };
}

/** Reads a study's files. The caller closes the history. */
export async function readStudyInputs(
  job: Job,
  paths: InputPaths,
  options: ImportOptions = {},
  pseudoLoads = false,
): Promise<StudyInputs> {
  const metersFile = paths.meters === undefined ? undefined : await readMetersFile(paths.meters, options);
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
    return assembleInputs(await parsing, measurements, metersFile, pseudoLoads);
  } catch (error) {
    measurements.history.close();
    throw error;
  }
}
