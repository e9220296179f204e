import type { Violation } from '../../src-workers/units/limits';
import { type Cell, csvLines, isoTime } from '../formats/output/csv';
import type { CalibratedValue, Finding } from '../study/types';
import { calibrationCsv } from './calibration-file';
import { namesOf } from './names';
import type { SnapshotOutput, Table } from './outputs';
import { usersNames } from './own-words';
import type { Metering } from './places';
import { describeViolation } from './violations';

/** What holds for a whole run, joined across its windows. */
export interface Conclusions {
  findings: Finding[];
  violations: Violation[];
  calibration: CalibratedValue[];
}

export const FINDINGS_HEADER = 'from,to,tag,finding,detail\n';

export function findingRows(metering: Metering, findings: Finding[]): string {
  const rows = findings.map(({ kind, fromMs, toMs, tag, detail }) => [
    isoTime(fromMs),
    isoTime(toMs),
    tag,
    kind,
    detail,
  ]);
  return csvLines(
    rows,
    usersNames(
      metering,
      findings.map(({ tag }) => tag),
    ),
  );
}

/** A table that is written once, when the run is over. */
export function runTable(table: Exclude<Table, SnapshotOutput>, metering: Metering, run: Conclusions): string {
  const { network } = metering;
  const { buses, branches, baseMva } = network;
  const csv = (header: string, rows: Cell[][]): string => `${header}\n${csvLines(rows, usersNames(metering))}`;
  switch (table) {
    case 'findings':
      return FINDINGS_HEADER + findingRows(metering, run.findings);
    case 'calibration':
      return calibrationCsv(run.calibration);
    case 'violations':
      return csv(
        'from,to,limit,element,name,worst,worst_time,bound,unit,certain',
        run.violations.map((violation) => {
          const { fromMs, toMs, limit, number, name, worst, worstMs, bound, unit, certain } = describeViolation(
            network,
            violation,
          );
          const sure = certain === null ? null : String(certain);
          return [isoTime(fromMs), isoTime(toMs), limit, number, name, worst, isoTime(worstMs), bound, unit, sure];
        }),
      );
    case 'buses':
      return csv(
        'bus,id,name,station,base_kv',
        buses.map(({ id, uid, name, station = '', baseKv }) => [id, uid ?? id, name, station, baseKv || null]),
      );
    case 'branches':
      return csv(
        'branch,id,name,from_bus,to_bus,rating_mva',
        branches.map(({ uid, name, fromBus, toBus, ratingPu }, branch) => [
          ...[branch + 1, uid ?? branch + 1, name || namesOf(network).branches[branch]],
          ...[buses[fromBus].id, buses[toBus].id, ratingPu * baseMva || null],
        ]),
      );
  }
}
