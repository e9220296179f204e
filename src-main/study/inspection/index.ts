import type { InputError } from '../../../src-workers/errors';
import type { Network } from '../../../src-workers/network/model';
import type { Job } from '../../pool/pool';
import { checkReadings, type CheckResult } from '../checks';
import type { History } from '../../formats/history/history';
import { type ImportOptions, type ImportReport, readHistory } from '../../formats/history';
import { faultError, type InputPaths, mappingError, withStatusTags } from '../inputs';
import { Elements } from '../../formats/meters/elements';
import { type Mapping, mapTags } from '../../formats/meters/mapping';
import { matchRows } from '../../formats/meters/match';
import type { Proposal } from '../../formats/meters/propose';
import { isUnmatched, proposeForTags, rowsInFull, withProposal } from '../draft-meters';
import { readMetersFile } from '../../formats/meters/read';
import type { MeterRow } from '../../formats/meters/row';
import { readNetworkFile } from '../../formats/network';

export interface TagInspection {
  /** As a run would have it, without the proposals. */
  mapping: Mapping;
  proposals: Proposal[];
  /** The rows that were given, the rows that tags spell out, and the proposals. */
  draft: MeterRow[];
  /** Of the draft, so that they cover the proposals too. */
  checks: CheckResult[];
}

/** How files would be read, with whichever of them were given. */
export interface Inspection {
  network?: Network;
  /** How many readings the network file holds. */
  readings?: number;
  measurements?: ImportReport & { tagNames: string[] };
  meters?: TagInspection;
  warnings: string[];
  /** What would stop a run, unless it is only that tags are still to be mapped. */
  error?: InputError;
}

function inspectTags(
  elements: Elements,
  history: History,
  units: string[],
  rows: MeterRow[],
  path: string,
): TagInspection {
  const { tags } = history;
  const matched = matchRows(tags, rows, path);
  const rowOfTag = rowsInFull(tags, units, matched);
  const proposals: Proposal[] = [];
  if (rowOfTag.some(isUnmatched))
    for (const [index, proposal] of proposeForTags(elements, history, units)) {
      if (!isUnmatched(rowOfTag[index])) continue;
      proposals.push(proposal);
      rowOfTag[index] = withProposal(rowOfTag[index], proposal);
    }
  const drafted = mapTags(elements, tags, units, { rowOfTag, spareRows: [] });
  return {
    mapping: mapTags(elements, tags, units, matched),
    proposals,
    draft: [...rowOfTag, ...matched.spareRows],
    checks: checkReadings({ network: elements.network, history, ...drafted }),
  };
}

export async function inspect(job: Job, paths: Partial<InputPaths>, options: ImportOptions): Promise<Inspection> {
  const { network, readings } = paths.network ? await readNetworkFile(paths.network, options.encoding) : {};
  const { rows, warnings } = paths.meters ? await readMetersFile(paths.meters, options) : { rows: [], warnings: [] };
  const elements = network && new Elements(network);
  const { measurements = [], meters: metersPath = '' } = paths;
  if (measurements.length === 0) {
    const faults = elements ? mapTags(elements, [], [], { rowOfTag: [], spareRows: rows }).faults : [];
    return {
      network,
      readings: readings?.rows.length,
      warnings: [...(readings?.warnings ?? []), ...warnings],
      error: faultError(faults, { measurements, meters: metersPath }),
    };
  }
  const { history, report } = await readHistory(job, measurements, withStatusTags(options, rows));
  try {
    const read = {
      network,
      measurements: { ...report, tagNames: history.tags },
      warnings: [...report.warnings, ...warnings],
    };
    if (!elements) return read;
    const meters = inspectTags(elements, history, report.units, rows, metersPath);
    const { mapping } = meters;
    const isStillToMap = mapping.faults.length === 0 && mapping.unmatched.length > 0;
    const error = isStillToMap ? undefined : mappingError(elements, mapping, { measurements, meters: metersPath });
    return { ...read, meters, warnings: [...read.warnings, ...mapping.warnings], error };
  } finally {
    history.close();
  }
}
