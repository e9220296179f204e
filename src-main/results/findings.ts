import type { FindingKind } from '../../src-workers/findings';
import type { Finding, WindowResult } from '../study/types';

/** 3: the state is missing. 2: it is on the work list. 1: worth knowing. 0: routine, and already dealt with. */
const CONCERN: Record<FindingKind, 0 | 1 | 2 | 3> = {
  unobservable: 3,
  'ill-conditioned': 3,
  'not-converged': 3,
  implausible: 3,
  status: 2,
  tap: 2,
  shunt: 2,
  impedance: 2,
  misfit: 2,
  reversed: 2,
  'mis-scaled': 2,
  frozen: 2,
  silent: 2,
  bias: 2,
  'zero-injection': 2,
  'bad-data': 1,
  sigma: 1,
  event: 1,
  topology: 1,
  critical: 1,
  gap: 0,
  spike: 0,
};

export const FINDING_KINDS = Object.keys(CONCERN) as FindingKind[];

export const findingConcern = (kind: FindingKind): number => CONCERN[kind];

/** The gravest kinds first, and each kind in order of time. */
export function rankFindings(findings: Finding[]): Finding[] {
  return findings.toSorted(
    (a, b) => FINDING_KINDS.indexOf(a.kind) - FINDING_KINDS.indexOf(b.kind) || a.fromMs - b.fromMs,
  );
}

/** A window's findings, with the times of its first and last snapshot. */
export interface WindowFindings {
  firstMs: number;
  lastMs: number;
  findings: Finding[];
}

export function windowFindings({ timesMs, findings }: WindowResult): WindowFindings {
  return { firstMs: timesMs[0], lastMs: timesMs[timesMs.length - 1], findings };
}

/** One cause is one finding: what lasts to the end of a window and is there at the start of the next is joined. */
export function joinFindings(inOrder: WindowFindings[]): Finding[] {
  const keyOf = ({ kind, tag, busIds }: Finding): string => `${kind} ${tag || busIds.join()}`;
  const joined: Finding[] = [];
  let unfinished = new Map<string, Finding>();
  for (const { firstMs, lastMs, findings } of inOrder) {
    const earlier = unfinished;
    unfinished = new Map();
    for (const finding of findings) {
      const key = keyOf(finding);
      let kept = finding.fromMs <= firstMs ? earlier.get(key) : undefined;
      if (kept) {
        earlier.delete(key);
        const { fromMs } = kept;
        // The words are those of the stretch in which it mattered most.
        if ((finding.effectPu ?? 0) > (kept.effectPu ?? 0)) Object.assign(kept, finding, { fromMs });
        kept.toMs = finding.toMs;
      } else joined.push((kept = { ...finding }));
      if (finding.toMs >= lastMs) unfinished.set(key, kept);
    }
  }
  return joined;
}
