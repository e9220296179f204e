import type { WindowFinding } from '../../src-workers/findings';
import { isStatusChange } from '../../src-workers/network/schedule';
import { LISTED_EPISODES } from '../../src-workers/network/wording';
import { groupBy } from '../../src-workers/shared/collections';
import type { Range, Stretch } from '../../src-workers/shared/stretches';
import type { LoggedChange } from './topology';
import type { Finding, StudyInputs } from './types';

/**
 * Where a window lies in the history, and what it reports on. With `--at all` windows overlap, so each reports only on
 * the snapshots it estimates. Otherwise the whole window counts, since all of it shaped the result.
 */
export interface Placement {
  context: Range;
  reported: Range;
}

/** The reported part of a stretch of the window, in snapshots of the history. */
export function reportedPart({ context, reported }: Placement, stretch: Stretch): Stretch | undefined {
  const first = Math.max(context.first + stretch.first, reported.first);
  const last = Math.min(context.first + stretch.last, reported.first + reported.count - 1);
  return first <= last ? { first, last } : undefined;
}

function switchingFindings(
  { history: { timesMs } }: StudyInputs,
  logged: LoggedChange[],
  { first, count }: Range,
): Finding[] {
  const within = logged.filter(
    (change) => isStatusChange(change) && change.first >= Math.max(1, first) && change.first < first + count,
  );
  return [...groupBy(within, ({ tag }) => tag)].flatMap(([tag, all]) => {
    const own = [...new Map(all.map((change) => [change.first, change])).values()];
    return (own.length <= LISTED_EPISODES ? own.map((one) => [one]) : [own]).map((some): Finding => {
      const { element: branch, value, first: last } = some[some.length - 1];
      const [verb, fromMs] = [value === 1 ? 'closed' : 'opened', timesMs[some[0].first]];
      const detail =
        some.length > 1 ? `The branch was switched ${some.length} times, and last ${verb}.` : `The branch ${verb}.`;
      return { kind: 'topology', fromMs, toMs: timesMs[last], tag, busIds: [], branch, detail };
    });
  });
}

/** Gives a window's findings their times, tags and bus numbers, in order of time. */
export function nameFindings(
  inputs: StudyInputs,
  logged: LoggedChange[],
  found: WindowFinding[],
  placement: Placement,
): Finding[] {
  const {
    history: { timesMs },
    meters,
    network,
  } = inputs;
  const named = found.flatMap(({ meter, buses = [], tag = '', first, last, ...rest }): Finding[] => {
    const part = reportedPart(placement, { first, last });
    if (!part) return [];
    const [fromMs, toMs, busIds] = [timesMs[part.first], timesMs[part.last], buses.map((bus) => network.buses[bus].id)];
    return [{ ...rest, fromMs, toMs, tag: meter === undefined ? tag : meters[meter].tag, busIds }];
  });
  return [...switchingFindings(inputs, logged, placement.reported), ...named].sort(
    (one, other) => one.fromMs - other.fromMs,
  );
}
