import type { Drawing } from '../../src-workers/drawing/places';
import type { Network } from '../../src-workers/network/model';
import type { Job } from '../pool/pool';
import { namesOf } from './names';

/**
 * Each bus's station, by index, and the stations' names. Where the file names none, a station is what switches and
 * changes of voltage level join, and goes by its bus of the highest voltage.
 */
export function stationsOf(network: Network): { ofBus: number[]; names: string[] } {
  const { buses, branches } = network;
  const firstOfName = new Map(buses.map(({ station }, bus) => [station, bus] as const).reverse());
  const leaders = buses.map(({ station }, bus) => (station ? (firstOfName.get(station) as number) : bus));
  const leaderOf = (bus: number): number => {
    while (leaders[bus] !== bus) bus = leaders[bus] = leaders[leaders[bus]];
    return bus;
  };
  const rank = (bus: number): number =>
    buses[bus].station ? Infinity : buses[bus].isInternal ? -1 : buses[bus].baseKv;
  for (const { kind, fromBus, toBus } of branches) {
    if (kind !== 'switch' && buses[fromBus].baseKv === buses[toBus].baseKv) continue;
    const [one, other] = [leaderOf(fromBus), leaderOf(toBus)];
    if (rank(one) > rank(other)) leaders[other] = one;
    else if (!buses[one].station) leaders[one] = other;
  }
  const indices = new Map([...new Set(buses.map((_, bus) => leaderOf(bus)))].map((leader, index) => [leader, index]));
  return {
    ofBus: buses.map((_, bus) => indices.get(leaderOf(bus)) as number),
    names: [...indices.keys()].map((leader) => buses[leader].station || namesOf(network).buses[leader]),
  };
}

/** The voltage levels that a diagram has colours for: the six with the most buses, the highest first. */
export function mainLevelsKv({ buses }: Network): number[] {
  const counts = new Map<number, number>();
  for (const { baseKv } of buses) counts.set(baseKv, (counts.get(baseKv) ?? 0) + 1);
  const commonest = [...counts].sort(([, a], [, b]) => b - a).slice(0, 6);
  return commonest.map(([kv]) => kv).sort((a, b) => b - a);
}

const drawings = new WeakMap<Network, Drawing>();

/** The same network is always drawn alike, in the app and in the report. */
export async function drawingOf(job: Job, network: Network): Promise<Drawing> {
  const { buses, branches } = network;
  const drawing =
    drawings.get(network) ??
    (await job.run('placeBuses', {
      busCount: buses.length,
      from: branches.map(({ fromBus }) => fromBus),
      to: branches.map(({ toBus }) => toBus),
      stations: stationsOf(network).ofBus,
      positions: buses.map(({ position: at }): [number, number] | null =>
        at && Number.isFinite(at.x + at.y) ? [at.x, at.y] : null,
      ),
    }));
  drawings.set(network, drawing);
  return drawing;
}
