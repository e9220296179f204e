import type { MeterErrors } from '../../src-workers/calibration/corrections';
import type { Fault } from '../../src-workers/calibration/faults';
import type { Calibration } from '../../src-workers/calibration/joint-fit';
import type { CalibrationScan } from '../../src-workers/calibration/scan-model';
import { isRated } from '../../src-workers/meters/sigma';
import { median } from '../../src-workers/shared/statistics';
import type { ChiSquare, Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { calibrateWindow, findFaults, isExact } from './calibrate';
import { type Corrected, discard, withErrorsUndone, withFaults, withReversedFamily } from './corrections';
import { measureNoise } from './noise';
import { type Metering, tolerancesOf, withDeadbands } from './profile';
import type { Settings } from './settings';
import { emptySurvey, isModelInDoubt, type Surveyed, surveyYielding } from './survey';

/** In a shorter window a spike cannot be told from a step, nor a broken meter from a spike. */
const LEAST_DIAGNOSED_SNAPSHOTS = 6;
/** With `flag`, larger windows are not searched for spikes and broken meters: that would cost more than cleaning them. */
const MOST_FLAGGED = { meters: 3000, readings: 4e6 };
/** On a model that is off, sound meters would be left out in turn, and the fits thrown far about. Only gross errors go. */
const LENIENCY = 3;
/** With χ² as read this many times its limit, a whole family of meters may be reversed. */
const FAR_OFF_LIMITS = 3;

/** What earlier runs and earlier windows have learned. */
export interface Knowledge {
  errors?: MeterErrors;
  carried?: CalibrationScan[];
  /** `auto` needs no eigenvalues and `optimal` often few, so they compute them all only for a caller that charts them. */
  chartsSpectra?: boolean;
  skipsErrorBars?: boolean;
  /** The caller does not read the window again before its output snapshots, so that memory may be reused. */
  isLastUse?: boolean;
}

export interface Diagnosis extends Omit<Corrected, 'window'> {
  /** Of the corrected readings on the network as found. Its window has the σ to weight them by. */
  surveyed: Surveyed;
  noisePu: Float64Array;
  /** One for each snapshot of the survey. */
  asRead: (ChiSquare | null)[];
  calibration?: Calibration;
}

/** Whether every snapshot of a window is tested, and not only those to be estimated. */
export function isThorough(
  { meterCount, snapshotCount }: Pick<Window, 'meterCount' | 'snapshotCount'>,
  { method, calibrate, badData }: Settings,
): boolean {
  if (method === 'auto' || calibrate === 'on') return true;
  const isSmall = meterCount <= MOST_FLAGGED.meters && meterCount * snapshotCount <= MOST_FLAGGED.readings;
  return snapshotCount >= LEAST_DIAGNOSED_SNAPSHOTS && (badData === 'remove' || isSmall);
}

/** Finds what is wrong with the meters and the network, and corrects what the settings allow. */
export async function diagnose(
  job: Job,
  read: Window,
  profiled: Metering,
  settings: Settings,
  known: Knowledge,
): Promise<Diagnosis> {
  const { snapshotCount, outputFirst, outputCount } = read;
  const followsStatuses = settings.calibrate === 'on';
  const isWhole = isThorough(read, settings);
  const hasHistory = isWhole && snapshotCount >= LEAST_DIAGNOSED_SNAPSHOTS;
  const [fits, repairs] = [followsStatuses && hasHistory, followsStatuses || settings.badData === 'remove'];
  let state: Corrected = { window: read, metering: profiled, faults: [], values: [], findings: [] };
  const advance = (next: Corrected): void => {
    discard(state.window, read, next.window);
    state = next;
  };
  if (known.errors) advance(await withErrorsUndone(job, state, known.errors));
  const { blips, statedPu, defaultsPu } = state.metering;

  // Until the steady errors are fitted, a meter is judged by what they may add up to.
  const range = isWhole ? { first: 0, count: snapshotCount } : { first: outputFirst, count: outputCount };
  let survey = emptySurvey(read, range, withDeadbands(statedPu, state.metering));
  const isInDoubt = fits && (await isModelInDoubt(job, state.window, survey, blips));
  if (isInDoubt) survey = { ...survey, sigmaPu: survey.sigmaPu.map((pu, meter) => Math.max(pu, defaultsPu[meter])) };
  const firstOptions = { blips, followsStatuses, statedSigmaPu: statedPu, leniency: isInDoubt ? LENIENCY : 1 };
  let surveyed = await surveyYielding(job, state.window, survey, firstOptions, fits ? 'to P' : 'to P or Q');
  const asRead = surveyed.snapshots.map((snapshot) => snapshot.asRead);
  const surveyAgain = ({ window, metering }: Corrected, sigmaPu: Float64Array): Promise<Surveyed> => {
    const options = { blips, followsStatuses, statedSigmaPu: settings.badData === 'flag' ? sigmaPu : undefined };
    const judged = { ...survey, sigmaPu: withDeadbands(sigmaPu, metering) };
    return surveyYielding(job, { ...window, zeroBuses: surveyed.window.zeroBuses }, judged, options, 'to P or Q');
  };

  const isFarOff = median(asRead.flatMap((test) => (test ? test.value / test.limit : []))) > FAR_OFF_LIMITS;
  const family = isFarOff ? await job.run('findReversedFamily', { window: surveyed.window, survey }) : [];
  if (family.length > 0) advance(await withReversedFamily(job, state, family, repairs));
  if (family.length > 0 && repairs)
    surveyed = await surveyYielding(job, state.window, survey, firstOptions, fits ? 'to P' : 'to P or Q');

  const mayJudge = hasHistory && (repairs || family.length === 0);
  // Most windows need no repair, so a spare worker measures their noise meanwhile.
  const [firstFaults, unrepairedNoisePu] = await Promise.all([
    mayJudge ? findFaults(job, surveyed, state.metering) : [],
    job.workers > 1 && state.window.readingsPu === surveyed.window.readingsPu
      ? measureNoise(job, surveyed, state.metering, isWhole)
      : undefined,
  ]);
  let faults = firstFaults;
  advance(await withFaults(job, state, fits ? faults.filter(isExact) : faults, repairs));
  let isStale = state.window.readingsPu !== surveyed.window.readingsPu;
  const { readingsPu, quality } = state.window;
  surveyed = { ...surveyed, window: { ...surveyed.window, readingsPu, quality } };
  const noisePu = (!isStale && unrepairedNoisePu) || (await measureNoise(job, surveyed, state.metering, isWhole));
  const { fitted, doubts = [] } = fits
    ? await calibrateWindow(job, state, surveyed, { noisePu, faults, carried: known.carried ?? [] }, surveyAgain)
    : {};
  const { givenPu, statedPu: ratedPu } = state.metering;
  const sigmaPu = fitted?.noisePu ?? ratedPu.map((pu, meter) => (isRated(givenPu[meter]) ? pu : noisePu[meter]));
  if (fitted) {
    advance(fitted.corrected);
    surveyed = fitted.surveyed;
  } else {
    const isJudgedAlike = withDeadbands(sigmaPu, state.metering).every(
      (pu, meter) => Math.abs(Math.log(pu / survey.sigmaPu[meter])) < 0.2,
    );
    const mayYield = fits && !!read.zeroBuses?.length && surveyed.sightings.some(({ isSpike }) => !isSpike);
    isStale ||= !isJudgedAlike || mayYield || isInDoubt || surveyed.statuses.values.length > 0;
    if (isStale) surveyed = await surveyAgain(state, sigmaPu);
  }

  if (fits) {
    if (fitted || isStale) faults = await findFaults(job, surveyed, state.metering);
    const named = new Set([...state.faults, ...state.findings].map(({ meter }) => meter));
    const tolerancePu = fitted && tolerancesOf(read, state.metering);
    const isBeyond = (fault: Fault): boolean =>
      !tolerancePu || fault.kind === 'frozen' || fault.errorPu > 3 * tolerancePu[fault.meter];
    advance(
      await withFaults(
        job,
        state,
        faults.filter((fault) => !named.has(fault.meter) && isBeyond(fault)),
        true,
      ),
    );
    if (state.window.readingsPu !== surveyed.window.readingsPu) surveyed = await surveyAgain(state, sigmaPu);
  }
  return {
    ...{ metering: state.metering, faults: state.faults, noisePu, asRead, calibration: fitted?.calibration },
    surveyed: { ...surveyed, window: { ...surveyed.window, sigmaPu } },
    values: [...state.values, ...surveyed.statuses.values],
    findings: [...state.findings, ...doubts, ...surveyed.statuses.findings],
  };
}
