import type { FindingKind } from '../../src-workers/findings';
import type { Finding } from '../study/types';

/** 3: the state is missing. 2: a meter needs mending. 1: worth knowing. 0: routine, and already dealt with. */
const CONCERN: Record<FindingKind, 0 | 1 | 2 | 3> = {
  unobservable: 3,
  'ill-conditioned': 3,
  'not-converged': 3,
  implausible: 3,
  status: 2,
  tap: 2,
  shunt: 2,
  impedance: 2,
  'zero-injection': 1,
  reversed: 2,
  'mis-scaled': 2,
  frozen: 2,
  silent: 2,
  'bad-data': 1,
  bias: 1,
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
