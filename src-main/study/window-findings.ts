import type { WindowFinding } from '../../src-workers/findings';
import type { PlannedWindow } from './plan';
import type { Settings } from './settings';
import type { Finding, StudyInputs } from './types';

/**
 * Gives a window's findings their times, tags and bus numbers, in order of time. With `--at all` windows overlap, so
 * each reports only on the snapshots it estimates. Otherwise the whole window counts, since all of it shaped the result.
 */
export function nameFindings(
  { history, meters, network }: StudyInputs,
  { context, output, segment }: PlannedWindow,
  settings: Settings,
  found: WindowFinding[],
): Finding[] {
  const reported = settings.at === 'all' ? output : context;
  const findings: Finding[] = [];
  for (const { tag, closed } of reported.first === segment.first ? segment.switched : []) {
    const timeMs = history.timesMs[segment.first];
    const detail = `the branch ${closed ? 'closed' : 'opened'}; snapshots from here on are cleaned apart from earlier ones`;
    findings.push({ kind: 'topology', fromMs: timeMs, toMs: timeMs, tag, busIds: [], detail });
  }
  for (const { kind, meter, buses = [], detail, ...span } of found) {
    const first = Math.max(context.first + span.first, reported.first);
    const last = Math.min(context.first + span.last, reported.first + reported.count - 1);
    if (first > last) continue;
    const [tag, busIds] = [meter === undefined ? '' : meters[meter].tag, buses.map((bus) => network.buses[bus].id)];
    findings.push({ kind, fromMs: history.timesMs[first], toMs: history.timesMs[last], tag, busIds, detail });
  }
  return findings.sort((one, other) => one.fromMs - other.fromMs);
}
