import type { Spectrum } from '../../src-workers/cleaning/cleaner';
import { isBusKind } from '../../src-workers/network/measurements';
import type { Network } from '../../src-workers/network/model';
import type { SnapshotVerdict } from '../../src-workers/window';
import type { Settings } from '../study/settings';
import type { Finding, RunTotals } from '../study/types';
import type { InputFile } from '../formats/input-file';
import type { Meter, StatusTag } from '../formats/meters/meter';
import type { SnapshotTable } from './snapshot-table';

export type KeptSpectrum = Omit<Spectrum, 'before' | 'after'> & { before: number[]; after: number[] };

export interface KeptWindow {
  /** Its first snapshot, counted within the run. */
  first: number;
  count: number;
  openBranches: number[];
  sigmaPu: number[];
  spectra: KeptSpectrum[];
}

export interface KeptMeter extends Meter {
  /** Its readings that cleaning moved by no more than noise could explain, and the sum of (move / σ)² over them. */
  cleanedCount: number;
  removedSquares: number;
  /** The root mean square of (raw − estimated) / σ. */
  residualRms: number;
}

/** All of a run but its numbers by snapshot. It holds what it needs to be shown when its inputs are gone. */
export interface RunRecord {
  settings: Settings;
  files: InputFile[];
  network: Network;
  meters: KeptMeter[];
  statusTags: StatusTag[];
  timesMs: number[];
  verdicts: SnapshotVerdict[];
  windows: KeptWindow[];
  findings: Finding[];
  totals: RunTotals;
}

/** The table's columns are (raw, cleaned, estimated) for each meter, then (Vm, Va) for each bus, in p.u. and radians. */
export interface Run {
  record: RunRecord;
  table: SnapshotTable;
}

export const DEGREES_PER_RADIAN = 180 / Math.PI;

type Shape = { meters: unknown[]; network: Network };
export const meterColumn = (meter: number): number => 3 * meter;
export const busColumn = ({ meters }: Shape, bus: number): number => 3 * meters.length + 2 * bus;
export const columnCount = (shape: Shape): number => busColumn(shape, shape.network.buses.length);

export function windowAt({ windows }: RunRecord, snapshot: number): KeptWindow {
  return windows.findLast((window) => window.first <= snapshot) ?? windows[0];
}

export function branchName({ buses, branches }: Network, branch: number): string {
  const { fromBus, toBus, circuit } = branches[branch];
  return `${buses[fromBus].id}-${buses[toBus].id}${circuit === '1' ? '' : `-${circuit}`}`;
}

export function elementName(network: Network, { kind, element }: Pick<Meter, 'kind' | 'element'>): string {
  return isBusKind(kind) ? `bus ${network.buses[element].id}` : `branch ${branchName(network, element)}`;
}

/** "auto, whole", "rbec, divided", "plain WLS". */
export function methodName({ method, partition, maxRows }: Pick<Settings, 'method' | 'partition' | 'maxRows'>): string {
  if (method === 'none') return 'plain WLS';
  return `${method}, ${partition === 'groups' || maxRows !== undefined ? 'divided' : 'whole'}`;
}

export interface Snapshot {
  rawPu: Float64Array;
  cleanedPu: Float64Array;
  estimatedPu: Float64Array;
  vmPu: Float64Array;
  vaRad: Float64Array;
}

export async function readSnapshot({ record, table }: Run, snapshot: number): Promise<Snapshot> {
  const row = await table.row(snapshot);
  const every = (stride: number, first: number, count: number): Float64Array => {
    const values = new Float64Array(count);
    for (let index = 0; index < count; index++) values[index] = row[first + stride * index];
    return values;
  };
  const [rawPu, cleanedPu, estimatedPu] = [0, 1, 2].map((part) => every(3, part, record.meters.length));
  const [vmPu, vaRad] = [0, 1].map((part) => every(2, busColumn(record, 0) + part, record.network.buses.length));
  return { rawPu, cleanedPu, estimatedPu, vmPu, vaRad };
}
