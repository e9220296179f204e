import { counted } from '../formats/wording';
import { namesOf } from './names';
import { type Place, placeFinder } from './places';
import type { RunRecord } from './run';
import { median } from './statistics';

const MOST_ADVICE = 8;
/** An error bar is worth a meter from this many times the network's median. */
const LEAST_WIDE_BAR = 1.5;

export interface Advice extends Place {
  /** The meter to add. */
  add: string;
  why: string;
}

interface Candidate extends Pick<Advice, 'bus' | 'branch' | 'add'> {
  buses: number[];
  /** The buses without a state that it lies at. */
  unobserved: number[];
  /** The critical meters whose flow it would measure a second time. */
  checks: string[];
  /** The run's own error bar there, over the median one. */
  bar: number;
}

/** Every place that lacks a meter. A flow is checked from the other end or by an injection, and an injection by its flows. */
function candidates({ network, meters, assessment }: RunRecord, critical: Set<string>, unobserved: Set<number>) {
  const { buses, branches } = network;
  const tagsAt = new Map<string, string[]>();
  for (const { kind, element, tag, isPseudo } of meters) {
    const key = `${/^[PQ][ft]$/.test(kind) ? kind[1] : /^[PQ]/.test(kind) ? 'b' : kind} ${element}`;
    if (!isPseudo) tagsAt.set(key, [...(tagsAt.get(key) ?? []), tag]);
  }
  const criticalAt = (...keys: string[]): string[] =>
    keys.flatMap((key) => tagsAt.get(key) ?? []).filter((tag) => critical.has(tag));
  const [vmBars, flowBars] = [assessment?.vmSigmaPu ?? [], assessment?.flowSigmaPu ?? []].map((sigmas) => {
    const usual = median(sigmas.filter((sigma) => sigma > 0));
    return sigmas.map((sigma) => sigma / usual || 0);
  });
  const all: Candidate[] = [];
  const propose = (one: Omit<Candidate, 'unobserved'>): number =>
    all.push({ ...one, bar: one.bar ?? 0, unobserved: one.buses.filter((bus) => unobserved.has(bus)) });
  const flowsAt = buses.map((): string[] => []);
  branches.forEach(({ fromBus, toBus, inService }, branch) => {
    const ends = [`f ${branch}`, `t ${branch}`];
    for (const bus of [fromBus, toBus]) flowsAt[bus].push(...ends);
    const bare = ends.findIndex((end) => !tagsAt.has(end));
    if (bare < 0 || !inService) return;
    const isMetered = ends.some((end) => tagsAt.has(end));
    const checks = isMetered ? criticalAt(...ends) : criticalAt(`b ${fromBus}`, `b ${toBus}`);
    const add = `P and Q flow at the ${namesOf(network).buses[bare === 0 ? fromBus : toBus]} end`;
    // A second meter on one branch reaches no further bus.
    propose({ bus: null, branch, add, buses: [fromBus, toBus], checks, bar: flowBars[branch] });
    if (isMetered) all[all.length - 1].unobserved = [];
  });
  buses.forEach(({ type, isInternal }, bus) => {
    if (type === 'isolated' || isInternal) return;
    const at = { bus, branch: null, buses: [bus] };
    if (!tagsAt.has(`b ${bus}`))
      propose({ ...at, add: 'P and Q injection', checks: criticalAt(...flowsAt[bus]), bar: 0 });
    if (!tagsAt.has(`Vm ${bus}`)) propose({ ...at, add: 'Voltage', checks: criticalAt(`Vm ${bus}`), bar: vmBars[bus] });
  });
  return all;
}

/** The best few, each of which makes its neighbours and what it would check needless to the next. */
function advise(record: RunRecord, all: Candidate[]): Advice[] {
  const names = namesOf(record.network);
  const [advice, taken, checked] = [new Array<Advice>(), new Set<number>(), new Set<string>()];
  // A meter that is needed to reach a bus is critical itself, and checks no other.
  const newChecks = ({ checks, unobserved }: Candidate): string[] =>
    unobserved.length > 0 ? [] : checks.filter((tag) => !checked.has(tag));
  while (advice.length < MOST_ADVICE) {
    const [best] = all
      .filter((one) => !one.buses.some((bus) => taken.has(bus)))
      .filter((one) => one.unobserved.length > 0 || newChecks(one).length > 0 || one.bar >= LEAST_WIDE_BAR)
      .sort(
        (a, b) =>
          Number(b.unobserved.length === 1) - Number(a.unobserved.length === 1) ||
          newChecks(b).length - newChecks(a).length ||
          b.bar - a.bar,
      );
    if (!best) break;
    const reasons = [
      best.unobserved.length > 0 && `The readings do not determine ${names.buses[best.unobserved[0]]}.`,
      newChecks(best).length > 0 &&
        `It would check ${counted(newChecks(best).length, 'critical meter')}: ${newChecks(best).join(', ')}.`,
      best.bar >= LEAST_WIDE_BAR && `The error bar there is ${best.bar.toFixed(1)} times the median.`,
    ];
    const { bus, branch, add } = best;
    const name = bus === null ? names.branches[branch as number] : names.buses[bus];
    advice.push({ meter: null, bus, branch, name, add, why: reasons.filter(Boolean).join(' ') });
    for (const one of best.buses) taken.add(one);
    for (const tag of newChecks(best)) checked.add(tag);
  }
  return advice;
}

/** The meters that nothing checks, the buses that were without a state, and where one more meter would help most. */
export function weakMetering(record: RunRecord) {
  const placeOf = placeFinder(record);
  const ofKind = (kind: string) => record.findings.filter((finding) => finding.kind === kind);
  const critical = new Set(ofKind('critical').map(({ tag }) => tag));
  const spans = new Map<number, { fromMs: number; toMs: number }>();
  for (const { busIds, fromMs, toMs } of ofKind('unobservable'))
    for (const id of busIds) spans.set(id, { fromMs: spans.get(id)?.fromMs ?? fromMs, toMs });
  const unobservable = [...spans].map(([id, { fromMs, toMs }]) => ({
    ...placeOf({ tag: '', busIds: [id] }),
    fromMs,
    toMs,
  }));
  const unobserved = new Set(unobservable.map(({ bus }) => bus as number));
  return {
    critical: [...critical].map((tag) => ({ ...placeOf({ tag }), tag })),
    unobservable,
    advice: advise(record, candidates(record, critical, unobserved)),
  };
}
