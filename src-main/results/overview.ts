import { isBusKind } from '../../src-workers/network/measurements';
import { findingConcern, rankFindings } from './findings';
import { branchNumbers as branchName } from './names';
import { type RunRecord } from './run';
import { snapshotAt } from './trend';
import { groupFigures, verdictOf } from './verdict';

/** More than anyone reads. findings.csv has them all. */
const MOST_FINDINGS_LISTED = 20_000;

/** What the window needs of a run besides its numbers by snapshot. Long lists go by column, which is far shorter. */
export function overviewOf(record: RunRecord) {
  const { network, meters, timesMs, findings, settings, totals } = record;
  const { buses, branches } = network;
  const meterOfTag = new Map(meters.map((meter, index) => [meter.tag, index]));
  const branchOfTag = new Map(record.controlTags.map(({ tag, element }) => [tag, element]));
  const busOfId = new Map(buses.map((bus, index) => [bus.id, index]));
  return {
    settings,
    totals,
    timesMs,
    verdict: verdictOf(record),
    groups: groupFigures(record),
    windowStarts: record.windows.map((window) => window.first),
    buses: {
      id: buses.map((bus) => bus.id),
      name: buses.map((bus) => bus.name),
      baseKv: buses.map((bus) => bus.baseKv),
    },
    branches: {
      name: branches.map((_, index) => branchName(network, index)),
      from: branches.map((branch) => branch.fromBus),
      to: branches.map((branch) => branch.toBus),
      hasRatings: branches.some((branch) => branch.ratingPu > 0),
    },
    meters: {
      tag: meters.map((meter) => meter.tag),
      kind: meters.map((meter) => meter.kind),
      unit: meters.map((meter) => meter.unit),
      element: meters.map((meter) => meter.element),
      atBus: meters.map((meter) => isBusKind(meter.kind)),
      residualRms: meters.map(({ residualRms }) =>
        Number.isFinite(residualRms) ? Number(residualRms.toPrecision(4)) : null,
      ),
    },
    findingCount: findings.length,
    findings: rankFindings(findings)
      .slice(0, MOST_FINDINGS_LISTED)
      .map(({ kind, fromMs, toMs, tag, busIds, detail }) => ({
        ...{ kind, fromMs, toMs, tag, detail },
        concern: findingConcern(kind),
        snapshot: snapshotAt(timesMs, fromMs),
        meter: meterOfTag.get(tag) ?? null,
        branch: branchOfTag.get(tag) ?? null,
        bus: busOfId.get(busIds[0]) ?? null,
      })),
  };
}
