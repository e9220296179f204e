import type { Workspace } from '../../../src-workers/cleaning/auto/workspace';
import type { Spectrum } from '../../../src-workers/cleaning/cleaner';
import { columnRange, viewRowMajor } from '../../../src-workers/linalg/dense/matrix';
import { rowOf } from '../../../src-workers/linalg/vectors';
import { allocate, release } from '../../../src-workers/shared/arena';
import { highest, indicesWhere } from '../../../src-workers/shared/collections';
import { lengthOf, piecesOf, type Range, stretchesOf } from '../../../src-workers/shared/stretches';
import { shareValue } from '../../../src-workers/shared/value';
import { hasHoles, readingsAt, type Window } from '../../../src-workers/window';
import type { Job } from '../../pool/pool';
import { stepOf } from '../../pool/sub-job';
import { runWithTeam } from '../../pool/team';
import type { CleaningOutcome } from '../clean';
import type { Diagnosis } from '../diagnose';
import type { MeterRange } from '../partition';
import { meanResidualsIn, snapshotChunks, type Surveyed } from '../survey';
import { runPasses } from './passes';

/** A step and its return this soon after are one event. */
const EVENT_GAP_SNAPSHOTS = 3;
const BRIDGED_METERS_A_TASK = 500;

async function withHolesFilled(job: Job, window: Window): Promise<Window> {
  const filled = { ...window, readingsPu: allocate(window.arena, Float64Array, window.readingsPu.length) };
  filled.readingsPu.set(window.readingsPu);
  await job.run('fillHoles', { window: filled });
  return filled;
}

/** Each matrix's eigenvalues, to show how far its movement stands above the noise. */
async function spectraOf(job: Job, window: Window, matrices: MeterRange[]): Promise<Spectrum[]> {
  const { arena } = window;
  const filled = hasHoles(window.quality) ? await withHolesFilled(job, window) : window;
  const readingsPu = viewRowMajor(filled.readingsPu, window.snapshotCount, window.meterCount);
  const spectra: Spectrum[] = [];
  await runWithTeam(job, arena, matrices, async ({ label, firstMeter, meterCount }, team, index) => {
    const sigmaPu = window.sigmaPu.subarray(firstMeter, firstMeter + meterCount);
    const block = { label, readingsPu: columnRange(readingsPu, firstMeter, meterCount), sigmaPu };
    spectra[index] = await job.run('autoEigenvalues', { arena, team, block }, label);
  });
  if (filled !== window) release(arena, filled.readingsPu);
  return spectra;
}

type Shared = Pick<Workspace, 'valuesPu' | 'states' | 'deadbandsPu'> & { surveyed: Surveyed; noisePu: Float64Array };

/** Cleans the snapshots of some regimes together. Gives nothing if no state fits their mean readings. */
async function cleanFamily(
  job: Job,
  { surveyed, noisePu, ...shared }: Shared,
  regimes: Range[],
  snapshots: Int32Array,
) {
  const { window, survey } = surveyed;
  const range = highest(regimes, ({ count }) => count)!;
  const means = await meanResidualsIn(job, surveyed, range);
  // The other workers would wait for the model, and then each build the same solver.
  const others =
    Math.min(job.workers, snapshotChunks({ first: 0, count: snapshots.length }, window.meterCount).length) - 1;
  const [model] = await Promise.all([
    job.run('autoModel', { window, survey, noisePu, range, means }, 'Operating point'),
    ...Array.from({ length: others }, () => job.run('autoPrepare', { window, snapshot: range.first })),
  ]);
  if (!model) return undefined;
  const matrix = (): Float64Array => allocate(window.arena, Float64Array, snapshots.length * model.width);
  const marks = (): Uint8Array => allocate(window.arena, Uint8Array, snapshots.length);
  const scratch = {
    ...{ gradients: matrix(), spectrum: matrix(), smooth: matrix(), excursions: matrix(), steps: matrix() },
    ...{ isExcursion: marks(), isStep: marks(), isRefused: marks() },
  };
  const workspace: Workspace = { ...shared, window, survey, snapshots, model: shareValue(model), ...scratch };
  const keptShares = await runPasses(job, workspace);
  const moving = indicesWhere(snapshots.length, (row) => scratch.isStep[row] || scratch.isExcursion[row]);
  const spans = stretchesOf(moving, EVENT_GAP_SNAPSHOTS).map((stretch) => ({
    first: stretch.first,
    count: lengthOf(stretch),
  }));
  const findings = await job.run('autoFindings', { workspace, spans });
  const refused = snapshots.filter((_, row) => scratch.isRefused[row]);
  const followed = moving.map((row) => snapshots[row]);
  release(window.arena, ...Object.values(scratch));
  return { keptShares, findings, refused, followed };
}

/** Cleans a window by the low rank, the order in time and the network together. docs/auto.md explains how. */
export async function cleanAuto(
  job: Job,
  window: Window,
  diagnosis: Diagnosis,
  matrices: MeterRange[],
): Promise<CleaningOutcome> {
  const { arena, snapshotCount, meterCount, outputFirst, outputCount } = window;
  if (snapshotCount < 2) return { cleaned: null, spectra: [], findings: [] };
  const { metering, calibration } = diagnosis;
  const [surveyed, { survey }] = [{ ...diagnosis.surveyed, window }, diagnosis.surveyed];
  const noisePu = calibration ? window.sigmaPu : diagnosis.noisePu;
  const valuesPu = allocate(arena, Float64Array, snapshotCount * meterCount);
  const states = allocate(arena, Float64Array, survey.states.length);
  const deadbandsPu = new Float64Array(metering.profiles.map(({ deadbandPu }) => deadbandPu));
  const parts = hasHoles(window.quality) ? piecesOf({ first: 0, count: meterCount }, BRIDGED_METERS_A_TASK) : [];
  const [families] = await Promise.all([
    job.run('autoFamilies', { window }),
    ...parts.map((meters) => job.run('autoBridge', { window, survey, noisePu, meters, valuesPu }, 'Bridging gaps')),
  ]);

  const [isUncleaned, isRefused] = [0, 1].map(() => new Uint8Array(snapshotCount));
  const cleanings = [];
  let done = 0;
  for (const regimes of families) {
    const snapshots = Int32Array.from(
      regimes.flatMap(({ first, count }) => Array.from({ length: count }, (_, at) => first + at)),
    );
    const isWanted =
      snapshots.length > 1 && snapshots.some((at) => at >= outputFirst && at < outputFirst + outputCount);
    const step = stepOf(job, done / snapshotCount, (done += snapshots.length) / snapshotCount);
    const cleaning = isWanted
      ? await cleanFamily(step, { surveyed, noisePu, valuesPu, states, deadbandsPu }, regimes, snapshots)
      : undefined;
    for (const snapshot of cleaning?.refused ?? snapshots)
      [isUncleaned[snapshot], isRefused[snapshot]] = [1, Number(isWanted)];
    for (const snapshot of cleaning ? [] : snapshots)
      readingsAt(window, snapshot, rowOf(valuesPu, meterCount, snapshot));
    for (const snapshot of cleaning?.followed ?? []) isUncleaned[snapshot] = 1;
    if (cleaning) cleanings.push({ ...cleaning, count: snapshots.length });
  }
  const output = [outputFirst, outputFirst + outputCount];
  const cleaned = {
    valuesPu: valuesPu.subarray(output[0] * meterCount, output[1] * meterCount),
    states: states.subarray(...output.map((row) => (row * states.length) / snapshotCount)),
    weightFactors: await job.run('filledCellWeights', { window }),
    keptShares: highest(cleanings, ({ count }) => count)?.keptShares,
    isUncleaned: isUncleaned.slice(...output),
  };
  const spectra = matrices.length > 0 ? await spectraOf(job, window, matrices) : [];
  const findings = cleanings.flatMap((cleaning) => cleaning.findings);
  return { cleaned, isRefused: isRefused.slice(...output), spectra, findings };
}
