import type { Workspace } from '../../../src-workers/cleaning/auto/workspace';
import type { Spectrum } from '../../../src-workers/cleaning/cleaner';
import type { WindowFinding } from '../../../src-workers/findings';
import { columnRange, viewRowMajor } from '../../../src-workers/linalg/dense/matrix';
import { allocate, release } from '../../../src-workers/shared/arena';
import { shareValue } from '../../../src-workers/shared/value';
import type { Cleaned, Window } from '../../../src-workers/window';
import type { Job } from '../../pool/pool';
import { stepOf } from '../../pool/sub-job';
import { runWithTeam } from '../../pool/team';
import type { CleaningOutcome } from '../clean';
import type { MeterRange } from '../partition';
import { runPasses, snapshotChunks } from './passes';
import { markedIn, runsOf } from './runs';

const FALLBACK_WARNING =
  'No state of the network fits the mean readings, so each meter was cleaned without it. Check the network file and the meters’ units.';
const REFUSAL_DETAIL = 'The cleaned values did not fit the readings, so the raw readings were used.';

/** Each matrix's eigenvalues, to show how far its movement stands above the noise. */
async function spectraOf(job: Job, window: Window, matrices: MeterRange[]): Promise<Spectrum[]> {
  const { arena } = window;
  const readingsPu = viewRowMajor(window.readingsPu, window.snapshotCount, window.meterCount);
  const spectra: Spectrum[] = [];
  await runWithTeam(job, arena, matrices, async ({ label, firstMeter, meterCount }, team, index) => {
    const sigmaPu = window.sigmaPu.subarray(firstMeter, firstMeter + meterCount);
    const block = { label, readingsPu: columnRange(readingsPu, firstMeter, meterCount), sigmaPu };
    spectra[index] = await job.run('autoEigenvalues', { arena, team, block }, label);
  });
  return spectra;
}

async function write(job: Job, workspace: Workspace, cleaned: Cleaned): Promise<WindowFinding[]> {
  const { outputFirst, outputCount, meterCount } = workspace.window;
  const chunks = snapshotChunks({ first: outputFirst, count: outputCount }, meterCount);
  const refused = await Promise.all(
    chunks.map((range) => job.run('autoWrite', { workspace, cleaned, range }, 'Cleaned values')),
  );
  return runsOf(refused.flat()).map(({ first, count }) => ({
    kind: 'event',
    first,
    last: first + count - 1,
    detail: REFUSAL_DETAIL,
  }));
}

/** Cleans a conditioned window by the low rank, the order in time and the network together. docs/auto.md explains how. */
export async function cleanAuto(job: Job, window: Window, matrices: MeterRange[]): Promise<CleaningOutcome> {
  const { arena, snapshotCount, meterCount, outputCount } = window;
  if (snapshotCount < 2) return { cleaned: null, spectra: [], findings: [] };
  const [{ model, holdWidthsPu }, spectra] = await Promise.all([
    job.run('autoModel', { window }, 'Operating point'),
    spectraOf(job, window, matrices),
  ]);
  job.emit({ type: 'overall', fraction: 0.2 });

  const valuesPu = allocate(arena, Float64Array, outputCount * meterCount);
  const cleaned = { valuesPu, weightFactors: await job.run('filledCellWeights', { window }) };
  const matrix = (): Float64Array => allocate(arena, Float64Array, snapshotCount * model.width);
  const scratch = {
    gradients: matrix(),
    spectrum: matrix(),
    smooth: matrix(),
    excursions: matrix(),
    steps: matrix(),
    bends: matrix(),
    isExcursion: allocate(arena, Uint8Array, snapshotCount),
    isStep: allocate(arena, Uint8Array, snapshotCount),
    outliers: allocate(arena, Uint8Array, snapshotCount * meterCount),
    offsetsPu: allocate(arena, Float64Array, meterCount),
    holdWidthsPu: allocate(arena, Float64Array, meterCount),
  };
  scratch.holdWidthsPu.set(holdWidthsPu);
  const workspace: Workspace = { window, model: shareValue(model), ...scratch };

  await runPasses(stepOf(job, 0.2, 0.95), workspace);
  const spans = runsOf(markedIn(scratch.isStep, scratch.isExcursion));
  const findings = await Promise.all([job.run('autoFindings', { workspace, spans }), write(job, workspace, cleaned)]);
  release(arena, ...Object.values(scratch));
  return { cleaned, spectra, findings: findings.flat(), warnings: model.network ? [] : [FALLBACK_WARNING] };
}
