export const STAGES = ['read', 'clean', 'solve', 'write'] as const;
export type Stage = (typeof STAGES)[number];

/** What a run reports as it goes. The stages clean, solve and write come round once a window. */
export type ProgressEvent =
  | { type: 'stage'; stage: Stage; state: 'started' | 'finished' }
  /** The window about to be cleaned, and its matrices. Each label comes back in `task` events. */
  | {
      type: 'window';
      index: number;
      count: number;
      outputSnapshots: number;
      matrices: { label: string; meters: number; snapshots: number }[];
    }
  /** One task on one worker. `lane` is "worker 1", "worker 2", …, with a host's name in front for a remote one. */
  | { type: 'task'; id: number; label: string; lane: string; state: 'running' | 'finished'; fraction: number }
  /** The WLS iterations of snapshots just solved, and how many of those failed. */
  | { type: 'solved'; timesMs: number[]; iterations: number[]; failed: number }
  /** A rough share of the whole run, from 0 to 1. */
  | { type: 'overall'; fraction: number }
  | { type: 'warning'; message: string };

export interface RunControl {
  signal?: AbortSignal;
  onProgress?: (event: ProgressEvent) => void;
}
