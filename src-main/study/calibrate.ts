import { controlsIn, type Step } from '../../src-workers/calibration/steps';
import type { MeterErrors, Repair } from '../../src-workers/calibration/corrections';
import { MILD_RATIO } from '../../src-workers/calibration/distortion';
import { isOfMeter } from '../../src-workers/calibration/fault-findings';
import type { Fault } from '../../src-workers/calibration/faults';
import type { Calibration, CalibrationRequest } from '../../src-workers/calibration/joint-fit';
import { isBusKind } from '../../src-workers/network/measurements';
import { inTimeOrder, isStatusChange, type NetworkChange } from '../../src-workers/network/schedule';
import { lastingDoubts } from '../../src-workers/estimation/sightings';
import type { WindowFinding } from '../../src-workers/findings';
import { allocate, release } from '../../src-workers/shared/arena';
import { readShared, shareValue } from '../../src-workers/shared/value';
import { changesOf, type Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { inRounds } from '../pool/together';
import { type Corrected, discard, repaired, withErrorsUndone } from './corrections';
import { guardedFit, uncrowdedErrors } from './guarded-fit';
import { averagedNoise, type Metering, tolerancesOf } from './profile';
import { meanResidualsIn, snapshotChunks, type Surveyed } from './survey';
import { switchingSpans } from './topology';

const SCORES_A_TASK = { least: 5e4, most: 2e5 };
const MOST_REFITS = 3;

/** The meters that are frozen, reversed, mis-scaled or biased. */
export async function findFaults(job: Job, surveyed: Surveyed, { profiles, blips }: Metering): Promise<Fault[]> {
  const { window, survey, sightings } = surveyed;
  const request = {
    ...{ window, survey, means: await meanResidualsIn(job, surveyed) },
    doubted: lastingDoubts(sightings, window.snapshotCount).filter(({ meter }) => meter < window.meterCount),
    flatlines: profiles.flatMap(({ flatlines, deadbandPu }, meter) =>
      flatlines.map((one) => ({ ...one, meter, deadbandPu })),
    ),
    blips: blips.map(({ snapshot, meter }) => snapshot * window.meterCount + meter),
  };
  return (await job.run('findFaults', request, 'Checking meters')).filter(isOfMeter);
}

/** Whether a fault is beyond anything that the joint fit should be left to find. */
const isGross = (fault: Fault): boolean => fault.kind === 'frozen' || Math.abs(fault.ratio - 1) > 2 * MILD_RATIO;

/** A wrong unit, or a sign that is wrong throughout, which no error of the model can feign. A tap can reverse a Q for a time. */
export const isExact = (fault: Fault): boolean =>
  fault.kind === 'distorted' && fault.isExact && (fault.isWhole || fault.ratio !== -1);

/**
 * A gross fault is kept out of the fit, and judged again after it, since a wrong model can feign one. One that comes or
 * goes with a step of its bus's shunt stays in: that meter alone shows where the shunt stood.
 */
async function withoutGrossFaults(job: Job, window: Window, faults: Fault[], stepping: Promise<Step[]>) {
  const gross = faults.filter((fault) => isGross(fault) && !isExact(fault));
  if (gross.length === 0) return window;
  const [{ measurements }, controls, steps] = [readShared(window.grid), controlsIn(window), await stepping];
  const isOfShunt = ({ kind, meter, first, last }: Fault): boolean =>
    kind === 'distorted' &&
    measurements[meter].kind === 'Qb' &&
    steps.some(
      ({ control, snapshot }) =>
        controls[control].parameter === 'shuntBPu' &&
        controls[control].element === measurements[meter].element &&
        [first, last + 1].some((edge) => Math.abs(edge - snapshot) <= 1),
    );
  const holes = gross.filter((fault) => !isOfShunt(fault)).map(({ meter, first, last }) => ({ meter, first, last }));
  return repaired(job, window, holes);
}

/** Until the model is calibrated, its errors change the residuals at each switching. */
type StepMeans = 'between switchings' | 'across switchings';

async function findSteps(
  job: Job,
  { window, survey }: Surveyed,
  noisePu: Float64Array,
  means: StepMeans,
): Promise<Step[]> {
  const { arena, snapshotCount, meterCount } = window;
  const controlCount = controlsIn(window).length;
  if (controlCount === 0) return [];
  const spans = switchingSpans(
    readShared(window.grid).network,
    means === 'between switchings' ? changesOf(window) : [],
    snapshotCount,
  );
  const request = {
    window,
    survey,
    noisePu,
    spans,
    scores: allocate(arena, Float64Array, snapshotCount * controlCount),
  };
  await Promise.all(
    spans.flatMap((span) =>
      snapshotChunks(span, meterCount).map((range) =>
        job.run('scoreControls', { ...request, span, range }, 'Watching taps'),
      ),
    ),
  );
  const sizes = { least: SCORES_A_TASK.least / snapshotCount, most: SCORES_A_TASK.most / snapshotCount };
  const parts = inRounds(job.workers, controlCount, sizes).map((controls) =>
    job.run('findCandidates', { ...request, controls }, 'Watching taps'),
  );
  const candidates = (await Promise.all(parts)).flat();
  const steps = candidates.length > 0 ? await job.run('findSteps', { ...request, candidates }, 'Watching taps') : [];
  release(arena, request.scores);
  return steps;
}

/** A window with the breakers that a survey found, or those of some branches, and the buses that it held at zero. */
function asFound(window: Window, found: Window, branches?: Set<number>): Window {
  const isFound = (change: NetworkChange): boolean => isStatusChange(change) && (branches?.has(change.element) ?? true);
  const changes = [...changesOf(window).filter((change) => !isFound(change)), ...changesOf(found).filter(isFound)];
  return { ...window, zeroBuses: found.zeroBuses, changes: shareValue(inTimeOrder(changes)) };
}

/** No later survey can see the status of a branch whose meters are left out, so it keeps what the first one found. */
function withUnseenStatuses(corrected: Corrected, { window, statuses }: Surveyed, leftOut: Repair[]): Corrected {
  const { measurements } = readShared(window.grid);
  const flows = leftOut.map(({ meter }) => measurements[meter]).filter(({ kind }) => !isBusKind(kind));
  const branches = new Set(flows.map(({ element }) => element));
  return {
    ...corrected,
    window: { ...asFound(corrected.window, window, branches), zeroBuses: corrected.window.zeroBuses },
    values: [...corrected.values, ...statuses.values.filter(({ element }) => branches.has(element))],
    findings: [...corrected.findings, ...statuses.findings.filter(({ branch }) => branches.has(branch!))],
  };
}

interface Fitted {
  calibration: Calibration;
  noisePu: Float64Array;
  corrected: Corrected;
  surveyed: Surveyed;
  hasMisfits: boolean;
}

/**
 * The joint fit, unless the meters and the file agree within the noise. The corrected window is then surveyed. That can
 * show steps which the steady errors hid, such as one at a switching, or other statuses, and then the fit is made again.
 */
export async function calibrateWindow(
  job: Job,
  before: Corrected,
  first: Surveyed,
  { noisePu: whitePu, faults, carried }: Pick<CalibrationRequest, 'noisePu' | 'carried'> & { faults: Fault[] },
  surveyAgain: (corrected: Corrected, sigmaPu: Float64Array) => Promise<Surveyed>,
): Promise<{ fitted?: Fitted; doubts: WindowFinding[] }> {
  const noisePu = averagedNoise(whitePu, before.metering);
  // Steps are sought in all that the survey had. Each time that it drops a meter or takes it back, the rest would jump.
  const stepping = findSteps(job, first, noisePu, 'between switchings');
  const screening = withoutGrossFaults(job, before.window, faults, stepping);
  const testing = screening.then(async (sound) => {
    const start = { ...first, window: asFound(sound, first.window) };
    const means = await meanResidualsIn(job, start);
    return job.run('hasSteadyErrors', { window: start.window, survey: start.survey, noisePu, means });
  });
  const [steps, sound, hasSteadyErrors] = await Promise.all([stepping, screening, testing]);
  let doubts: WindowFinding[] = [];
  const fit = async ({ window: found, survey }: Surveyed, steps: Step[]): Promise<Fitted | undefined> => {
    const request = {
      window: asFound(sound, found),
      survey,
      surveyedChanges: found.changes,
      noisePu,
      scalesPu: tolerancesOf(before.window, before.metering),
      steps,
      carried,
    };
    const { calibration, leftOut, findings } = await guardedFit(job, request);
    if (!calibration) return void (doubts = findings);
    const undone = await withErrorsUndone(job, before, calibration.errors, leftOut);
    const withValues = {
      ...undone,
      window: asFound({ ...undone.window, changes: shareValue(calibration.changes) }, before.window),
      values: [...before.values, ...calibration.values],
      findings: [...before.findings, ...findings, ...calibration.findings],
    };
    const corrected = withUnseenStatuses(withValues, first, leftOut);
    const leftPu = whitePu.map((pu, meter) => pu / Math.abs(calibration.errors.ratios[meter]));
    const surveyed = await surveyAgain(corrected, leftPu);
    return { calibration, noisePu: leftPu, corrected, surveyed, hasMisfits: leftOut.length > 0 };
  };

  let fitted = steps.length > 0 || hasSteadyErrors ? await fit(first, steps) : undefined;
  const isNew = (step: Step): boolean =>
    !steps.some(({ control, snapshot }) => control === step.control && Math.abs(snapshot - step.snapshot) <= 1);
  const fitWith = (surveyed: Surveyed, more: Step[]): Promise<Fitted | undefined> => {
    steps.push(...more);
    return fit(
      surveyed,
      steps.sort((one, other) => one.snapshot - other.snapshot),
    );
  };
  // One step that a false status has hidden is enough to lead the fit astray.
  if (!fitted && doubts.length > 0) {
    const hidden = (await findSteps(job, first, noisePu, 'across switchings')).filter(isNew);
    if (hidden.length > 0) fitted = await fitWith(first, hidden);
  }
  const statusesOf = ({ window }: Surveyed): string => JSON.stringify(changesOf(window).filter(isStatusChange));
  const missedSteps = async ({ calibration, corrected, surveyed, hasMisfits }: Fitted): Promise<Step[]> => {
    const search = async (errors: MeterErrors | undefined, means: StepMeans): Promise<Step[]> => {
      const own = errors ? await repaired(job, before.window, [], errors) : corrected.window;
      const window = { ...surveyed.window, readingsPu: own.readingsPu, quality: own.quality };
      const found = await findSteps(job, { ...surveyed, window }, noisePu, means);
      discard(own, corrected.window);
      return found.filter(isNew);
    };
    // A step that was missed may look like a misfit, and show only in the readings that were left out for it.
    const hidden = await search(hasMisfits ? calibration.errors : undefined, 'across switchings');
    // Or the fit has imitated it with gross errors of the meters around.
    const errors = hidden.length === 0 && uncrowdedErrors(calibration);
    return errors ? search(errors, 'between switchings') : hidden;
  };
  const isInDoubt = (one: Fitted): boolean => one.hasMisfits || !!uncrowdedErrors(one.calibration);
  for (let round = 0; fitted && round < (isInDoubt(fitted) ? MOST_REFITS : 1); round++) {
    const { corrected, surveyed } = fitted;
    const hidden = await missedSteps(fitted);
    if (hidden.length === 0 && (round > 0 || statusesOf(surveyed) === statusesOf(first))) break;
    const again = await fitWith(surveyed, hidden);
    if (!again) break;
    discard(corrected.window);
    fitted = again;
  }
  discard(sound, before.window);
  return { fitted, doubts: fitted ? [] : doubts };
}
