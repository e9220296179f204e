// What a run and the workers agree on. A BullMQ job holds no data: its id names three keys, which do.
import { version } from '../../package.json';
import type { ProgressEvent } from '../pool/progress';

/** Set by the build. */
declare const SOURCE_DIGEST: string;

/** Each version has its own queues, so a worker never takes work that it might do differently. */
export const VERSION = `${version}+${SOURCE_DIGEST}`;
export const PREFIX = 'gridsieve';

/** A run keeps renewing its data. That of a run that was killed is gone after this long. */
export const DATA_LIFE_MS = 10 * 60_000;
/** How often progress is passed on, and each side looks whether the other still wants a job. */
export const POLL_MS = 100;

export type WorkKind = 'window' | 'cell';

export const queueName = (kind: WorkKind): string => `${VERSION}-${kind}`;

export function keysOf(jobId: string): { input: string; output: string; reports: string } {
  const stem = `${PREFIX}:data:${jobId}`;
  return { input: `${stem}:input`, output: `${stem}:output`, reports: `${stem}:reports` };
}

/** What is shown while a job runs. `taken` comes first, and again from each worker that takes the job over. */
export type Report = { type: 'taken'; worker: string } | Extract<ProgressEvent, { type: 'task' | 'stage' }>;

/** `events` are those that count something. They travel with the output, so that a job done twice counts once. */
export type Outcome<Output> =
  | { outcome: 'done'; output: Output; events: ProgressEvent[] }
  | { outcome: 'bad-input'; place: string; problem: string; remedy: string };
