import { partnersOf } from '../../src-workers/calibration/corrections';
import type { Blip } from '../../src-workers/estimation/sightings';
import { unpackProfiles } from '../../src-workers/meters/packed-profiles';
import type { MeterProfile } from '../../src-workers/meters/profile';
import { completeSigmas, defaultSigmas, forecastsAmong, isRated } from '../../src-workers/meters/sigma';
import { isPowerKind } from '../../src-workers/network/measurements';
import { indicesWhere } from '../../src-workers/shared/collections';
import { median } from '../../src-workers/shared/statistics';
import { readShared, shareValue } from '../../src-workers/shared/value';
import type { Window } from '../../src-workers/window';
import type { Job } from '../pool/pool';
import { inRounds } from '../pool/together';

const READINGS_A_TASK = 2e6;
const LEAST_METERS_A_TASK = 500;
/** Where only the given σ are to be checked, this many of the newest snapshots are enough. */
const GLANCED_SNAPSHOTS = 64;

/** What is known of the meters without the network. Each array has one entry a meter. */
export interface Metering {
  profiles: MeterProfile[];
  /** NaN where none is given. */
  givenPu: Float64Array;
  defaultsPu: Float64Array;
  /** The given σ, or else the scatter. */
  statedPu: Float64Array;
  /** In order of time. */
  blips: Blip[];
}

function meteringOf(window: Window, profiles: MeterProfile[], givenPu: Float64Array): Metering {
  const defaultsPu = defaultSigmas(readShared(window.grid), profiles);
  const blips = indicesWhere(profiles.length, (meter) => profiles[meter].blips.length > 0)
    .flatMap((meter) => profiles[meter].blips.map((blip) => ({ ...blip, meter })))
    .sort((one, other) => one.snapshot - other.snapshot);
  const statedPu = completeSigmas(givenPu, profiles, defaultsPu);
  // A meter that hardly moves cannot show its deadband, so it is taken to have that of most meters that do.
  const moving = indicesWhere(profiles.length, (meter) => {
    const { deadbandPu, flatlines, heldShare } = profiles[meter];
    return deadbandPu !== 0 || flatlines.length + heldShare === 0;
  });
  const deadbandSigmas = median(moving.map((meter) => profiles[meter].deadbandPu / statedPu[meter])) || 0;
  const completed = profiles.map((own, meter) => {
    const usualPu = deadbandSigmas * statedPu[meter];
    return own.deadbandPu > usualPu / 4 || own.deadbandPu === usualPu ? own : { ...own, deadbandPu: usualPu };
  });
  return { profiles: completed, givenPu, defaultsPu, statedPu, blips };
}

/** Profiles every meter. The window that comes back has its forecasts marked as such, and every σ. */
export async function profileWindow(job: Job, read: Window, isThorough: boolean): Promise<[Window, Metering]> {
  const { meterCount, snapshotCount } = read;
  const givenPu = read.sigmaPu.map((sigmaPu) => (isRated(sigmaPu) ? sigmaPu : NaN));
  const first = isThorough || givenPu.some(Number.isNaN) ? 0 : Math.max(0, snapshotCount - GLANCED_SNAPSHOTS);
  const sizes = { least: LEAST_METERS_A_TASK, most: READINGS_A_TASK / (snapshotCount - first) };
  const parts = inRounds(job.workers, meterCount, sizes).map((meters) =>
    job.run('profileMeters', { window: read, meters, first }, 'Profiling meters').then(unpackProfiles),
  );
  const profiles = ([] as MeterProfile[]).concat(...(await Promise.all(parts)));
  const { network, measurements } = readShared(read.grid);
  const forecasts = new Set(forecastsAmong({ network, measurements }, givenPu, profiles));
  for (const meter of forecasts) profiles[meter] = { ...profiles[meter], blips: [], flatlines: [] };
  const marked = () => measurements.map((one, meter) => (forecasts.has(meter) ? { ...one, isPseudo: true } : one));
  const window = forecasts.size > 0 ? { ...read, grid: shareValue({ network, measurements: marked() }) } : read;
  const metering = meteringOf(window, profiles, givenPu);
  return [{ ...window, sigmaPu: metering.statedPu }, metering];
}

/**
 * The metering after some meters' readings were divided by a unit factor. A given σ is divided too if it fitted the
 * readings as they were: it is in the same wrong unit, or is a share of the reading.
 */
export function rescaled(window: Window, metering: Metering, factors: Map<number, number>): Metering {
  if (factors.size === 0) return metering;
  const { profiles, givenPu } = metering;
  const [own, sigmaPu] = [profiles.slice(), givenPu.slice()];
  for (const [meter, signed] of factors) {
    const [factor, { sizePu, scatterPu, deadbandPu }] = [Math.abs(signed), profiles[meter]];
    own[meter] = {
      ...own[meter],
      sizePu: sizePu / factor,
      scatterPu: scatterPu / factor,
      deadbandPu: deadbandPu / factor,
    };
    const mismatch = (candidatePu: number): number => Math.abs(Math.log(own[meter].scatterPu / candidatePu));
    if (Math.abs(Math.log10(factor)) > 1 && mismatch(givenPu[meter] / factor) < mismatch(givenPu[meter]))
      sigmaPu[meter] /= factor;
  }
  return meteringOf(window, own, sigmaPu);
}

/** A value that is held is off by as much as the deadband, on top of its σ. */
export const withDeadbands = (sigmaPu: Float64Array, { profiles }: Metering): Float64Array =>
  sigmaPu.map((pu, meter) => Math.max(pu, profiles[meter].deadbandPu / 2));

/**
 * The white noise that would leave the same error in a mean over many snapshots. A held value is off by anything within
 * the deadband, and stays so while it is held.
 */
export const averagedNoise = (noisePu: Float64Array, { profiles }: Metering): Float64Array =>
  noisePu.map((pu, meter) => {
    const { holdLength, deadbandPu } = profiles[meter];
    return Math.sqrt(pu ** 2 + ((holdLength - 1) * (deadbandPu / 2) ** 2) / 3);
  });

/**
 * What a sound meter may be off by: its given σ, or else half of what is assumed of an unknown one. A transducer's error
 * goes with its range, which its bay's other meter may show better, and which is seldom far below the usual one.
 */
export function tolerancesOf({ grid }: Window, { givenPu, statedPu, defaultsPu }: Metering): Float64Array {
  const { measurements } = readShared(grid);
  const partners = partnersOf(measurements);
  const isPower = (meter: number): boolean => isPowerKind(measurements[meter].kind);
  const usualPu = median(defaultsPu.filter((_, meter) => measurements[meter].kind[0] === 'P')) || 0;
  return givenPu.map((sigmaPu, meter) => {
    const ofRangePu = isPower(meter) ? Math.max(defaultsPu[partners[meter]] ?? 0, usualPu / 2) : 0;
    return sigmaPu || Math.max(statedPu[meter], defaultsPu[meter] / 2, ofRangePu / 2);
  });
}
