import { InputError } from '../../src-workers/errors';
import type { Job } from '../pool/pool';
import type { StudyInputs } from '../study/types';
import { type ImportOptions, readHistory } from './history';
import { Elements } from './meters/elements';
import { tooFewMeters } from './meters/enough';
import { type Mapping, mapTags } from './meters/mapping';
import { matchRows } from './meters/match';
import { readMetersFile } from './meters/read';
import { kindNamed, type MeterRow } from './meters/row';
import { readNetworkFile } from './network';
import { quoted } from './text';
import { counted, someOf } from './wording';

export interface InputPaths {
  network: string;
  measurements: string[];
  meters?: string;
}

/** A breaker's state holds until it changes, which the reader of the measurements must know. */
export function withStatusTags(options: ImportOptions, rows: MeterRow[]): ImportOptions {
  const tags = rows.filter((row) => kindNamed(row.kind) === 'Status').map((row) => row.tag);
  return tags.length > 0 ? { ...options, statusTags: [...(options.statusTags ?? []), ...tags] } : options;
}

/** Why no estimate can be made from a mapping, if there is a reason. */
export function mappingError(elements: Elements, mapping: Mapping, paths: InputPaths): InputError | undefined {
  const measurements = someOf(paths.measurements, 2);
  if (mapping.faults.length > 0) {
    const [{ row, fault }, ...others] = mapping.faults;
    const place = row.line === undefined ? measurements : `${paths.meters}, line ${row.line}`;
    const remedy =
      row.line === undefined
        ? 'Check that this is the right network, or give the tag a row in meters.csv (enabled 0 leaves it out).'
        : fault.remedy;
    const tags = someOf(
      others.map((other) => other.row.tag),
      4,
    );
    const more = others.length > 0 ? ` Also at fault: ${counted(others.length, 'tag')} (${tags}).` : '';
    return new InputError(`${place}, tag ${quoted(row.tag)}`, fault.problem, remedy + more);
  }
  const scarcity = tooFewMeters(elements.network, mapping.meters, measurements);
  if (mapping.meters.length > 0 && (!scarcity || mapping.unmatched.length === 0)) return scarcity;
  if (mapping.unmatched.length === 0)
    return new InputError(measurements, 'too few meters: no tag is in use as one', 'Switch some on in meters.csv.');
  const unknown = `${counted(mapping.unmatched.length, 'unknown tag')} (${someOf(mapping.unmatched, 4)})`;
  return new InputError(
    measurements,
    mapping.meters.length > 0 ? `${scarcity?.problem}, and it has ${unknown}` : `it has no meter, only ${unknown}`,
    'Say what each tag measures in a file given with --meters. "gridsieve inspect --draft-meters FILE" drafts one.',
  );
}

/** Reads a study's files and ties the tags to the network. The caller closes the history. */
export async function readStudyInputs(job: Job, paths: InputPaths, options: ImportOptions = {}): Promise<StudyInputs> {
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
  const { history, report, files } = await reading.catch((fault: Error) => {
    throw networkFault ?? fault;
  });
  try {
    const { network, file } = await parsing;
    const elements = new Elements(network);
    const mapping = mapTags(elements, history.tags, report.units, matchRows(history.tags, rows, paths.meters ?? ''));
    const error = mappingError(elements, mapping, paths);
    if (error) throw error;
    return {
      network,
      history,
      meters: mapping.meters,
      statusTags: mapping.statusTags,
      files: [file, ...files, ...(metersFile ? [metersFile.file] : [])],
      warnings: [...network.notes, ...report.warnings, ...(metersFile?.warnings ?? []), ...mapping.warnings],
    };
  } catch (error) {
    history.close();
    throw error;
  }
}
