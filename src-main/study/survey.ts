import { isDeepStrictEqual } from 'node:util';
import type { FittedValue } from '../../src-workers/calibration/fit-report';
import { withFoundStatuses } from '../../src-workers/calibration/status-changes';
import type { WindowFinding } from '../../src-workers/findings';
import { residualLimit } from '../../src-workers/estimation/limits';
import type { MeanResiduals } from '../../src-workers/estimation/scans';
import { type Blip, lastingDoubts, type Sighting, sightingsOf } from '../../src-workers/estimation/sightings';
import type { Survey, SurveyedSnapshot, SurveyRequest } from '../../src-workers/estimation/survey';
import { joined } from '../../src-workers/linalg/vectors';
import { nodesOf } from '../../src-workers/network/nodes';
import { Quantities } from '../../src-workers/network/quantities';
import { allocate } from '../../src-workers/shared/arena';
import { piecesOf, type Range } from '../../src-workers/shared/stretches';
import { readShared, shareValue } from '../../src-workers/shared/value';
import { changesOf, type Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';

/** Each chunk pays for a cold start, worth a few snapshots. The sizes depend on the window alone, not on the workers. */
const CHUNK = { readings: 1_200_000, leastSnapshots: 24, mostSnapshots: 180 };
const PILOT_SNAPSHOTS = 6;

export const snapshotChunks = (range: Range, meterCount: number): Range[] =>
  piecesOf(range, Math.min(CHUNK.mostSnapshots, Math.max(CHUNK.leastSnapshots, CHUNK.readings / meterCount)));

export interface Surveyed {
  /** The window as it was surveyed, with the breakers as found. */
  window: Window;
  survey: Survey;
  snapshots: SurveyedSnapshot[];
  sightings: Sighting[];
  /** The breakers that are not as logged. */
  statuses: { values: FittedValue[]; findings: WindowFinding[] };
}

export type SurveyOptions = Pick<
  SurveyRequest,
  'followsStatuses' | 'leniency' | 'doubtsConstraints' | 'statedSigmaPu'
> & { blips: Blip[] };

/** Room for the fits of some snapshots. One survey after another may use it. */
export function emptySurvey({ arena, grid, meterCount }: Window, range: Range, sigmaPu: Float64Array): Survey {
  const { network, measurements } = readShared(grid);
  const { nodeCount } = new Quantities(network, nodesOf(network), measurements);
  return {
    ...{ range, sigmaPu, limit: residualLimit(meterCount * range.count) },
    states: allocate(arena, Float64Array, 2 * nodeCount * range.count),
    estimatedPu: allocate(arena, Float64Array, meterCount * range.count),
    isLeftOut: allocate(arena, Uint8Array, meterCount * range.count),
    isComplete: allocate(arena, Uint8Array, range.count),
  };
}

function surveyChunk(job: Job, request: Omit<SurveyRequest, 'blips'> & SurveyOptions): Promise<SurveyedSnapshot[]> {
  const { window, range } = request;
  const own = request.blips.filter(({ snapshot }) => snapshot >= range.first && snapshot < range.first + range.count);
  const blips = own.map(({ snapshot, meter }) => snapshot * window.meterCount + meter);
  return job.run('surveyChunk', { ...request, blips }, 'Testing the readings');
}

/**
 * Chunks run side by side, each from the logged statuses. An open branch is clearest when it opens, so a chunk that
 * fails to see one that it inherits is run again.
 */
async function surveyInTurn(job: Job, window: Window, survey: Survey, options: SurveyOptions) {
  const requests = snapshotChunks(survey.range, window.meterCount).map((range) => ({
    ...options,
    window,
    survey,
    range,
  }));
  const parts = await Promise.all(requests.map((request) => surveyChunk(job, request)));
  for (let at = 1; at < parts.length; at++) {
    const [statusesBefore, seen] = [parts[at - 1].at(-1)!.statuses, new Map(parts[at][0].statuses)];
    if (statusesBefore.some(([branch]) => !seen.has(branch)))
      parts[at] = await surveyChunk(job, { ...requests[at], statusesBefore });
  }
  return parts.flat();
}

/** Fits and tests each snapshot of the survey's range. */
export async function surveyWindow(
  job: Job,
  window: Window,
  survey: Survey,
  options: SurveyOptions,
): Promise<Surveyed> {
  const snapshots = await surveyInTurn(job, window, survey, options);
  const { changes, ...statuses } = withFoundStatuses(
    readShared(window.grid),
    changesOf(window),
    snapshots,
    window.timesMs,
  );
  const found = statuses.values.length > 0 ? { ...window, changes: shareValue(changes) } : window;
  return {
    window: found,
    survey,
    snapshots,
    statuses,
    sightings: sightingsOf(snapshots, survey.range.first, options.blips),
  };
}

/**
 * As `surveyWindow`, but a bus held at zero yields if the meters contradict it for a time.
 *
 * @param yields whether a contradiction of its P or its Q is enough
 */
export async function surveyYielding(
  job: Job,
  window: Window,
  survey: Survey,
  options: SurveyOptions,
  yields: 'to P' | 'to P or Q',
) {
  const { meterCount, zeroBuses = [] } = window;
  const first = await surveyWindow(job, window, survey, { ...options, doubtsConstraints: true });
  if (first.sightings.every(({ meter }) => meter < meterCount)) return first;
  const rows = lastingDoubts(first.sightings, survey.range.count).map(({ meter }) => meter - meterCount);
  const kept = zeroBuses.filter(
    (_, at) => !rows.includes(2 * at) && !(yields === 'to P or Q' && rows.includes(2 * at + 1)),
  );
  return surveyWindow(job, { ...window, zeroBuses: kept }, survey, options);
}

/** Whether a few snapshots, spread over the window, disagree with the model by more than a few bad meters explain. */
export async function isModelInDoubt(job: Job, window: Window, survey: Survey, blips: Blip[]): Promise<boolean> {
  const chunks = piecesOf(survey.range, survey.range.count / PILOT_SNAPSHOTS).map(({ first, count }) => ({
    first: first + count - 1,
    count: 1,
  }));
  const pilots = chunks.map((range) => surveyChunk(job, { window, survey, range, blips, followsStatuses: true }));
  const failing = (await Promise.all(pilots)).filter(([{ withoutSuspects, suspects }], at) => {
    const lasting = suspects.filter(
      ({ meter }) => !blips.some((blip) => blip.meter === meter && blip.snapshot === chunks[at].first),
    );
    return withoutSuspects?.passed === false || lasting.length > 4;
  });
  return failing.length > 1;
}

interface KeptMeans extends Pick<Window, 'readingsPu' | 'quality'> {
  range: Range;
  means: Promise<MeanResiduals>;
}
/** By a survey's `snapshots`, which unlike its matrices are new each time it is made. */
const keptMeans = new WeakMap<Surveyed['snapshots'], KeptMeans>();

/** The mean residuals in a range of the survey. Several stages ask for them, mostly of the same readings. */
export function meanResidualsIn(job: Job, surveyed: Surveyed, range = surveyed.survey.range): Promise<MeanResiduals> {
  const { window, survey, snapshots } = surveyed;
  const { readingsPu, quality, meterCount } = window;
  const kept = keptMeans.get(snapshots);
  if (kept?.readingsPu === readingsPu && kept.quality === quality && isDeepStrictEqual(kept.range, range))
    return kept.means;
  const parts = piecesOf({ first: 0, count: meterCount }, CHUNK.readings / range.count).map((meters) =>
    job.run('meanResidualsOfMeters', { window, survey, range, meters }),
  );
  const means = Promise.all(parts).then((all) => ({
    meansPu: joined(all.map(({ meansPu }) => meansPu)),
    counts: joined(all.map(({ counts }) => counts)),
  }));
  keptMeans.set(snapshots, { readingsPu, quality, range, means });
  return means;
}
