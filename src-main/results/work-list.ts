import type { FindingKind } from '../../src-workers/findings';
import type { Finding } from '../study/types';
import { busNamer } from './names';
import { type Metering, type Place, placeFinder } from './places';

/** The findings that someone can go and mend, in the order that holds where their effect is not known. */
const FAULTS = {
  status: 'Wrong breaker status',
  misfit: 'Network file does not fit',
  tap: 'Wrong tap position',
  shunt: 'Wrong shunt value',
  impedance: 'Wrong impedance',
  reversed: 'Reversed meter',
  'mis-scaled': 'Wrong meter ratio',
  frozen: 'Frozen meter',
  silent: 'Silent meter',
  bias: 'Meter offset',
  'zero-injection': 'Load not in the model',
} satisfies Partial<Record<FindingKind, string>>;
type Fault = keyof typeof FAULTS;

/** All the findings of one kind on one tag, in the words of the one that mattered most. */
export interface WorkItem extends Place, Pick<Finding, 'tag' | 'fromMs' | 'toMs' | 'detail'> {
  kind: Fault;
  fault: string;
  findings: number;
  effectPu: number | null;
}

/** What to mend, with the greatest effect on the state first. */
export function workList(metering: Metering, findings: Finding[]): WorkItem[] {
  const [placeOf, named] = [placeFinder(metering), busNamer(metering.network)];
  const items = new Map<string, WorkItem>();
  for (const finding of findings) {
    if (!(finding.kind in FAULTS)) continue;
    const { tag, fromMs, toMs } = finding;
    const detail = named(finding.detail);
    const effectPu = Number.isFinite(finding.effectPu) ? (finding.effectPu as number) : null;
    const [kind, place] = [finding.kind as Fault, placeOf(finding)];
    const key = `${kind} ${tag || place.name}`;
    const item = items.get(key) ?? {
      ...place,
      kind,
      fault: FAULTS[kind],
      tag,
      fromMs,
      toMs,
      detail,
      effectPu,
      findings: 0,
    };
    items.set(key, {
      ...item,
      ...((effectPu ?? -1) > (item.effectPu ?? -1) && { detail, effectPu }),
      fromMs: Math.min(item.fromMs, fromMs),
      toMs: Math.max(item.toMs, toMs),
      findings: item.findings + 1,
    });
  }
  const order = Object.keys(FAULTS);
  // A wrong status, or a file that no few errors explain, is no small error whose effect could be linearised, and it comes first.
  const effectOf = ({ effectPu, kind }: WorkItem): number =>
    effectPu ?? (kind === 'status' || kind === 'misfit' ? Infinity : -1);
  return [...items.values()].sort((a, b) => effectOf(b) - effectOf(a) || order.indexOf(a.kind) - order.indexOf(b.kind));
}
