import type { CleanerName } from '../../src-workers/cleaning/tasks';
import { columnRange, rowRange, viewRowMajor } from '../../src-workers/linalg/dense/matrix';
import { fullMeasurementSet, type Measurement } from '../../src-workers/network/measurements';
import { allocate, type Arena } from '../../src-workers/shared/arena';
import { shareValue } from '../../src-workers/shared/value';
import type { Source } from '../../src-workers/simulation/paper-source';
import { namedSeed, Random } from '../../src-workers/simulation/random';
import { DEFAULT_SCENARIO, type Scenario, timeOfSnapshot } from '../../src-workers/simulation/scenario';
import type { Window } from '../../src-workers/window';
import { evenRanges } from '../../src-workers/shared/stretches';
import type { Job } from '../pool/pool';
import { runWithTeam } from '../pool/team';
import { estimateWindow } from '../study/estimate-window';
import { solveWindow } from '../study/solve';
import { tile } from '../study/tiling';
import { withArena } from './arenas';
import { largestBytes, PARTS_BUDGET_BYTES, partsOf, scoredSnapshots, settingsOf, usesWholeWindow } from './footprint';
import { score } from './scoring';
import { spectrumOutcome, type SteadySpectrum } from './spectra';
import type { Cell, Outcome, Trial } from './trial';

export type { Cell, Outcome } from './trial';

/** Every matrix ends at the last snapshot of a history this long, so all methods and sizes are scored on the same noise. */
const HISTORY_SNAPSHOTS = 12_000_000;
const FILL_CELLS = 2e6;

function scenarioOf({ seed, load, noise, powerNoise, voltageNoise, biasLeftIn }: Trial): Scenario {
  const biasPu = biasLeftIn ? DEFAULT_SCENARIO.biasPu : 0;
  return { ...DEFAULT_SCENARIO, snapshots: HISTORY_SNAPSHOTS, seed, load, noise, powerNoise, voltageNoise, biasPu };
}

/** The newest snapshots of every meter, with the σ that the method is told. */
async function newestWindow(
  job: Job,
  place: Pick<Window, 'arena' | 'grid'>,
  source: Source,
  trial: Trial,
): Promise<Window> {
  const { arena } = place;
  const meterCount = source.sigmaPu.length;
  const outputCount = scoredSnapshots(trial);
  const snapshotCount = Math.max(outputCount, trial.window ?? 0);
  const start = HISTORY_SNAPSHOTS - snapshotCount;
  const [timesMs, readingsPu, sigmaPu] = [snapshotCount, snapshotCount * meterCount, meterCount].map((length) =>
    allocate(arena, Float64Array, length),
  );
  timesMs.forEach((_, row) => (timesMs[row] = timeOfSnapshot(source.scenario, start + row)));
  const random = new Random(namedSeed(trial.seed, 'variance'));
  sigmaPu.set(source.sigmaPu.map((sigma) => sigma * Math.sqrt(1 + random.pick([-1, 1]) * trial.varianceError)));
  await Promise.all(
    evenRanges(snapshotCount, Math.ceil(readingsPu.length / FILL_CELLS)).map(({ first, count }) => {
      const block = { source, firstMeter: 0, meterCount, firstSnapshot: start + first, snapshotCount: count };
      return job.run('fillReadings', { ...block, readingsPu: readingsPu.subarray(first * meterCount) });
    }),
  );
  const quality = allocate(arena, Uint8Array, readingsPu.length);
  const sizes = { meterCount, snapshotCount, outputFirst: snapshotCount - outputCount, outputCount };
  return { ...place, ...sizes, timesMs, readingsPu, quality, sigmaPu };
}

/** Cleans the window's snapshots part by part. Each part is made when a worker takes it. */
async function cleanInParts(job: Job, window: Window, source: Source, trial: Trial, measurements: Measurement[]) {
  const { arena, meterCount, outputCount } = window;
  const valuesPu = allocate(arena, Float64Array, outputCount * meterCount);
  const wanted = { first: HISTORY_SNAPSHOTS - outputCount, count: outputCount };
  const parts = partsOf(trial, measurements).flatMap((part) =>
    tile({ first: 0, count: HISTORY_SNAPSHOTS }, wanted, part.snapshots).map((tiled) => ({ ...part, ...tiled })),
  );
  const atOnce = Math.max(1, Math.floor(PARTS_BUDGET_BYTES / largestBytes(trial, measurements)));
  const batchSize = atOnce >= job.workers ? parts.length : atOnce;
  const spectra: SteadySpectrum[] = [];
  const notes = new Set<string>();
  for (let first = 0; first < parts.length; first += batchSize) {
    await runWithTeam(job, arena, parts.slice(first, first + batchSize), async (part, team, index) => {
      const { label, firstMeter, meterCount, snapshots, context, output } = part;
      const columns = columnRange(viewRowMajor(valuesPu, outputCount, window.meterCount), firstMeter, meterCount);
      const sigmaPu = window.sigmaPu.subarray(firstMeter, firstMeter + meterCount);
      const request = {
        label,
        sigmaPu,
        cleanedPu: rowRange(columns, output.first - wanted.first, output.count),
        outputFirst: output.first - context.first,
        span: { snapshots, trailing: true },
      };
      const block = { source, firstMeter, meterCount, firstSnapshot: context.first, snapshotCount: context.count };
      const cleaner = trial.method as CleanerName;
      const { spectrum, note } = await job.run('cleanPart', { arena, team, cleaner, block, request }, label);
      const truePu = source.truth.valuesPu.subarray(firstMeter);
      const trueEigenvalue = sigmaPu.reduce((sum, sigma, meter) => sum + (truePu[meter] / sigma) ** 2, 0);
      if (spectrum && trial.load === 'steady') spectra[first + index] = { ...spectrum, trueEigenvalue };
      if (note) notes.add(note);
    });
  }
  return { valuesPu, spectrum: spectrumOutcome(spectra), notes: [...notes].sort() };
}

async function runIn(arena: Arena, job: Job, { network, trial }: Cell, measurements: Measurement[]): Promise<Outcome> {
  const grid = shareValue({ network, measurements });
  const source = await job.run('prepareSource', { arena, grid, scenario: scenarioOf(trial) });
  const startedMs = performance.now();
  const window = await newestWindow(job, { arena, grid }, source, trial);
  const rawPu = window.readingsPu.slice(window.outputFirst * window.meterCount);
  const settings = settingsOf(trial);
  const estimate = async () => {
    if (trial.method === 'auto') {
      const { warnings, ...estimated } = await estimateWindow(job, window, settings);
      return { ...estimated, spectrum: null, notes: warnings };
    }
    const cleaning = usesWholeWindow(trial) ? null : await cleanInParts(job, window, source, trial, measurements);
    const { states, solved, givenPu } = await solveWindow(job, { window, cleaned: cleaning, loss: 'wls' });
    return {
      ...states,
      verdicts: solved,
      cleanedPu: givenPu,
      spectrum: cleaning?.spectrum ?? null,
      notes: cleaning?.notes ?? [],
    };
  };
  const { verdicts, spectrum, notes, ...estimates } = await estimate();
  const seconds = (performance.now() - startedMs) / 1000;
  return {
    ...score({ ...estimates, rawPu, firstSnapshot: HISTORY_SNAPSHOTS - window.outputCount }, source, measurements),
    spectrum,
    unsolved: verdicts.filter(({ status }) => status !== 'solved').length,
    seconds,
    notes,
  };
}

/** Runs one cell on the job's workers. Several may be under way at once. All but its time depends on the cell alone. */
export function runCell(job: Job, cell: Cell): Promise<Outcome> {
  const measurements = fullMeasurementSet(cell.network);
  // A cell is one of hundreds, so only what the workers are doing is worth showing.
  const quiet: Job = { ...job, emit: (event) => event.type === 'task' && job.emit(event) };
  return withArena(job, largestBytes(cell.trial, measurements), (arena) => runIn(arena, quiet, cell, measurements));
}
