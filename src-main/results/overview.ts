import { isBusKind } from '../../src-workers/network/measurements';
import { correctionFinder } from './calibration-view';
import { tablesOf } from './csv-export';
import { findingConcern, rankFindings } from './findings';
import { branchKind, branchNumbers, busNamer, namesOf } from './names';
import { chiSquareCounts, periodFacts } from './period';
import { placeFinder } from './places';
import type { RunRecord } from './run';
import { mainLevelsKv, stationsOf } from './stations';
import { snapshotAt } from './trend';
import { groupFigures, verdictOf } from './verdict';
import { passedLimits } from './violations';
import { weakMetering } from './weak-metering';
import { workList } from './work-list';

/** More than anyone reads. findings.csv has them all. */
const MOST_FINDINGS_LISTED = 20_000;
const EVENT_KINDS = ['event', 'topology', 'tap', 'shunt', 'status'];

/** The runs of snapshots that any of the spans covers, each as its first and last. */
function stretches(timesMs: number[], spans: { fromMs: number; toMs: number }[]): [number, number][] {
  const merged: [number, number][] = [];
  for (const { fromMs, toMs } of spans.toSorted((a, b) => a.fromMs - b.fromMs)) {
    const [first, last, latest] = [snapshotAt(timesMs, fromMs), snapshotAt(timesMs, toMs), merged.at(-1)];
    if (latest && first <= latest[1] + 1) latest[1] = Math.max(latest[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

/** What the time slider marks. */
function timeMarks({ timesMs, verdicts, findings, assessment }: RunRecord) {
  const moment = (timeMs: number) => ({ fromMs: timeMs, toMs: timeMs });
  const events = findings.filter(({ kind, fromMs }) => EVENT_KINDS.includes(kind) && fromMs > timesMs[0]);
  return {
    violation: stretches(timesMs, assessment?.violations ?? []),
    event: stretches(
      timesMs,
      events.map(({ fromMs }) => moment(fromMs)),
    ),
    unsolved: stretches(timesMs, timesMs.filter((_, at) => verdicts[at].status !== 'solved').map(moment)),
  };
}

/** What the window needs of a run besides its numbers by snapshot. Long lists go by column, which is far shorter. */
export function overviewOf(record: RunRecord) {
  const { network, meters, timesMs, findings, settings, totals, assessment } = record;
  const { buses, branches } = network;
  const [names, stations, placeOf] = [namesOf(network), stationsOf(network), placeFinder(record)];
  const [correctionsOf, named] = [correctionFinder(record), busNamer(network)];
  return {
    settings,
    totals,
    timesMs,
    /** False for a run that version 1 of the study file held, which has no limits, error bars or calibration. */
    isAssessed: assessment !== undefined,
    tables: tablesOf(record),
    verdict: verdictOf(record),
    facts: periodFacts(record),
    chiSquares: chiSquareCounts(record),
    groups: groupFigures(record),
    windowStarts: record.windows.map((window) => window.first),
    timeMarks: timeMarks(record),
    stations: stations.names,
    levelsKv: mainLevelsKv(network),
    buses: {
      id: buses.map((bus) => bus.id),
      name: buses.map((bus) => bus.name),
      label: names.buses,
      station: stations.ofBus,
      baseKv: buses.map((bus) => bus.baseKv),
      vminPu: buses.map((bus) => (bus.isInternal ? 0 : (bus.vminPu ?? 0))),
      vmaxPu: buses.map((bus) => (bus.isInternal ? 0 : (bus.vmaxPu ?? 0))),
    },
    branches: {
      name: branches.map((_, index) => branchNumbers(network, index)),
      label: names.branches,
      kind: branches.map((branch) => branchKind(network, branch)),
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
    passedLimits: passedLimits(network, assessment?.violations ?? []),
    workList: workList(record, findings).map((item) => ({ ...item, corrections: correctionsOf(item) })),
    metering: weakMetering(record),
    findingCount: findings.length,
    findings: rankFindings(findings)
      .slice(0, MOST_FINDINGS_LISTED)
      .map((finding) => {
        const { kind, fromMs, toMs, tag, detail } = finding;
        const [concern, snapshot] = [findingConcern(kind), snapshotAt(timesMs, fromMs)];
        return { kind, fromMs, toMs, tag, detail: named(detail), concern, snapshot, ...placeOf(finding) };
      }),
  };
}
