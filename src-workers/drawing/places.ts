import { forceLayout, type Graph, type Point } from './force-layout';

export interface DrawnNetwork extends Graph {
  /** The index of each bus's station. */
  stations: number[];
  /** The file's own coordinates, where it has them, with y to the north. */
  positions: (Point | null)[];
}

export interface Drawing {
  /** One a bus, from 0 to `size`, with y downwards. */
  places: Point[];
  size: Point;
  /** The usual length of a line, which is 1 or less. */
  spacing: number;
  hasCoordinates: boolean;
}

/** Buses at one spot stand on a ring of this many spacings for each square root of their number. */
const RING_RADIUS = 0.14;

/** A bus with no coordinates goes amid those of its neighbours that have some. */
function filledIn({ positions, from, to }: DrawnNetwork): Point[] {
  const places = [...positions];
  for (let grew = true; grew;) {
    const near = new Map<number, Point[]>();
    const offer = (bus: number, place: Point | null): unknown =>
      !places[bus] && place && near.set(bus, [...(near.get(bus) ?? []), place]);
    from.forEach((bus, branch) => {
      offer(bus, places[to[branch]]);
      offer(to[branch], places[bus]);
    });
    for (const [bus, all] of near)
      places[bus] = [0, 1].map((axis) => all.reduce((sum, one) => sum + one[axis], 0) / all.length) as Point;
    grew = near.size > 0;
  }
  const anywhere = positions.find(Boolean) as Point;
  return places.map((place) => place ?? anywhere).map(([x, y]) => [x, -y]);
}

function byStation({ stations, from, to }: DrawnNetwork): Point[] {
  const links = new Map(
    from.map((bus, branch) => [stations[bus], stations[to[branch]]]).map((ends) => [ends.toSorted().join(), ends]),
  );
  const between = [...links.values()].filter(([one, other]) => one !== other);
  const busCount = stations.reduce((most, station) => Math.max(most, station + 1), 0);
  const places = forceLayout({ busCount, from: between.map(([one]) => one), to: between.map(([, other]) => other) });
  return stations.map((station) => places[station]);
}

/** Where each bus is drawn: at the file's coordinates if it has them for most, and otherwise station by station. */
export function placeBuses(network: DrawnNetwork): Drawing {
  const given = network.positions.filter((position) => position !== null);
  const hasCoordinates = 2 * given.length >= network.busCount && new Set(given.map(String)).size > 1;
  const spots = hasCoordinates ? filledIn(network) : byStation(network);
  const lengths = Float64Array.from(network.from, (bus, branch) =>
    Math.hypot(...spots[bus].map((value, axis) => value - spots[network.to[branch]][axis])),
  )
    .filter((length) => length > 0)
    .sort();
  const spacing = lengths[lengths.length >> 1] ?? 1;

  const atSpot = new Map<string, number[]>();
  spots.forEach((spot, bus) => atSpot.get(String(spot))?.push(bus) ?? atSpot.set(String(spot), [bus]));
  const places = [...spots];
  for (const buses of atSpot.values())
    buses.forEach((bus, turn) => {
      const [radius, angle] = [
        RING_RADIUS * spacing * Math.sqrt(buses.length),
        0.6 + (2 * Math.PI * turn) / buses.length,
      ];
      if (buses.length > 1)
        places[bus] = [spots[bus][0] - radius * Math.sin(angle), spots[bus][1] - radius * Math.cos(angle)];
    });

  const [xs, ys] = [0, 1].map((axis) => Float64Array.from(places, (place) => place[axis]).sort());
  const [width, height] = [xs, ys].map((sorted) => sorted[sorted.length - 1] - sorted[0]);
  const scale = Math.max(width, height, spacing);
  return {
    places: places.map(([x, y]) => [(x - xs[0]) / scale, (y - ys[0]) / scale]),
    ...{ size: [width / scale, height / scale], spacing: spacing / scale, hasCoordinates },
  };
}
