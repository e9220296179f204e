import type { Network } from '../../src-workers/network/model';
import { excessPu, LIMITS, type Violation, ViolationList } from '../../src-workers/units/limits';
import { evenRanges, type Job } from '../pool/pool';
import type { WindowResult } from '../study/types';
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
