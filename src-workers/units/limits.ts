import { readShared } from '../shared/value';
import { apparentPowerPu, apparentSigmaPu, flowsOfRow, type StateRows } from './flow-series';

export const LIMITS = ['rating', 'vmin', 'vmax'] as const;

/** A stretch of time in which a limit is passed. */
export interface Violation {
  limit: (typeof LIMITS)[number];
  /** The index of a branch for a rating, and otherwise of a bus. */
  element: number;
  fromMs: number;
  toMs: number;
  worstMs: number;
  worstPu: number;
  boundPu: number;
  /** The standard deviation of `worstPu`. NaN where unknown. */
  sigmaPu: number;
}

/** A value that hovers at its limit is one violation and not hundreds: it ends once it has stayed inside for this long. */
const OFF_DELAY_MS = 3_600_000;
/** A voltage that is held at its very limit passes it only by the solver's rounding. */
const ROUNDING = 1e-6;

/** By how much the worst value passes the limit, which is positive. */
export const excessPu = ({ worstPu, boundPu }: Violation): number => Math.abs(worstPu - boundPu);

/** Gathers violations in order of time, and joins those of one limit that belong together. */
export class ViolationList {
  readonly all: Violation[] = [];
  private readonly latest = new Map<number, Violation>();

  /** @param previousMs the snapshot before the violation's first */
  add(next: Violation, previousMs: number): void {
    const key = LIMITS.length * next.element + LIMITS.indexOf(next.limit);
    const last = this.latest.get(key);
    if (!last || (last.toMs !== previousMs && next.fromMs - last.toMs > OFF_DELAY_MS)) {
      this.latest.set(key, this.all[this.all.push({ ...next }) - 1]);
      return;
    }
    last.toMs = next.toMs;
    if (excessPu(next) > excessPu(last)) Object.assign(last, next, { fromMs: last.fromMs });
  }
}

/** Holds every voltage and flow against its limit, and adds up the losses of the branches that are solved. */
export function scanLimits(
  rows: StateRows & { timesMs: Float64Array; vmSigmaPu: Float32Array; flowSigmaPu: Float32Array },
): { violations: Violation[]; lossesPu: number[] } {
  const { timesMs, vmPu, vmSigmaPu, flowSigmaPu } = rows;
  const { buses, branches } = readShared(rows.solved).network;
  const [list, lossesPu] = [new ViolationList(), new Array<number>()];
  for (let row = 0; row < rows.count; row++) {
    const [timeMs, flowsPu] = [timesMs[row], flowsOfRow(rows, row)];
    const note = (limit: Violation['limit'], element: number, worstPu: number, boundPu: number, sigmaPu: number) =>
      list.add(
        { limit, element, fromMs: timeMs, toMs: timeMs, worstMs: timeMs, worstPu, boundPu, sigmaPu },
        timesMs[row - 1],
      );
    let lossPu = NaN;
    for (let bus = 0, cell = row * buses.length; bus < buses.length; bus++, cell++) {
      const { vminPu = 0, vmaxPu = 0, isInternal } = buses[bus];
      if (isInternal || !(vmPu[cell] > 0)) continue;
      lossPu = 0;
      if (vmPu[cell] < vminPu * (1 - ROUNDING)) note('vmin', bus, vmPu[cell], vminPu, vmSigmaPu[cell]);
      if (vmaxPu > 0 && vmPu[cell] > vmaxPu * (1 + ROUNDING)) note('vmax', bus, vmPu[cell], vmaxPu, vmSigmaPu[cell]);
    }
    for (let branch = 0, cell = 2 * row * branches.length; branch < branches.length; branch++, cell += 2) {
      lossPu += flowsPu[4 * branch] + flowsPu[4 * branch + 2] || 0;
      const [{ ratingPu }, sizePu] = [branches[branch], apparentPowerPu(flowsPu, branch)];
      if (!(ratingPu > 0 && sizePu > ratingPu * (1 + ROUNDING))) continue;
      const [pPu, qPu] = [flowsPu[4 * branch], flowsPu[4 * branch + 1]];
      note('rating', branch, sizePu, ratingPu, apparentSigmaPu(pPu, qPu, flowSigmaPu[cell], flowSigmaPu[cell + 1]));
    }
    lossesPu.push(lossPu);
  }
  return { violations: list.all, lossesPu };
}
