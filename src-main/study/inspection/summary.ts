import type { Network } from '../../../src-workers/network/model';
import { isStatusKind } from '../../formats/meters/meter';
import { isoTime } from '../../formats/output/csv';
import type { Inspection, TagInspection } from '.';

const sum = (values: number[]): number => Number(values.reduce((total, value) => total + value, 0).toPrecision(10));

export function networkSummary({ name, baseMva, buses, branches, generators, notes }: Network) {
  const connected = buses.filter((bus) => bus.type !== 'isolated');
  return {
    name,
    baseMva,
    buses: buses.length,
    isolatedBuses: buses.length - connected.length,
    referenceBuses: buses.filter((bus) => bus.type === 'reference').map((bus) => bus.id),
    levelsKv: [...new Set(buses.map((bus) => bus.baseKv))].filter(Boolean).sort((a, b) => b - a),
    branches: branches.length,
    branchesOutOfService: branches.filter((branch) => !branch.inService).length,
    generators: generators.length,
    generatorsOutOfService: generators.filter((generator) => !generator.inService).length,
    loadMw: sum(connected.map((bus) => bus.loadPPu * baseMva)),
    loadMvar: sum(connected.map((bus) => bus.loadQPu * baseMva)),
    notes,
  };
}
export type NetworkSummary = ReturnType<typeof networkSummary>;

function measurementsSummary(report: NonNullable<Inspection['measurements']>) {
  return {
    tags: report.tags,
    snapshots: report.snapshots,
    missing: report.missing,
    first: isoTime(report.firstMs),
    last: isoTime(report.lastMs),
    missingByCause: report.missingByCause,
    held: report.held,
    duplicates: report.duplicates,
    conflicts: report.conflicts,
    alignment: report.alignment,
    files: report.files.map((file) => ({ ...file, preview: undefined })),
    tagNames: report.tagNames,
  };
}

function metersSummary({ mapping, proposals }: TagInspection) {
  const byKind: Record<string, number> = {};
  for (const { kind } of mapping.meters) byKind[kind] = (byKind[kind] ?? 0) + 1;
  return {
    mapped: mapping.meters.length,
    byKind,
    statusTags: mapping.controlTags.filter(({ kind }) => isStatusKind(kind)).length,
    controlTags: mapping.controlTags.length,
    switchedOff: mapping.switchedOff,
    proposed: proposals
      .filter(({ confidence }) => confidence !== 'none')
      .map(({ row: { tag, kind, element, unit, scale }, remark }) => ({
        ...{ tag, kind, element, unit, scale: Number(scale || 1) },
        doubt: remark || undefined,
      })),
    unmatched: proposals
      .filter(({ confidence }) => confidence === 'none')
      .map(({ row, remark }) => ({ tag: row.tag, reason: remark })),
    faults: mapping.faults.map(({ row: { tag, line }, fault: { problem, remedy } }) => ({
      tag,
      line,
      problem,
      remedy,
    })),
  };
}

/** What `inspect --json` prints. Scripts rely on it: add fields, and change none. */
export function summaryOf({ network, measurements, meters, warnings }: Inspection) {
  return {
    formatVersion: 1,
    network: network && networkSummary(network),
    measurements: measurements && measurementsSummary(measurements),
    meters: meters && metersSummary(meters),
    checks: meters?.checks,
    warnings,
  };
}
export type Summary = ReturnType<typeof summaryOf>;
