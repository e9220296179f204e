import type { Doubt } from '../../src-workers/estimation/final';
import { likelySpikes, type Sighting } from '../../src-workers/estimation/sightings';
import { unexplained } from '../../src-workers/estimation/solve-findings';
import { timelineOf } from '../../src-workers/estimation/solvers';
import { suspectFindings } from '../../src-workers/estimation/suspect-findings';
import type { WindowFinding } from '../../src-workers/findings';
import { describeSigmas, isSigmaTooSmall } from '../../src-workers/meters/sigma';
import { allocate } from '../../src-workers/shared/arena';
import { median } from '../../src-workers/shared/statistics';
import { readShared } from '../../src-workers/shared/value';
import { changeTimes, type ChiSquare, Quality, type Window } from '../../src-workers/window';
import type { Diagnosis } from './diagnose';
import { tolerancesOf } from './profile';
import type { Settings } from './settings';

/** What becomes of the suspects that a diagnosis leaves. */
export interface Acceptance {
  /** Without the readings that are left out. */
  window: Window;
  /** χ² as read and as accepted, one an output snapshot. */
  asRead: (ChiSquare | null)[];
  asAccepted: (ChiSquare | null)[];
  findings: WindowFinding[];
}

function ofOutput<Item>({ surveyed: { window, survey } }: Diagnosis, items: Item[]): Item[] {
  const first = window.outputFirst - survey.range.first;
  return items.slice(first, first + window.outputCount);
}

function withRejections(window: Window, cells: number[]): Window {
  if (cells.length === 0) return window;
  const quality = allocate(window.arena, Uint8Array, window.quality.length);
  quality.set(window.quality);
  for (const cell of cells) quality[cell] = Quality.rejected;
  return { ...window, quality };
}

export function accept(diagnosis: Diagnosis, { method, badData }: Settings): Acceptance {
  const { surveyed, metering, faults, calibration } = diagnosis;
  const { window, survey, snapshots } = surveyed;
  const { meterCount, timesMs } = window;
  const grid = readShared(window.grid);
  // A spike that `auto` kept would be spread over its neighbours in time.
  const removes = { spikes: badData === 'remove' || method === 'auto', others: badData === 'remove' };
  const named = surveyed.sightings.filter(({ meter }) => meter < meterCount);
  const likely =
    survey.range.count === window.snapshotCount ? likelySpikes(grid, named, metering.blips, survey.sigmaPu) : [];
  const sightings = [...named, ...likely].sort((one, other) => one.snapshot - other.snapshot);
  const cellOf = ({ snapshot, meter }: Pick<Sighting, 'snapshot' | 'meter'>): number => snapshot * meterCount + meter;
  const rejected = [
    ...sightings.filter(({ isSpike, isRemovable }) => removes.spikes && isSpike && isRemovable).map(cellOf),
    ...snapshots.flatMap(({ removable }, row) =>
      removes.others ? removable.map((meter) => cellOf({ snapshot: survey.range.first + row, meter })) : [],
    ),
  ];

  const isNoise = ({ meter, errorSigmas }: Sighting): boolean =>
    isSigmaTooSmall(diagnosis.noisePu[meter] / metering.givenPu[meter]) &&
    Math.abs(errorSigmas) * survey.sigmaPu[meter] < survey.limit * diagnosis.noisePu[meter];
  const isTold = ({ snapshot, meter }: Sighting): boolean =>
    faults.some(
      (fault) =>
        (fault.meter === meter || fault.criticalSet.includes(meter)) &&
        snapshot >= fault.first &&
        snapshot <= fault.last,
    );
  const [timeline, { sigmaPu, limit }] = [timelineOf(window), survey];
  const tolerancePu = calibration ? tolerancesOf(window, metering) : new Float64Array(meterCount);
  const context = { grid, networkAt: (at: number) => timeline.at(at), timesMs, sigmaPu, tolerancePu, limit, removes };
  // After calibration the weights are the measured noise, which nobody has vouched for.
  const tests = ofOutput(diagnosis, snapshots).map(({ withoutSuspects }) =>
    calibration && withoutSuspects && withoutSuspects.value < 4 * withoutSuspects.limit ? null : withoutSuspects,
  );
  const faulty = new Set(faults.map(({ meter }) => meter));
  const sigmas = {
    givenPu: metering.givenPu,
    usedPu: window.sigmaPu,
    noisePu: diagnosis.noisePu.map((pu, meter) => (faulty.has(meter) ? NaN : pu)),
  };
  return {
    window: withRejections(window, rejected),
    asRead: ofOutput(diagnosis, diagnosis.asRead),
    asAccepted: ofOutput(diagnosis, snapshots).map((snapshot) =>
      removes.others ? snapshot.withoutSuspects : snapshot.asRead,
    ),
    findings: [
      ...describeSigmas(grid, metering.profiles, sigmas, {
        snapshotCount: window.snapshotCount,
        isSteadyErrorKnown: !!calibration,
      }),
      ...suspectFindings(
        context,
        sightings.filter((one) => !isTold(one) && !isNoise(one)),
        changeTimes(window),
      ),
      ...unexplained(tests, window.outputFirst),
    ],
  };
}

/** J above its degrees of freedom shows errors that the weights do not allow for, and the error bars grow with it. */
export function doubtOf({ surveyed, noisePu, calibration }: Diagnosis, { asAccepted }: Acceptance): Doubt {
  const ratios = asAccepted.flatMap((test) => (test ? [test.value / test.degreesOfFreedom] : []));
  const usual = ratios.length > 1 ? Math.max(1, median(ratios)) : 1;
  return {
    noiseShare: Math.min(1, median(noisePu.map((pu, meter) => (pu / surveyed.window.sigmaPu[meter]) ** 2))),
    varianceFactors: Float64Array.from(asAccepted, (test) =>
      test?.passed === false ? Math.max(usual, test.value / test.degreesOfFreedom) : usual,
    ),
    steadyVariances: calibration?.steadyVariances,
  };
}
