export const METHODS = ['auto', 'optimal', 'rbec', 'mean', 'none'] as const;
export type Method = (typeof METHODS)[number];

/** How to estimate. Each field is the command-line flag of the same name. */
export interface Settings {
  method: Method;
  partition: 'whole' | 'groups';
  /** Any matrix with more meters is split into even parts. */
  maxRows?: number;
  /** Snapshots a matrix. */
  window?: number;
  /** Snapshots a matrix, as a multiple of its meters. */
  ratio?: number;
  /** A number is a time in ms since 1970, UTC. */
  at: 'newest' | 'all' | number;
  badData: 'flag' | 'remove';
  zeroInjection: boolean;
}
