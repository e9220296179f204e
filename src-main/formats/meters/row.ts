import { isBusKind, MEASUREMENT_KINDS } from '../../../src-workers/network/measurements';
import { CONTROL_KINDS } from './meter';

export const METER_KINDS = [...MEASUREMENT_KINDS, ...CONTROL_KINDS] as const;
export type MeterKind = (typeof METER_KINDS)[number];

/** Whether a kind's element is a bus, and not a branch. */
export const isAtBus = (kind: MeterKind): boolean => kind === 'Shunt' || isBusKind(kind);

/** A row of meters.csv. It stays text, with decimal points, so that a faulty row can be shown and corrected. */
export interface MeterRow {
  tag: string;
  kind: string;
  element: string;
  unit: string;
  sigma: string;
  bias: string;
  scale: string;
  /** `pseudo` for a forecast or a profile. */
  role: string;
  enabled: boolean;
  note: string;
  /** Its line in the file, if it came from one. */
  line?: number;
}

/** Why a row cannot be used. It is no Error, as the app may show one on each of 100,000 rows. */
export class RowFault {
  constructor(
    readonly field: 'tag' | 'kind' | 'element' | 'unit' | 'sigma' | 'bias' | 'scale' | 'role',
    readonly problem: string,
    readonly remedy: string,
  ) {}
}

export function blankRow(tag: string): MeterRow {
  return { tag, kind: '', element: '', unit: '', sigma: '', bias: '', scale: '', role: '', enabled: true, note: '' };
}

const KIND_OF_NAME = new Map<string, MeterKind>(
  METER_KINDS.flatMap((kind) => [kind, kind.toLowerCase()].map((name) => [name, kind] as const)),
);

export function kindNamed(name: string): MeterKind | undefined {
  return KIND_OF_NAME.get(name) ?? KIND_OF_NAME.get(name.toLowerCase());
}

const ELEMENT = String.raw`\d+(?:-\d+(?:-\w{1,2})?)?`;
const PLAIN_TAG = new RegExp(String.raw`^\s*(${METER_KINDS.join('|')})\s*_\s*(${ELEMENT}(?:\+${ELEMENT})*)\s*$`, 'i');

/** The kind and element that a tag such as `Pf_12` or `Qt_4-7-2` spells out. */
export function spelledBy(tag: string): { kind: MeterKind; element: string } | undefined {
  const match = PLAIN_TAG.exec(tag);
  return match ? { kind: kindNamed(match[1]) as MeterKind, element: match[2] } : undefined;
}
