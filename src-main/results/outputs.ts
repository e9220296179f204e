/** The tables that `--outputs` chooses among. The first five have rows for every snapshot. */
export const SNAPSHOT_OUTPUTS = ['state', 'cleaned', 'estimated', 'flows', 'uncertainty'] as const;
export const OUTPUTS = [...SNAPSHOT_OUTPUTS, 'findings', 'violations', 'calibration'] as const;
export type Output = (typeof OUTPUTS)[number];
export type SnapshotOutput = (typeof SNAPSHOT_OUTPUTS)[number];

/** With the two lists of equipment, which every result folder has. */
export const TABLES = [...OUTPUTS, 'buses', 'branches'] as const;
export type Table = (typeof TABLES)[number];

export const isSnapshotOutput = (table: Table): table is SnapshotOutput =>
  SNAPSHOT_OUTPUTS.some((output) => output === table);
export const fileOf = (table: Table): string => `${table}.csv`;
