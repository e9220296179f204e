import type { InferResponseType } from 'hono/client';
import type { RowState } from '../../src-main/api/import/sheet';
import type { api } from '../lib/api';

export type NetworkView = NonNullable<InferResponseType<typeof api.import.network.$get>>;
export type ReportView = NonNullable<InferResponseType<typeof api.import.measurements.$get>>;
export type FileView = ReportView['files'][number];

export const STATES: Record<RowState, { caption: string; tone?: 'warn' | 'bad' | 'muted' }> = {
  used: { caption: 'In use' },
  suspect: { caption: 'Suspect', tone: 'warn' },
  proposed: { caption: 'Proposed', tone: 'warn' },
  doubtful: { caption: 'Doubtful', tone: 'warn' },
  unmatched: { caption: 'Unmatched', tone: 'bad' },
  fault: { caption: 'At fault', tone: 'bad' },
  off: { caption: 'Off', tone: 'muted' },
  absent: { caption: 'No readings', tone: 'muted' },
};

export const busName = ({ id, name }: NetworkView['buses'][number]): string => name || `bus ${id}`;
