import type { Spectrum } from '../../src-workers/cleaning/cleaner';
import { seriesAdmittance, tiesOf } from '../../src-workers/network/admittance';
import type { Branch, Network } from '../../src-workers/network/model';
import type { NetworkChange } from '../../src-workers/network/schedule';
import type { Violation } from '../../src-workers/units/limits';
import type { SnapshotVerdict } from '../../src-workers/window';
import type { Method, Settings } from '../study/settings';
import type { CalibratedValue, Finding, RunTotals } from '../study/types';
import type { InputFile } from '../formats/input-file';
import type { ControlTag, Meter } from '../formats/meters/meter';
import type { SnapshotTable } from './snapshot-table';

export type KeptSpectrum = Omit<Spectrum, 'before' | 'after'> & { before: number[]; after: number[] };

export interface KeptWindow {
  /** Its first snapshot, counted within the run. */
  first: number;
  count: number;
  changes: NetworkChange[];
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

/** How the whole period stands against the limits, and how well it is known. */
export interface Assessment {
  /** The branches whose flows the table holds, since voltages cannot give them. */
  ties: number[];
  violations: Violation[];
  calibration: CalibratedValue[];
  /** One a snapshot. */
  lossesPu: number[];
  /** The mean error bar of each bus's voltage, and of each branch's Pf. NaN where unknown. */
  vmSigmaPu: number[];
  flowSigmaPu: number[];
  missingReadings: number;
}

/** All of a run but its numbers by snapshot. It holds what it needs to be shown when its inputs are gone. */
export interface RunRecord {
  settings: Settings;
  files: InputFile[];
  network: Network;
  meters: KeptMeter[];
  controlTags: ControlTag[];
  timesMs: number[];
  verdicts: SnapshotVerdict[];
  windows: KeptWindow[];
  findings: Finding[];
  /** A run of version 1 of the study file has none. */
  assessment?: Assessment;
  totals: RunTotals;
}

/**
 * The table's columns are (raw, cleaned, estimated) for each meter and (Vm, Va) for each bus, in p.u. and radians. With
 * an assessment there follow the σ of (Vm, Va) for each bus and of (Pf, Qf) for each branch, and (P, Q) for each tie.
 */
export interface Run {
  record: RunRecord;
  table: SnapshotTable;
}

export const DEGREES_PER_RADIAN = 180 / Math.PI;

type Shape = { meters: unknown[]; network: Network; assessment?: Pick<Assessment, 'ties'> };
export const meterColumn = (meter: number): number => 3 * meter;
export const busColumn = ({ meters }: Shape, bus: number): number => 3 * meters.length + 2 * bus;
export const busSigmaColumn = (shape: Shape, bus: number): number => busColumn(shape, shape.network.buses.length + bus);
export const flowSigmaColumn = (shape: Shape, branch: number): number =>
  busSigmaColumn(shape, shape.network.buses.length + branch);
export const tieColumn = (shape: Shape, tie: number): number =>
  flowSigmaColumn(shape, shape.network.branches.length + tie);
export const columnCount = (shape: Shape): number =>
  shape.assessment ? tieColumn(shape, shape.assessment.ties.length) : busSigmaColumn(shape, 0);

/** The shape of a run that is about to be made. */
export const shapeOf = ({ meters, network }: Shape): Required<Shape> => ({
  ...{ meters, network },
  assessment: { ties: tiesOf(network) },
});

export function windowAt({ windows }: RunRecord, snapshot: number): KeptWindow {
  return windows.findLast((window) => window.first <= snapshot) ?? windows[0];
}

/** Only the spectral methods have matrices to divide. `auto` and `mean` give the same result however they are set. */
export const canBeDivided = (method: Method): boolean => !['auto', 'mean', 'none'].includes(method);

/** "auto", "rbec, divided", "plain WLS". */
export function methodName({ method, partition, maxRows, estimator = 'wls' }: Omit<Settings, 'badData'>): string {
  const solver = { wls: 'WLS', huber: 'Huber', lav: 'LAV' }[estimator];
  if (method === 'none') return `plain ${solver}`;
  const division = partition === 'groups' || maxRows !== undefined ? 'divided' : 'whole';
  return [method, canBeDivided(method) && division, estimator !== 'wls' && solver].filter(Boolean).join(', ');
}

export interface Snapshot {
  rawPu: Float64Array;
  cleanedPu: Float64Array;
  estimatedPu: Float64Array;
  vmPu: Float64Array;
  vaRad: Float64Array;
  /** These are laid out as in a `WindowResult`. */
  vmSigmaPu: Float64Array;
  vaSigmaRad: Float64Array;
  flowSigmaPu: Float64Array;
  tieFlowsPu: Float64Array;
}

/** The series P and Q of a tie that was solved as any other branch, as all were in version 1. */
export function tieFlowFromVoltages(branch: Branch, vmPu: ArrayLike<number>, vaRad: ArrayLike<number>): number[] {
  const { fromBus, toBus, tapRatio, shiftRad } = branch;
  const { gPu, bPu } = seriesAdmittance(branch);
  const [nearPu, acrossRad] = [vmPu[fromBus] / tapRatio, vaRad[fromBus] - shiftRad - vaRad[toBus]];
  const real = nearPu * (nearPu - vmPu[toBus] * Math.cos(acrossRad));
  const imaginary = -nearPu * vmPu[toBus] * Math.sin(acrossRad);
  return [real * gPu + imaginary * bPu, imaginary * gPu - real * bPu];
}

export async function readSnapshot({ record, table }: Run, snapshot: number): Promise<Snapshot> {
  const { network, meters, assessment } = record;
  const row = await table.row(snapshot);
  // A column beyond the end of the row is NaN.
  const every = (stride: number, first: number, count: number): Float64Array => {
    const values = new Float64Array(count);
    for (let index = 0; index < count; index++) values[index] = row[first + stride * index];
    return values;
  };
  const [rawPu, cleanedPu, estimatedPu] = [0, 1, 2].map((part) => every(3, part, meters.length));
  const [vmPu, vaRad, vmSigmaPu, vaSigmaRad] = [busColumn(record, 0), busSigmaColumn(record, 0)].flatMap((first) =>
    [0, 1].map((part) => every(2, first + part, network.buses.length)),
  );
  const flowSigmaPu = every(1, flowSigmaColumn(record, 0), 2 * network.branches.length);
  const tieFlowsPu = Float64Array.from(
    tiesOf(network).flatMap((branch, place) => {
      const tie = assessment?.ties[place] === branch ? place : (assessment?.ties.indexOf(branch) ?? -1);
      if (tie < 0) return tieFlowFromVoltages(network.branches[branch], vmPu, vaRad);
      return [row[tieColumn(record, tie)], row[tieColumn(record, tie) + 1]];
    }),
  );
  return { rawPu, cleanedPu, estimatedPu, vmPu, vaRad, vmSigmaPu, vaSigmaRad, flowSigmaPu, tieFlowsPu };
}
