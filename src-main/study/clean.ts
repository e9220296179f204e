import type { CleaningRequest, Spectrum } from '../../src-workers/cleaning/cleaner';
import type { CleanerName } from '../../src-workers/cleaning/tasks';
import type { WindowFinding } from '../../src-workers/findings';
import { columnRange, rowRange, viewRowMajor } from '../../src-workers/linalg/dense/matrix';
import { allocate } from '../../src-workers/shared/arena';
import { readShared } from '../../src-workers/shared/value';
import { type Cleaned, hasHoles, type Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { runWithTeam } from '../pool/team';
import { cleanAuto } from './auto';
import type { Diagnosis, Knowledge } from './diagnose';
import { type MeterRange, partitionMeters, wantedSnapshots } from './partition';
import type { Settings } from './settings';
import { tile } from './tiling';

export interface CleaningOutcome {
  /** Null for plain WLS. */
  cleaned: Cleaned | null;
  spectra: Spectrum[];
  findings: WindowFinding[];
  warnings?: string[];
  /** 1 for each output snapshot that the method could not clean. */
  isRefused?: Uint8Array;
}

function requestsFor(window: Window, settings: Settings, range: MeterRange, valuesPu: Float64Array): CleaningRequest[] {
  const { label, firstMeter, meterCount } = range;
  const [readingsPu, cleanedPu] = [window.readingsPu, valuesPu].map((data) =>
    columnRange(viewRowMajor(data, data.length / window.meterCount, window.meterCount), firstMeter, meterCount),
  );
  const snapshots = wantedSnapshots(meterCount, settings);
  const available = { first: 0, count: window.snapshotCount };
  const wanted = { first: window.outputFirst, count: window.outputCount };
  return tile(available, wanted, settings.method === 'mean' ? Infinity : snapshots).map(({ context, output }) => ({
    label,
    readingsPu: rowRange(readingsPu, context.first, context.count),
    sigmaPu: window.sigmaPu.subarray(firstMeter, firstMeter + meterCount),
    cleanedPu: rowRange(cleanedPu, output.first - wanted.first, output.count),
    outputFirst: output.first - context.first,
    span: { snapshots, trailing: settings.at !== 'all' },
  }));
}

/** Proportional to the work on a matrix's Gram matrix. */
const costOf = ({ readingsPu: { rows, columns } }: CleaningRequest): number => rows * columns * Math.min(rows, columns);

async function cleanMatrices(
  job: Job,
  window: Window,
  settings: Settings,
  ranges: MeterRange[],
  cleaner: CleanerName,
  { isLastUse, chartsSpectra }: Knowledge,
): Promise<CleaningOutcome> {
  const { arena, meterCount, outputFirst } = window;
  if (hasHoles(window.quality)) await job.run('fillHoles', { window }, 'Filling gaps');
  const valuesPu = allocate(arena, Float64Array, window.outputCount * window.meterCount);
  // Largest first, so that the workers finish together.
  const requests = ranges
    .flatMap((range) => requestsFor(window, settings, range, valuesPu))
    .sort((one, other) => costOf(other) - costOf(one));
  for (const request of requests)
    Object.assign(request, { isLastUse: isLastUse && requests.length === 1, needsSpectrum: chartsSpectra });
  const totalCost = requests.reduce((sum, request) => sum + costOf(request), 0);
  let fractionDone = 0;
  const [spectra, notes] = [new Map<string, { index: number; spectrum: Spectrum }>(), new Set<string>()];

  await runWithTeam(job, arena, requests, async (request, team, index) => {
    let reported = 0;
    const advance = (fraction: number): void => {
      fractionDone += ((fraction - reported) * costOf(request)) / totalCost;
      reported = fraction;
      job.emit({ type: 'overall', fraction: Math.min(1, fractionDone) });
    };
    const { spectrum, note } = await job.run('cleanMatrix', { arena, team, cleaner, request }, request.label, advance);
    advance(1);
    // Where a window holds several matrices of the same meters, the newest one's spectrum is kept.
    if (spectrum && index > (spectra.get(request.label)?.index ?? -1)) spectra.set(request.label, { index, spectrum });
    if (note) notes.add(note);
  });
  readShared(window.grid).measurements.forEach(({ isPseudo }, meter) => {
    for (let cell = meter; isPseudo && cell < valuesPu.length; cell += meterCount)
      valuesPu[cell] = window.readingsPu[outputFirst * meterCount + cell];
  });
  return {
    cleaned: { valuesPu, weightFactors: await job.run('filledCellWeights', { window }) },
    spectra: ranges.flatMap(({ label }) => spectra.get(label)?.spectrum ?? []),
    findings: [],
    warnings: [...notes].sort(),
  };
}

/** Cleans the accepted readings of a window's output snapshots. Beyond `meterCount` lie pseudo-loads. */
export async function cleanWindow(
  job: Job,
  window: Window,
  diagnosis: Diagnosis,
  settings: Settings,
  { meterCount, ...known }: Knowledge & { meterCount: number },
): Promise<CleaningOutcome> {
  const { method } = settings;
  if (method === 'none') return { cleaned: null, spectra: [], findings: [] };
  const ranges = partitionMeters(readShared(window.grid).measurements.slice(0, meterCount), settings);
  return method === 'auto'
    ? cleanAuto(job, window, diagnosis, known.chartsSpectra ? ranges : [])
    : cleanMatrices(job, window, settings, ranges, method, known);
}
