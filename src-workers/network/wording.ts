import { isAngleKind, type MeasurementKind } from './measurements';
import type { Network } from './model';

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export const rounded = (value: number, digits = 3): string => String(Number(value.toPrecision(digits)));

/** A per-unit value in the unit that an engineer reads that kind of meter in. */
export function withUnit(valuePu: number, kind: MeasurementKind, baseMva: number): string {
  if (kind.startsWith('P')) return `${rounded(valuePu * baseMva)} MW`;
  if (kind.startsWith('Q')) return `${rounded(valuePu * baseMva)} Mvar`;
  return isAngleKind(kind) ? `${rounded((valuePu * 180) / Math.PI)}°` : `${rounded(valuePu)} p.u.`;
}

/** `bus 4`, or `buses 4, 5 and 9 more` beyond `most`. */
export function busList({ buses }: Network, indices: number[], most = Infinity): string {
  const ids = indices.slice(0, most).map((bus) => buses[bus].id);
  const more = indices.length > most ? ` and ${indices.length - most} more` : '';
  return `${indices.length === 1 ? 'bus' : 'buses'} ${ids.join(', ')}${more}`;
}

export const utc = (timeMs: number): string => new Date(timeMs).toISOString().replace('.000Z', 'Z');

/** A meter's episodes of one kind are listed one by one up to this many, and share one finding beyond it. */
export const LISTED_EPISODES = 3;
/** A remark that holds for more meters than this is about the export, and is made once. */
export const LISTED_METERS = 20;
