import type { Network } from '../../src-workers/network/model';
import { excessPu, LIMITS, type Violation, ViolationList } from '../../src-workers/units/limits';
import { evenRanges } from '../../src-workers/shared/stretches';
import type { Job } from '../pool/pool';
import type { WindowResult } from '../study/types';
import { namesOf } from './names';
import { rowsOf, stateRows } from './window-rows';

/** What consecutive snapshots show when they are held against the limits. */
export interface Scan {
  firstMs: number;
  lastMs: number;
  violations: Violation[];
  lossesPu: number[];
}

/** An excess of more standard deviations than this is beyond doubt. */
export const CERTAIN_SIGMAS = 2;

const scans = new WeakMap<WindowResult, Promise<Scan[]>>();

/** Scans a window in the workers, once however many ask. */
export function scanWindow(job: Job, network: Network, result: WindowResult): Promise<Scan[]> {
  const scanRange = async (range: { first: number; count: number }): Promise<Scan> => {
    const timesMs = rowsOf(result, result.timesMs, range);
    const [vmSigmaPu, flowSigmaPu] = [result.vmSigmaPu, result.flowSigmaPu].map((all) => rowsOf(result, all, range));
    const rows = { ...stateRows(network, result, range), timesMs, vmSigmaPu, flowSigmaPu };
    return { firstMs: timesMs[0], lastMs: timesMs[range.count - 1], ...(await job.run('scanLimits', rows, 'write')) };
  };
  const scan = scans.get(result) ?? Promise.all(evenRanges(result.timesMs.length, job.workers).map(scanRange));
  scans.set(result, scan);
  return scan;
}

/** Null where the run has no error bars. */
export const isCertain = (violation: Violation): boolean | null =>
  Number.isNaN(violation.sigmaPu) ? null : excessPu(violation) > CERTAIN_SIGMAS * violation.sigmaPu;

/** A voltage 1% beyond its limit is about as grave as a flow 10% beyond its rating. */
const gravity = (violation: Violation): number =>
  ((violation.limit === 'rating' ? 1 : 10) * excessPu(violation)) / violation.boundPu;

/** The violations of a whole run: those in doubt last, and otherwise the gravest first. */
export function joinViolations(inOrder: Omit<Scan, 'lossesPu'>[]): Violation[] {
  const list = new ViolationList();
  inOrder.forEach(({ firstMs, violations }, index) => {
    for (const one of violations) list.add(one, one.fromMs === firstMs ? inOrder[index - 1]?.lastMs : NaN);
  });
  return list.all.sort(
    (a, b) =>
      Number(isCertain(a) === false) - Number(isCertain(b) === false) ||
      gravity(b) - gravity(a) ||
      LIMITS.indexOf(a.limit) - LIMITS.indexOf(b.limit) ||
      a.element - b.element,
  );
}

export function hasLimits({ buses, branches }: Network): boolean {
  return branches.some(({ ratingPu }) => ratingPu > 0) || buses.some(({ vminPu, vmaxPu }) => vminPu || vmaxPu);
}

/** A violation in engineering units, as the files, the command, the app and the report all give it. */
export function describeViolation(network: Network, violation: Violation) {
  const { limit, element, fromMs, toMs, worstMs } = violation;
  const isRating = limit === 'rating';
  const perPu = isRating ? network.baseMva : 1;
  const [worst, bound, sigma] = [violation.worstPu, violation.boundPu, violation.sigmaPu].map((pu) => pu * perPu);
  const baseKv = isRating ? 0 : network.buses[element].baseKv;
  const decimals = bound < 10 ? 3 : 1;
  return {
    ...{ limit, element, fromMs, toMs, worstMs, worst, bound },
    number: isRating ? element + 1 : network.buses[element].id,
    name: namesOf(network)[isRating ? 'branches' : 'buses'][element],
    unit: isRating ? 'MVA' : 'pu',
    certain: isCertain(violation),
    fault: { rating: 'Overload', vmin: 'Low voltage', vmax: 'High voltage' }[limit],
    /** The worst value, its margin of two standard deviations, and the limit. */
    words: {
      worst: isRating
        ? `${worst.toFixed(decimals)} MVA (${((100 * worst) / bound).toFixed(1)}%)`
        : `${worst.toFixed(4)} p.u.${baseKv > 0 ? ` (${(worst * baseKv).toPrecision(4)} kV)` : ''}`,
      margin: Number.isNaN(sigma) ? '' : `±${Number((CERTAIN_SIGMAS * sigma).toPrecision(2))}`,
      bound: `${Number(bound.toPrecision(5))} ${isRating ? 'MVA' : 'p.u.'}`,
    },
  };
}

/**
 * Each limit that is passed, once: its worst violation, how many it has, and the span from the first to the last. The
 * gravest of each kind lead, or one region's voltages would push every overload off the first page.
 */
export function passedLimits(network: Network, violations: Violation[]) {
  const limits = new Map<string, Violation & { times: number }>();
  for (const one of violations) {
    const key = `${one.limit} ${one.element}`;
    const known = limits.get(key) ?? { ...one, times: 0 };
    const [fromMs, toMs] = [Math.min(known.fromMs, one.fromMs), Math.max(known.toMs, one.toMs)];
    limits.set(key, { ...(excessPu(one) > excessPu(known) ? one : known), fromMs, toMs, times: known.times + 1 });
  }
  const all = [...limits.values()];
  const leaders = new Set(LIMITS.map((kind) => all.find((one) => one.limit === kind && isCertain(one) !== false)));
  return all
    .sort((a, b) => Number(leaders.has(b)) - Number(leaders.has(a)))
    .map((worst) => ({ ...describeViolation(network, worst), times: worst.times }));
}
export type PassedLimit = ReturnType<typeof passedLimits>[number];
