import type { MeterReport } from '../../src-workers/conditioning/broken-meters';
import {
  describeFault,
  repairFault,
  settleSteadyErrors,
  withoutMagnifiedNoise,
} from '../../src-workers/conditioning/repairs';
import { describeSpikes } from '../../src-workers/conditioning/spike-findings';
import type { Spike } from '../../src-workers/conditioning/spikes';
import type { WindowFinding } from '../../src-workers/findings';
import { allocate, release } from '../../src-workers/shared/arena';
import { Quality, type Window } from '../../src-workers/window';
import { evenRanges, type Job } from '../pool/pool';
import { fixedRanges, NoiseSurvey } from './condition-noise';
import type { Settings } from './settings';

/** In a shorter window a spike cannot be told from a step, nor a broken meter from a spike. WLS's own test takes over. */
const LEAST_DIAGNOSED_SNAPSHOTS = 6;
/** With `flag`, larger windows are not searched for spikes and broken meters: that would cost more than cleaning them. */
const MOST_FLAGGED = { meters: 3000, readings: 4e6 };
const SPIKE_TASK_SNAPSHOTS = 256;

type Diagnosis = MeterReport & { spikes: Spike[] };
const NOTHING_FOUND: Diagnosis = { faults: [], spikes: [] };

/**
 * Prepares a window for cleaning, in place. Afterwards every σ is finite and, unless the method is none, only a meter
 * with no usable reading holds NaN. docs/field-data.md gives the rules.
 */
export async function conditionWindow(job: Job, window: Window, settings: Settings): Promise<WindowFinding[]> {
  const { meterCount, snapshotCount } = window;
  const removes = settings.badData === 'remove';
  const fills = settings.method !== 'none';
  const isSmall = meterCount <= MOST_FLAGGED.meters && meterCount * snapshotCount <= MOST_FLAGGED.readings;
  const diagnoses = snapshotCount >= LEAST_DIAGNOSED_SNAPSHOTS && (removes || isSmall);

  const { holed, emptySnapshots } = await markHoles(job, window);
  await job.run('markResampled', { window });
  const gaps =
    holed.length === 0
      ? []
      : await job.run('describeHoles', { window, meters: holed, emptySnapshots, filled: fills }, 'find gaps');
  const noise = await NoiseSurvey.of(job, window, diagnoses);

  const { faults, spikes, steadyErrorsPu } = diagnoses ? await diagnose(job, window, noise) : NOTHING_FOUND;
  if (removes) {
    for (const { snapshot, meter } of spikes) window.quality[snapshot * meterCount + meter] = Quality.rejected;
    for (const fault of faults) repairFault(window, fault);
  }
  const rescaled = await noise.revise(faults, removes);
  const broken = faults.map((fault) =>
    describeFault(window, fault, { repaired: removes, withSigma: rescaled.has(fault.meter) }),
  );
  const remarks = await noise.conclude();
  if (steadyErrorsPu) broken.push(...settleSteadyErrors(window, steadyErrorsPu, removes));

  const rejecting = removes ? [...spikes, ...faults].map(({ meter }) => meter) : [];
  const meters = [...new Set([...holed, ...rejecting])].sort((one, other) => one - other);
  if (meters.length > 0) await job.run(fills ? 'fillHoles' : 'emptyHoles', { window, meters }, 'fill gaps');
  return [...broken, ...gaps, ...remarks, ...describeSpikes(window, spikes, removes)];
}

async function markHoles(job: Job, window: Window): Promise<{ holed: number[]; emptySnapshots: number[] }> {
  const parts = await Promise.all(
    evenRanges(window.snapshotCount, job.workers).map((snapshots) => job.run('markHoles', { window, snapshots })),
  );
  return {
    holed: [...new Set(parts.flatMap(({ holed }) => holed))].sort((one, other) => one - other),
    emptySnapshots: parts.flatMap(({ emptySnapshots }) => emptySnapshots),
  };
}

/** Finds spikes, then broken meters with the spikes set aside. The window is left as it is. */
async function diagnose(job: Job, window: Window, noise: NoiseSurvey): Promise<Diagnosis> {
  const search = { window, noisePu: noise.noisePu(), operatingPoint: await noise.operatingPoint() };
  const parts = fixedRanges(window.snapshotCount, SPIKE_TASK_SNAPSHOTS).map((snapshots) =>
    job.run('findSpikes', { ...search, snapshots }, 'find spikes'),
  );
  const spikes = (await Promise.all(parts)).flat();

  const quality = spikes.length === 0 ? window.quality : allocate(window.arena, Uint8Array, window.quality.length);
  if (quality !== window.quality) quality.set(window.quality);
  for (const { snapshot, meter } of spikes) quality[snapshot * window.meterCount + meter] = Quality.rejected;
  const report = await job.run('findBrokenMeters', { ...search, window: { ...window, quality } }, 'check meters');
  if (quality !== window.quality) release(window.arena, quality);
  return { ...report, spikes: withoutMagnifiedNoise(window, spikes, report.faults) };
}
