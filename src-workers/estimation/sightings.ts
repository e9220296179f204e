import { type Measurement, type MeteredNetwork, isBusKind, isInjectionKind } from '../network/measurements';
import type { Network } from '../network/model';
import { zeroInjectionBuses } from '../network/topology';
import { groupBy, highest } from '../shared/collections';
import { spanOf, type Stretch } from '../shared/stretches';
import type { Suspect } from './bad-data';
import type { SurveyedSnapshot } from './survey';

/** More than a spike: this many snapshots, or all that there are. */
export const LASTING_SNAPSHOTS = 4;
/** Spikes are a habit of the export once this many snapshots have one, and they make up this share of all its blips. */
const SPIKY = { count: 10, share: 0.7 };

/** A suspect at a snapshot. A spike also stands out in its meter's own readings. */
export interface Sighting extends Suspect {
  snapshot: number;
  isSpike: boolean;
  isRemovable: boolean;
}

/** A reading that stands out in time. */
export interface Blip {
  snapshot: number;
  meter: number;
  sizePu: number;
}

export const busesOf = ({ branches }: Network, { kind, element }: Measurement): number[] =>
  isBusKind(kind) ? [element] : [branches[element].fromBus, branches[element].toBus];

const metersAtBuses = new WeakMap<MeteredNetwork, number[][]>();

/** The meters that share a bus with one of these, in order. */
export function metersBeside(grid: MeteredNetwork, meters: Iterable<number>): number[] {
  const { network, measurements } = grid;
  if (!metersAtBuses.has(grid)) {
    const lists = network.buses.map((): number[] => []);
    measurements.forEach((one, meter) => busesOf(network, one).forEach((bus) => lists[bus].push(meter)));
    metersAtBuses.set(grid, lists);
  }
  const buses = [...meters].flatMap((meter) => busesOf(network, measurements[meter]));
  return [...new Set(buses.flatMap((bus) => metersAtBuses.get(grid)![bus]))].sort((one, other) => one - other);
}

export function sightingsOf(surveyed: SurveyedSnapshot[], firstSnapshot: number, blips: Blip[]): Sighting[] {
  const isBlip = new Set(blips.map(({ snapshot, meter }) => `${snapshot} ${meter}`));
  return surveyed.flatMap(({ suspects, removable }, row) =>
    suspects.map((suspect) => {
      const snapshot = firstSnapshot + row;
      const isSpike = suspect.criticalSet.length === 0 && isBlip.has(`${snapshot} ${suspect.meter}`);
      return { ...suspect, snapshot, isSpike, isRemovable: removable.includes(suspect.meter) };
    }),
  );
}

/** The rows that are in doubt for longer than a spike. */
export function lastingDoubts(
  sightings: Sighting[],
  snapshotCount: number,
): (Stretch & Pick<Suspect, 'meter' | 'criticalSet'>)[] {
  return [
    ...groupBy(
      sightings.filter(({ isSpike }) => !isSpike),
      ({ meter }) => meter,
    ),
  ]
    .filter(([, own]) => own.length >= Math.min(LASTING_SNAPSHOTS, snapshotCount))
    .map(([meter, own]) => ({
      meter,
      ...spanOf(own.map(({ snapshot }) => ({ first: snapshot, last: snapshot }))),
      criticalSet: highest(own, ({ normalisedResidual }) => normalisedResidual)!.criticalSet,
    }));
}

/**
 * The blips that the other meters are too weak to judge, where nearly all that they can judge are spikes, or where
 * the bus has nothing that could surge. A real surge shows on several meters of a bus at once,
 * so those that come in company are left alone.
 */
export function likelySpikes(
  { network, measurements }: MeteredNetwork,
  sightings: Sighting[],
  blips: Blip[],
  sigmaPu: Float64Array,
): Sighting[] {
  const named = new Set(sightings.map(({ snapshot, meter }) => `${snapshot} ${meter}`));
  const open = blips.filter(({ snapshot, meter }) => !named.has(`${snapshot} ${meter}`));
  const placesOf = ({ snapshot, meter }: Blip): string[] =>
    busesOf(network, measurements[meter]).map((bus) => `${snapshot} ${bus}`);
  const company = groupBy(open.flatMap(placesOf), (place) => place);
  const alone = open.filter((blip) => placesOf(blip).every((place) => company.get(place)!.length === 1));
  const spikeCount = blips.length - open.length;
  const moments = new Set(sightings.flatMap(({ isSpike, snapshot }) => (isSpike ? snapshot : [])));
  const isHabit = moments.size >= SPIKY.count && spikeCount >= SPIKY.share * (spikeCount + alone.length);
  const idle = new Set(zeroInjectionBuses(network));
  const isIdle = ({ meter }: Blip): boolean =>
    isInjectionKind(measurements[meter].kind) && idle.has(measurements[meter].element);
  return (isHabit ? alone : alone.filter(isIdle)).map(({ snapshot, meter, sizePu }) => ({
    ...{ snapshot, meter, errorSigmas: sizePu / sigmaPu[meter], normalisedResidual: 0 },
    ...{ criticalSet: [], isCritical: false, isSpike: true, isRemovable: true },
  }));
}
