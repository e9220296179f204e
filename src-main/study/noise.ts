import { changedSnapshots, refinedNoise } from '../../src-workers/meters/noise';
import { FLOOR_SHARE, isRated } from '../../src-workers/meters/sigma';
import { piecesOf } from '../../src-workers/shared/stretches';
import { readShared } from '../../src-workers/shared/value';
import type { Job } from '../pool/pool';
import type { Metering } from './profile';
import type { Surveyed } from './survey';

/** With fewer snapshots, changes of the residuals say too little about the noise. */
const LEAST_NOISE_SNAPSHOTS = 20;
const MOST_ROUNDS = 5;
/** Each task linearises the network, which costs as much as some eight changes. */
const TASK = { leastChanges: 24, readings: 3e5 };

/** Each meter's white noise. Without a survey of the whole window, its scatter is only an upper bound. */
export async function measureNoise(
  job: Job,
  { window, survey, sightings }: Surveyed,
  { profiles, givenPu, statedPu, defaultsPu }: Metering,
  isThorough: boolean,
): Promise<Float64Array> {
  // A scatter within four standard errors of σ is no evidence against it. That of its logarithm is 1.3 / √n.
  const margin = Math.exp((-4 * 1.3) / Math.sqrt(window.snapshotCount));
  const { measurements } = readShared(window.grid);
  const [leastPu, mostPu] = [statedPu.slice(), statedPu.slice()];
  let noisePu: Float64Array = statedPu.map((sigmaPu, meter) => {
    // A deadband hides some of the noise from the scatter and the residuals, and adds its own.
    const heldPu = profiles[meter].deadbandPu / 3;
    const scatterPu = Math.hypot(profiles[meter].scatterPu, heldPu);
    leastPu[meter] = Math.min(sigmaPu, Math.max(FLOOR_SHARE * defaultsPu[meter], heldPu));
    const isQuieter = scatterPu < margin * sigmaPu && !measurements[meter].isPseudo;
    const startPu = isQuieter ? Math.max(leastPu[meter], scatterPu) : sigmaPu;
    mostPu[meter] = Math.max(startPu, scatterPu || 0);
    return startPu;
  });
  const isNeeded = isThorough || sightings.length > 0 || !givenPu.every(isRated);
  if (!isNeeded || survey.range.count < Math.max(window.snapshotCount, LEAST_NOISE_SNAPSHOTS)) return noisePu;

  const sample = changedSnapshots(survey.range, window.meterCount);
  const parts = piecesOf(
    { first: 0, count: sample.length },
    Math.max(TASK.leastChanges, TASK.readings / window.meterCount),
  );
  for (let round = 0, hasMoved = true; round < MOST_ROUNDS && hasMoved; round++) {
    const tallying = parts.map(({ first, count }) => {
      const snapshots = sample.slice(first, first + count);
      return job.run('tallyChanges', { window, survey, noisePu, snapshots }, 'Measuring noise');
    });
    const tallies = (await Promise.all(tallying)).filter((tally) => tally !== undefined);
    if (tallies.length === 0) break;
    ({ noisePu, hasMoved } = refinedNoise(measurements, tallies, { noisePu, leastPu, mostPu }));
  }
  return noisePu;
}
