import { totalmem } from 'node:os';
import { InputError } from '../../src-workers/errors';
import { ARENA_LIMIT_BYTES } from '../../src-workers/shared/arena';
import { isoTime } from '../formats/output/csv';
import { isThorough } from './diagnose';
import { partitionMeters, wantedSnapshots } from './partition';
import type { Settings } from './settings';
import { type Tile, tile } from './tiling';
import { type LoggedChange, loggedChanges, switchingSpans } from './topology';
import type { StudyInputs } from './types';

export interface MatrixSize {
  label: string;
  meters: number;
  snapshots: number;
}

export interface Plan {
  windows: Tile[];
  /** What the control tags log, up to the last snapshot that is estimated. */
  changes: LoggedChange[];
  /** The matrices of the longest window. Empty for plain WLS. */
  matrices: MatrixSize[];
  /** Snapshots that will be estimated. */
  snapshots: number;
  /** An upper estimate of the shared memory needed. */
  memoryBytes: number;
  /** Why the run would be refused, if it would. */
  refusal?: InputError;
}

/** Methods that take any length get two days of one-minute data, or what fits a 300 MB matrix on a large network. */
const LONGEST_DEFAULT = { snapshots: 2880, cells: 36e6 };
/** Short matrices are batched into windows of about this size, which also gives σ and fault detection enough to go on. */
const BATCH = { snapshots: 1440, cells: 8e6 };
const OVERLAP = { most: 3, workersEach: 3, memoryShare: 0.25 };
/** The eigensolver's record of rotations, and packed operands. */
const SCRATCH_BYTES = 100e6;

function lastSnapshot(timesMs: Float64Array, at: Settings['at']): number {
  if (timesMs.length === 0) throw new InputError('the measurements', 'there is no snapshot', 'Give at least one.');
  if (typeof at !== 'number') return timesMs.length - 1;
  const last = timesMs.findLastIndex((timeMs) => timeMs <= at);
  if (last >= 0) return last;
  throw new InputError(
    `--at ${isoTime(at)}`,
    `the history starts later, at ${isoTime(timesMs[0])}`,
    'Give a later time.',
  );
}

export function matrixSizes(meters: StudyInputs['meters'], settings: Settings, windowSnapshots: number): MatrixSize[] {
  if (settings.method === 'none') return [];
  return partitionMeters(meters, settings).map(({ label, meterCount }) => ({
    label,
    meters: meterCount,
    snapshots: Math.min(windowSnapshots, wantedSnapshots(meterCount, settings)),
  }));
}

function windowShape(meters: StudyInputs['meters'], settings: Settings): { length: number; margin: number } {
  const within = ({ snapshots, cells }: typeof BATCH): number => Math.min(snapshots, Math.ceil(cells / meters.length));
  const longest = matrixSizes(meters, settings, Infinity).reduce((most, { snapshots }) => Math.max(most, snapshots), 1);
  if (longest === Infinity) return { length: within(LONGEST_DEFAULT), margin: 0 };
  if (settings.method === 'auto') return { length: longest, margin: 0 };
  if (settings.method !== 'mean')
    return { length: longest * Math.max(1, Math.floor(within(BATCH) / longest)), margin: 0 };
  const margin = Math.floor(longest / 2);
  return { length: Math.max(within(BATCH), longest) + 2 * margin, margin };
}

function memoryBytes(inputs: StudyInputs, settings: Settings, window: Tile, workers: number): number {
  const meters = inputs.meters.length;
  const [buses, branches] = [inputs.network.buses.length, inputs.network.branches.length];
  const isWhole = isThorough({ meterCount: meters, snapshotCount: window.context.count }, settings);
  // Readings and their quality; the survey, and corrected readings; raw, cleaned and estimated values with the states.
  const held =
    9 * meters * window.context.count +
    (isWhole ? (19 * meters + 16 * buses) * window.context.count : (10 * meters + 16 * buses) * window.output.count) +
    (28 * meters + 24 * buses + 8 * branches) * window.output.count;
  // auto holds five arrays of the states' size, and one of the readings', while it cleans.
  const ofAuto = settings.method === 'auto' ? (80 * buses + 8 * meters) * window.context.count : 0;
  const grams = matrixSizes(inputs.meters, settings, settings.method === 'mean' ? 0 : window.context.count)
    .map((size) => 8 * Math.min(size.meters, size.snapshots) ** 2)
    .sort((one, other) => other - one);
  return grams
    .slice(0, workers)
    .reduce((sum, bytes) => sum + bytes + Math.min(SCRATCH_BYTES, 5 * bytes), held + ofAuto);
}

const machineBytes = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity);

/** Parts of a window keep one worker busy or none, so many workers take several windows, if memory is plentiful. */
export function windowsAtOnce({ windows, memoryBytes: bytes }: Plan, workers: number): number {
  const affordable = Math.floor((OVERLAP.memoryShare * machineBytes()) / bytes);
  return Math.max(1, Math.min(OVERLAP.most, windows.length, Math.ceil(workers / OVERLAP.workersEach), affordable));
}

function memoryRefusal(bytes: number, meters: number, snapshots: number): InputError | undefined {
  const limit = Math.min(ARENA_LIMIT_BYTES, machineBytes());
  if (bytes <= limit) return undefined;
  const gibibytes = (count: number): string => `${(count / 2 ** 30).toFixed(1)} GiB`;
  return new InputError(
    `a window of ${meters} meters × ${snapshots} snapshots`,
    `it needs about ${gibibytes(bytes)} of memory, and a run can have ${gibibytes(limit)}`,
    'Use a shorter --window, --partition groups, --max-rows or fewer --workers.',
  );
}

/** Lays out the windows and matrices of a run, without reading more than the control tags. */
export function planStudy(inputs: StudyInputs, settings: Settings, workers: number): Plan {
  const last = lastSnapshot(inputs.history.timesMs, settings.at);
  const changes = loggedChanges(inputs, last + 1);
  // A matrix method knows nothing of the network, so its matrices must not straddle a switching.
  const carriesThrough = settings.method === 'auto' || settings.method === 'none';
  const spans = switchingSpans(inputs.network, carriesThrough ? [] : changes, last + 1);
  const { length, margin } = windowShape(inputs.meters, settings);
  const windows = (settings.at === 'all' ? spans : spans.slice(-1)).flatMap((available) => {
    const output = settings.at === 'all' ? available : { first: last, count: 1 };
    return tile(available, output, length, margin);
  });
  const longest = windows.reduce((best, window) => (window.context.count > best.context.count ? window : best));
  const bytes = memoryBytes(inputs, settings, longest, workers);
  return {
    windows,
    changes,
    matrices: matrixSizes(inputs.meters, settings, longest.context.count),
    snapshots: settings.at === 'all' ? last + 1 : 1,
    memoryBytes: bytes,
    refusal: memoryRefusal(bytes, inputs.meters.length, longest.context.count),
  };
}
