import type { Overview } from '../results/viewer.svelte';

export const ROW_PX = 36;
const HEADING_PX = 42;

/** A branch where it meets one of the station's busbars. */
export interface Bay {
  branch: number;
  isFromEnd: boolean;
  farBus: number;
  y: number;
}

/**
 * A station as a single-line diagram on its side: its busbars one below another, the highest voltage first. What leaves
 * the station goes to the right, and what joins two of its busbars goes round on the left, each in a lane of its own.
 */
export function layOutStation({ buses, branches }: Pick<Overview, 'buses' | 'branches'>, station: number) {
  const own = [...buses.id.keys()].filter((bus) => buses.station[bus] === station);
  const baysOf = new Map(own.map((bus) => [bus, new Array<Bay>()]));
  branches.from.forEach((from, branch) => {
    baysOf.get(from)?.push({ branch, isFromEnd: true, farBus: branches.to[branch], y: 0 });
    baysOf.get(branches.to[branch])?.push({ branch, isFromEnd: false, farBus: from, y: 0 });
  });
  const links = new Map<number, Bay[]>();
  let height = 0;
  const busbars = own
    .sort((a, b) => buses.baseKv[b] - buses.baseKv[a])
    .map((bus) => {
      const top = height + HEADING_PX;
      const [inside, feeders] = [true, false].map((isInside) =>
        (baysOf.get(bus) ?? [])
          .filter(({ farBus }) => baysOf.has(farBus) === isInside)
          .map((bay, row) => ({ ...bay, y: top + (row + 0.5) * ROW_PX })),
      );
      for (const bay of inside) links.set(bay.branch, [...(links.get(bay.branch) ?? []), bay]);
      height = top + ROW_PX * Math.max(1, inside.length, feeders.length);
      return { bus, top, bottom: height, feeders };
    });
  // The shortest links go innermost, and a lane is used again once it is clear.
  const lanes: Bay[][][] = [];
  const laned = [...links.values()]
    .sort(([a, b], [c, d]) => b.y - a.y - (d.y - c.y))
    .map(([upper, lower]) => {
      const clear = lanes.findIndex((lane) => lane.every(([top, bottom]) => bottom.y < upper.y || top.y > lower.y));
      const lane = clear < 0 ? lanes.push([]) - 1 : clear;
      lanes[lane].push([upper, lower]);
      return { upper, lower, lane };
    });
  return { busbars, links: laned, laneCount: lanes.length, height: height + 12 };
}
