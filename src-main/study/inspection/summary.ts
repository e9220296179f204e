import type { Network } from '../../../src-workers/network/model';
import { isStatusKind } from '../../formats/meters/meter';
import { hasStoredState, storedBalance, unbalanced } from '../../formats/network/stored-state';
import { isoTime } from '../../formats/output/csv';
import { grouped } from '../../formats/text/limits';
import { counted } from '../../formats/wording';
import type { Inspection, TagInspection } from '.';

const sum = (values: number[]): number => Number(values.reduce((total, value) => total + value, 0).toPrecision(10));

/** Whether the voltages in the file balance in the model. If the file was solved, a bus that does not shows a misread. */
function storedStateSummary(network: Network) {
  if (!hasStoredState(network)) return null;
  const nodes = storedBalance(network);
  const faults = unbalanced(network, nodes).map(({ buses: [bus], pPu, qPu }) => {
    const [mw, mvar] = [pPu, qPu].map((pu) => Number((pu * network.baseMva).toPrecision(4)));
    return { bus: network.buses[bus].id, name: network.buses[bus].name, mw, mvar };
  });
  const worst = faults
    .slice(0, 3)
    .map(({ bus, name, mw, mvar }) => `bus ${`${bus} ${name}`.trim()} (${mw} MW, ${mvar} Mvar)`);
  const cause =
    2 * faults.length > nodes.length
      ? 'It seems rounded, or not solved for this data.'
      : 'If the case was solved, check how the equipment there was read.';
  const verdict =
    faults.length === 0
      ? `balances at all ${counted(nodes.length, 'node')}`
      : `does not balance at ${grouped(faults.length)} of ${counted(nodes.length, 'node')}, most at ${worst.join(', ')}. ${cause}`;
  return { nodes: nodes.length, balances: faults.length === 0, verdict, unbalanced: faults };
}

export function networkSummary(network: Network) {
  const { name, baseMva, buses, branches, generators, notes } = network;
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
    switches: branches.filter((branch) => branch.kind === 'switch').length,
    stations: new Set(buses.flatMap((bus) => bus.station ?? [])).size,
    generators: generators.length,
    generatorsOutOfService: generators.filter((generator) => !generator.inService).length,
    loadMw: sum(connected.map((bus) => bus.loadPPu * baseMva)),
    loadMvar: sum(connected.map((bus) => bus.loadQPu * baseMva)),
    storedState: storedStateSummary(network),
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
      .map(({ row: { tag, kind, element, unit, scale }, remark, evidence }) => ({
        ...{ tag, kind, element, unit, scale: Number(scale || 1) },
        doubt: remark || undefined,
        evidence,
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
export function summaryOf({ network, readings, measurements, meters, warnings }: Inspection) {
  return {
    formatVersion: 1,
    network: network && { ...networkSummary(network), readings },
    measurements: measurements && measurementsSummary(measurements),
    meters: meters && metersSummary(meters),
    checks: meters?.checks,
    warnings,
  };
}
export type Summary = ReturnType<typeof summaryOf>;
