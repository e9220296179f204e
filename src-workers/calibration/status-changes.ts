import { OPEN, statusChanges, type Statuses, statusOf } from '../estimation/statuses';
import type { SurveyedSnapshot } from '../estimation/survey';
import type { WindowFinding } from '../findings';
import type { MeteredNetwork } from '../network/measurements';
import { inTimeOrder, isStatusChange, type NetworkChange, Timeline } from '../network/schedule';
import { zeroInjectionBuses } from '../network/topology';
import { utc } from '../network/wording';
import { indicesWhere } from '../shared/collections';
import { spanOf } from '../shared/stretches';
import { type FittedValue, subjectOf } from './fit-report';

const WORDS = ['open', 'open at its to end', 'open at its from end', 'closed'];

/** At a switching the readings are half way, and may point at the wrong branch. The next snapshot's word then holds. */
function settled(surveyed: SurveyedSnapshot[]): Statuses[] {
  const all = surveyed.map(({ statuses }) => new Map(statuses));
  const hasMore = (one: Statuses, ...others: Statuses[]): boolean =>
    [...one.keys()].some((branch) => others.every((other) => !other.has(branch)));
  return all.map((own, at) => {
    const [before = own, after = own] = [all[at - 1], all[at + 1]];
    return hasMore(own, before, after) && hasMore(after, own, before) ? after : own;
  });
}

/** The branches in series with one, through a bus that has no voltmeter and injects nothing. No reading tells which is open. */
function inSeriesWith({ network, measurements }: MeteredNetwork, branch: number): number[] {
  const { branches } = network;
  const idle = zeroInjectionBuses(network);
  return [branches[branch].fromBus, branches[branch].toBus].flatMap((bus) => {
    const isAt = (other: number): boolean => [branches[other].fromBus, branches[other].toBus].includes(bus);
    const others = indicesWhere(
      branches.length,
      (other) => other !== branch && branches[other].inService && isAt(other),
    );
    const isMetered = measurements.some(({ kind, element }) => kind[0] === 'V' && element === bus);
    return others.length === 1 && idle.includes(bus) && !isMetered ? others : [];
  });
}

/** The network's changes with the statuses that a survey of the whole window found, and their values and findings. */
export function withFoundStatuses(
  grid: MeteredNetwork,
  logged: NetworkChange[],
  surveyed: SurveyedSnapshot[],
  timesMs: Float64Array,
) {
  const [{ network }, seen] = [grid, settled(surveyed)];
  const branches = [...new Set(seen.flatMap((statuses) => [...statuses.keys()]))];
  const isReplaced = (change: NetworkChange): boolean => isStatusChange(change) && branches.includes(change.element);
  const changes = logged.filter((change) => !isReplaced(change));
  const [values, findings]: [FittedValue[], WindowFinding[]] = [[], []];
  for (const branch of branches) {
    const own = logged.filter((change) => isReplaced(change) && change.element === branch);
    const timeline = new Timeline(network, own);
    const told = surveyed.map((_, at) => statusOf(timeline.at(at), branch));
    const found = seen.map((statuses, at) => statuses.get(branch) ?? told[at]);
    const firsts = indicesWhere(found.length, (at) => found[at] !== found[at - 1] || told[at] !== told[at - 1]);
    const stretches = firsts.map((first, at) => ({ first, last: (firsts[at + 1] ?? found.length) - 1 }));
    for (const stretch of stretches) {
      const [filed, estimated] = [told, found].map((statuses) => Number(statuses[stretch.first] === 3));
      changes.push(...statusChanges(branch, found[stretch.first], stretch.first));
      values.push({ ...stretch, parameter: 'status', element: branch, filed, estimated, sigma: 0 });
    }
    const off = stretches.filter(({ first }) => found[first] !== told[first]);
    const when = off
      .slice(0, 3)
      .map(({ first, last }) => `${WORDS[found[first]]} from ${utc(timesMs[first])} to ${utc(timesMs[last])}`);
    const more = off.length > when.length ? ` and in ${off.length - when.length} more stretches` : '';
    const source = own.length > 0 ? 'its tag' : 'the network file';
    const others = found[off[0].first] === OPEN ? inSeriesWith(grid, branch) : [];
    const names = others.map((other) => subjectOf(network, 'status', other)).join(' or ');
    const doubt = names && ` The readings would fit an error in ${names}, which is in series, too.`;
    const detail = `By the readings the branch is ${when.join(', ')}${more}, where ${source} has it ${WORDS[told[off[0].first]]}. Followed in this run. Check its breakers' indication, or add their status to the export.${doubt}`;
    findings.push({ kind: 'status', tag: subjectOf(network, 'status', branch), branch, ...spanOf(off), detail });
  }
  return { changes: inTimeOrder(changes), values, findings };
}
